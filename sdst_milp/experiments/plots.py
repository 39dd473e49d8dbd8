"""Figures. They need no display, and leave pyplot's state alone."""

import io
import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ..instances.errors import InputError, quoted, suggestion
from .kpis import KPI_TITLES, kpis
from .profiles import distances_from_best
from .table import SAME_PROBLEM

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#444444")
_MARKERS = "osD^vPX*"
_LINES = ("-", "--", "-.", ":")
_MOST_LEGEND_ENTRIES = 30


class _NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def plot_kpis(results: pd.DataFrame, by: str) -> Figure:
    """The four KPIs against one factor. A hollow marker is a mean that lacks some runs."""
    if not isinstance(by, str) or by == "label":
        raise InputError("by: name one factor, such as 'jobs'")
    table = kpis(results, by).reset_index()
    codes, levels = pd.factorize(table[by], use_na_sentinel=False)
    table["position"] = codes
    figure, styles = _figure(6), _styles(results)
    for axes, (kpi, title) in zip(figure.subplots(2, 2).flat, KPI_TITLES.items(), strict=True):
        for label, line in table.groupby("label"):
            style = styles[label]
            axes.plot(line["position"], line[kpi], **style)
            partial = line[line.get(f"{kpi}_runs", line["runs"]) < line["runs"]]
            hollow = style | {"linestyle": "none", "markerfacecolor": "white"}
            axes.plot(partial["position"], partial[kpi], **hollow)
        names = [_level(level) for level in levels]
        slanted = {"rotation": 30, "ha": "right"} if sum(map(len, names)) > 36 else {}
        axes.set_xticks(range(len(names)), names, **slanted)
        _finish(axes, _plain(by), title)
    _legend(figure, styles)
    if (table[["lp_gap_runs", "mlb_gap_runs"]].min(axis=1) < table["runs"]).any():
        note = "Hollow or absent markers: some or all runs there have no such gap."
        figure.suptitle(note, fontsize="small")
    return figure


def plot_profile(results: pd.DataFrame, measure: str = "seconds") -> Figure:
    """The share of each label's runs that come within a given distance of the best run.

    `measure` is `seconds`, the time to a proof, or `objective`. A run without a proof, or without
    a schedule, never arrives, so its curve stays under 100%.
    """
    distances = distances_from_best(results, measure)
    origin = 1 if measure == "seconds" else 0
    end = 1.1 * max([origin + 1, *distances[np.isfinite(distances)]])
    figure, styles = _figure(4), _styles(results)
    axes: Any = figure.subplots()
    for label, own in distances.groupby(level=0):
        steps = np.unique([origin, *own[np.isfinite(own)], end])
        share = 100 * np.searchsorted(np.sort(own), steps, side="right") / len(own)
        axes.step(steps, share, where="post", **styles[label], markevery=[0])
    axes.set_ylim(-3, 103)
    if measure == "seconds":
        _log_axis(axes)
        _finish(axes, "Time to a proof, as a multiple of the fastest", "Runs (%)")
    else:
        _finish(axes, "Objective above the best known (%)", "Runs (%)")
    _legend(figure, styles)
    return figure


def plot_convergence(results: pd.DataFrame, instance: str | None = None) -> Figure:
    """Each run's best schedule (solid) and bound (dotted) over time, on one instance.

    `instance` is a name or a hash. The default is the instance on which most time was spent.
    """
    runs = _runs_on(results, instance)
    figure, styles = _figure(4), _styles(results)
    axes: Any = figure.subplots()
    for run in runs[["label", "trace", "seconds", "objective", "bound"]].itertuples():
        last = {"seconds": run.seconds, "objective": run.objective, "bound": run.bound}
        trace = pd.DataFrame([*run.trace, last], dtype=float)
        times, style = trace["seconds"].clip(lower=1e-3), styles[run.label]
        ended = style | {"linestyle": "-", "markevery": [-1]}
        axes.step(times, trace["objective"], where="post", **ended)
        axes.step(times, trace["bound"], where="post", color=style["color"], linestyle=":")
    if any(runs["objective"].notna() | runs["bound"].notna()):
        _log_axis(axes)
    axes.set_title(_plain(runs["instance"].iloc[0], 80), fontsize="small")
    _finish(axes, "Seconds", "Schedule (solid) and bound (dotted)")
    present = sorted(set(runs["label"]))
    _legend(figure, {label: styles[label] | {"linestyle": "-"} for label in present})
    return figure


def _runs_on(results: pd.DataFrame, instance: str | None) -> pd.DataFrame:
    if results.empty:
        raise InputError("the results have no runs")
    if instance is None:
        hardest = results.groupby(SAME_PROBLEM)["seconds"].sum().idxmax()
        return results[(results[SAME_PROBLEM] == list(hardest)).all(axis=1)]
    runs = results[(results["instance"] == instance) | (results["instance_hash"] == instance)]
    if runs.empty:
        hint = suggestion(instance, results["instance"].unique())
        raise InputError(f"the results have no instance {quoted(instance)}{hint}")
    if len(runs.drop_duplicates(SAME_PROBLEM)) > 1:
        raise InputError(
            f"{quoted(instance)} names several problems; select by instance_hash and objective_name"
        )
    return runs


def _figure(height: float) -> Figure:
    return _NotebookFigure(figsize=(9, height), layout="constrained")


def _styles(results: pd.DataFrame) -> dict[str, dict[str, Any]]:
    return {
        label: {
            "color": _COLOURS[i % len(_COLOURS)],
            "marker": _MARKERS[i % len(_MARKERS)],
            "linestyle": _LINES[i % len(_LINES)],
            "markersize": 5,
        }
        for i, label in enumerate(sorted(set(results["label"])))
    }


def _legend(figure: Figure, styles: dict[str, dict[str, Any]]) -> None:
    shown = list(styles)[:_MOST_LEGEND_ENTRIES]
    handles = [figure.axes[0].plot([], [], **styles[label])[0] for label in shown]
    legend = figure.legend(
        handles,
        ["label"] * len(shown),
        loc="outside lower center",
        ncols=3,
        frameon=False,
        fontsize="small",
        title=f"{len(shown)} of {len(styles)} labels" if len(shown) < len(styles) else None,
    )
    # Set afterwards, as some releases of matplotlib hide a label that starts with an underscore.
    for text, label in zip(legend.get_texts(), shown, strict=True):
        text.set_text(_plain(label))


def _log_axis(axes: Any) -> None:
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    if high < 100 * low:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())


def _finish(axes: Any, horizontal: str, vertical: str) -> None:
    axes.set(xlabel=horizontal, ylabel=vertical)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def _level(value: Any) -> str:
    if pd.isna(value):
        return "none"
    return f"{value:g}" if isinstance(value, float) else _plain(value, 20)


def _plain(text: object, width: int = 40) -> str:
    """A user's text, of bounded size, that matplotlib will not read as mathematics."""
    printable = "".join(c if c.isprintable() else " " for c in str(text))
    return textwrap.fill(printable, width, max_lines=3, placeholder="...").replace("$", r"\$")
