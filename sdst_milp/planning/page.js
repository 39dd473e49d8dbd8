"use strict";
(() => {
  const [view, track, ticks, grid, tip] = ["window", "track", "ticks", "grid", "tip"].map(byId);
  const DAY = 86400, WEEK = 7 * DAY, FIRST_MONDAY = 4 * DAY;
  const CLOCK_STEPS = [1, 5, 15, 60, 300, 900, 1800, 3600, 10800, 21600, 43200, DAY, 2 * DAY, WEEK];
  const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
  const MOST_ZOOM = 5000, TICK_PIXELS = 125, UPRIGHT_PIXELS = 10, THIN_PIXELS = 4;
  const FONT_PIXELS = 12, SMALL_FONT_PIXELS = 10, TALL_BAR_PIXELS = 57;
  const CROWDED_JOBS = 200;
  // The axis counts seconds where there are dates. They are handled as UTC, so that the viewer's
  // time zone shifts nothing.
  const dated = track.dataset.origin !== "";
  const origin = dated ? Date.parse(track.dataset.origin + "Z") / 1000 : 0;
  const onAxis = (time) => origin + Number(time) * (dated ? Number(track.dataset.seconds) : 1);
  const first = onAxis(track.dataset.left);
  const length = onAxis(track.dataset.right) - first;
  // Each bar that has a name, with that name in full and then ever shorter.
  const labels = new Map([...track.querySelectorAll(".job")].map(
    (bar) => [bar, [bar.textContent, ...(bar.dataset.shorter?.split("\n") ?? [])]]));
  const jobs = [...track.querySelectorAll(".machine .job")];
  const ruler = document.createElement("canvas").getContext("2d"), measured = new Map();
  ruler.font = `${FONT_PIXELS}px system-ui, sans-serif`;
  let zoom = 1;

  function byId(id) {
    return document.getElementById(id);
  }

  function roundStep(least) {
    const power = 10 ** Math.floor(Math.log10(least));
    return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
  }

  function isoText(seconds) {
    return new Date(seconds * 1000).toISOString();
  }

  function tickLabel(value, step) {
    if (!dated) return String(Number(value.toPrecision(14)));
    const text = isoText(value).replace("T", " ");
    const weekday = WEEKDAYS[new Date(value * 1000).getUTCDay()];
    return `${weekday} ${value % DAY ? text.slice(5, step < 60 ? 19 : 16) : text.slice(0, 10)}`;
  }

  function drawTicks() {
    const perPixel = length / Math.max(track.offsetWidth, 1);
    const least = perPixel * TICK_PIXELS;
    const step = dated
      ? CLOCK_STEPS.find((s) => s >= least) ?? WEEK * roundStep(least / WEEK)
      : roundStep(least);
    const zero = dated ? FIRST_MONDAY : 0;
    const start = Math.ceil((first + view.scrollLeft * perPixel - zero) / step);
    ticks.style.width = `${view.clientWidth}px`;
    ticks.replaceChildren();
    grid.replaceChildren();
    for (let i = 0; i <= view.clientWidth / TICK_PIXELS; i++) {
      const value = zero + (start + i) * step;
      const [tick, line] = [ticks, grid].map((row) => row.appendChild(document.createElement("span")));
      tick.className = line.className = dated && value % DAY === 0 ? "day" : "";
      line.style.left = `${(value - first) / perPixel}px`;
      tick.style.left = `${(value - first) / perPixel - view.scrollLeft}px`;
      tick.textContent = tickLabel(value, step);
    }
    nameDays();
  }

  function setZoom(wanted, anchor = view.clientWidth / 2) {
    const share = (view.scrollLeft + anchor) / track.offsetWidth;
    zoom = Math.min(Math.max(wanted, 1), MOST_ZOOM);
    track.style.width = `${zoom * 100}%`;
    const width = track.offsetWidth;
    view.scrollLeft = share * width - anchor;
    drawTicks();
    for (const [bar, forms] of labels) label(bar, forms, (parseFloat(bar.style.width) / 100) * width);
  }

  // A name that does not fit is left out, since its first letters could be any job's.
  function label(bar, forms, room) {
    const fitting = (pixels, font) => forms.find((form) => widthOf(form) * font <= pixels - 1);
    const lying = fitting(room, bar.matches(".mounted b") ? SMALL_FONT_PIXELS : FONT_PIXELS);
    const canStand = room >= UPRIGHT_PIXELS && bar.matches(".tall .machine b");
    const standing = canStand ? fitting(TALL_BAR_PIXELS, SMALL_FONT_PIXELS) : undefined;
    const stands = (standing?.length ?? 0) > (lying?.length ?? 0);
    const text = (stands ? standing : lying) ?? "";
    if (bar.textContent !== text) bar.textContent = text;
    bar.classList.toggle("upright", stands);
    bar.classList.toggle("thin", room < THIN_PIXELS);
  }

  // For each pixel of the font's size.
  function widthOf(text) {
    if (!measured.has(text)) measured.set(text, ruler.measureText(text).width / FONT_PIXELS);
    return measured.get(text);
  }

  function showDays() {
    const since = Math.max(byId("since").valueAsNumber / 1000, first);
    const until = Math.min(byId("until").valueAsNumber / 1000 + DAY, first + length);
    if (!(until > since)) return;
    setZoom(length / (until - since));
    view.scrollLeft = ((since - first) / length) * track.offsetWidth;
    drawTicks();
  }

  function nameDays() {
    if (!dated || byId("days").contains(document.activeElement)) return;
    const at = (pixels) => isoText(first + (length * pixels) / track.offsetWidth).slice(0, 10);
    byId("since").value = at(view.scrollLeft + 1);
    byId("until").value = at(view.scrollLeft + view.clientWidth - 1);
  }

  // A crowded plan opens at the present, and near enough to read the names of most jobs.
  function openCrowded() {
    const widths = jobs.map((job) => parseFloat(job.style.width) / 100).filter(Boolean).sort((a, b) => a - b);
    setZoom(UPRIGHT_PIXELS / ((widths[widths.length >> 2] ?? 1) * view.clientWidth));
    view.scrollLeft = byId("now").hidden ? 0 : byId("now").offsetLeft - view.clientWidth / 10;
    drawTicks();
  }

  // Without a given moment, the line follows the viewer's own clock.
  function drawNow() {
    const clock = dated ? Date.now() / 1000 - 60 * new Date().getTimezoneOffset() : NaN;
    const share = ((track.dataset.now ? onAxis(track.dataset.now) : clock) - first) / length;
    byId("now").hidden = !(share >= 0 && share <= 1);
    byId("now").style.left = `${100 * share}%`;
  }

  function showTip(event) {
    const text = event.target.dataset.tip;
    tip.hidden = !text;
    if (!text) return;
    tip.textContent = text;
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
    tip.style.top = `${Math.max(0, Math.min(event.clientY + 14, innerHeight - tip.offsetHeight))}px`;
  }

  byId("in").onclick = () => setZoom(zoom * 2);
  byId("out").onclick = () => setZoom(zoom / 2);
  byId("fit").onclick = () => setZoom(1);
  byId("days").hidden = !dated;
  byId("days").onchange = showDays;
  byId("extras").hidden = !track.querySelector(".extra");
  byId("all").onchange = (event) => byId("chart").classList.toggle("all", event.target.checked);
  byId("find").oninput = (event) => {
    const wanted = event.target.value.toLowerCase();
    for (const [bar, [name]] of labels) {
      bar.classList.toggle("found", wanted !== "" && name.toLowerCase().includes(wanted));
    }
    track.querySelector(".found")?.scrollIntoView({ block: "nearest", inline: "center" });
  };
  view.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    setZoom(zoom * (event.deltaY < 0 ? 1.3 : 1 / 1.3), event.clientX - view.getBoundingClientRect().left);
  }, { passive: false });
  track.onmousemove = (event) => {
    if (event.buttons === 1) view.scrollLeft -= event.movementX;
    showTip(event);
  };
  track.onmouseleave = () => (tip.hidden = true);
  view.onscroll = drawTicks;
  addEventListener("resize", () => setZoom(zoom));
  byId("chart").classList.toggle("tall", jobs.length > CROWDED_JOBS);
  drawNow();
  if (jobs.length > CROWDED_JOBS) openCrowded();
  else setZoom(1);
  setInterval(drawNow, 60000);
})();
