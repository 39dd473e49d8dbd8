"""A plan as the page shows it: its chart, its figures, its orders, and how good it is."""

import math
import re
from typing import Any

from ..instances.calendar import written
from ..instances.objectives import objective_name
from ..instances.schema import SECONDS_IN
from ..planning.chart import Window, chart_of
from ..planning.dates import tidy
from ..planning.page import chart_data
from ..planning.replanning.result import Replan, levels_of
from ..planning.report import comparison, replan_facts
from ..planning.view import PlanView
from ..schedule.result import Level, Result, relative_gap

_IN_WORDS = {
    "total_tardiness": "weighted lateness",
    "total_setup": "setup time",
    "makespan": "time to the last end",
    "total_completion": "sum of weighted ends",
    "total_flow_time": "weighted flow time",
    "tardy_jobs": "weight of late orders",
    "max_tardiness": "worst lateness",
    "setup_cost": "setup cost",
    "total_penalty": "penalties",
}
_TERM = re.compile(rf"(?<![\w'])(?:{'|'.join(_IN_WORDS)})\b")
_UNKNOWN = "Not proved"
_TIMES = _IN_WORDS.keys() - {"tardy_jobs", "setup_cost", "total_penalty"}


def in_plain_words(sentences: tuple[str, ...]) -> tuple[str, ...]:
    """An answer, with everyday words for the terms of the objective."""
    return tuple(map(_in_words, sentences))


def _in_words(text: str) -> str:
    return _TERM.sub(lambda term: _IN_WORDS[term[0]], text)


def present_of(plan: Result) -> float | None:
    """The moment of a replan. None if nothing had happened yet."""
    return plan.now if isinstance(plan, Replan) and plan.now > 0 else None


def plan_screen(plan: Result, view: PlanView) -> dict[str, Any]:
    """All that the page draws of a plan. While a search runs, it leaves out the bars' tips."""
    data = chart_data(chart_of(view, Window()), with_tips=plan.stop_reason != "running")
    replan = view.replan if present_of(plan) else None
    return {
        "chart": data | {"now": present_of(plan)},
        "orders": _orders(view),
        "leftOut": [job.name for job in view.left_out],
        "notes": [*plan.warnings, *plan.notes],
        "facts": replan_facts(view) if replan else [],
        "comparison": comparison(view, replan) if replan and replan.comparison else [],
    }


def key_figures(view: PlanView) -> list[dict[str, Any]]:
    """The figures by which plans are compared, each as a text and as a number; less is better."""
    delays, late = view.delays, sum(delay > 0 for delay in view.delays)
    figures = [
        ("Late orders", f"{late} of {len(delays)}" if delays else "no due dates", late),
        ("Lateness", _span(view, sum(delays)) if late else "none", sum(delays)),
        ("Setup time", _span(view, view.setup_time), view.setup_time),
        ("Last order ends", _to_the_minute(view, view.makespan), view.makespan),
    ]
    if any(job.penalty is not None for job in view.instance.jobs):
        figures.append(("Left out", str(len(view.left_out)), len(view.left_out)))
    return [{"name": name, "text": text, "value": tidy(value)} for name, text, value in figures]


def _to_the_minute(view: PlanView, time: float) -> str:
    moment = view.moment(time)
    return written(moment.replace(second=0)) if moment else view.when(time)


def _span(view: PlanView, time: float) -> str:
    """A duration in hours and minutes, which keeps small differences in sight."""
    if (calendar := view.calendar) is None:
        return view.span(time)
    hours, minutes = divmod(round(time * SECONDS_IN[calendar.unit] / 60), 60)
    return f"{hours:,} h {minutes:02} min" if hours else view.span(time)


def quality(plan: Result, locks: int, has_lost_locks: bool) -> dict[str, Any]:
    """How far from the best a plan can be, as a few words and as a sentence."""
    if has_lost_locks:
        sentence = "A lock has gone since the search, so a better plan may now exist."
        return {"headline": _UNKNOWN, "sentence": sentence, "isProved": False}
    levels = levels_of(plan)
    names = list(map(objective_name, plan.instance.ranks))
    proved = len(levels)
    if plan.status != "optimal":
        proved = next((n for n, own in enumerate(levels) if own.objective != own.bound), proved)
    settled = ", then ".join(map(_in_words, names[:proved]))
    headline, sentences = "Proved best", [f"No plan is better in {settled}."] * bool(proved)
    if proved < len(levels):
        headline, sentence = _gap(plan, levels[proved], names[proved], is_later_rank=proved > 0)
        sentences.append(sentence)
    limits = [f"keep your {locks} lock{'s' * (locks > 1)}"] * bool(locks)
    if isinstance(plan, Replan) and (plan.now > 0 or plan.kept):
        limits.append("leave started and frozen work as it is")
    if limits and headline != _UNKNOWN:
        sentences.append(f"That is among the plans that {' and '.join(limits)}.")
    return {
        "headline": headline,
        "sentence": " ".join(sentences),
        "isProved": proved == len(levels),
    }


def _gap(plan: Result, level: Level, objective: str, is_later_rank: bool) -> tuple[str, str]:
    """A headline and a sentence on the first rank that is not proved."""
    name, calendar, gap = _in_words(objective), plan.instance.calendar, relative_gap(*level)
    unit = f" {calendar.unit}" if calendar and objective in _TIMES else ""
    value = f"Its {name} is {level.objective:,}{unit}"
    if gap is None or gap >= 1:
        headline = "Best in the first goal" if is_later_rank else _UNKNOWN
        return headline, f"{value}, and a plan with less may exist."
    # Rounded up, so that "at most" stays true.
    share = f"{math.ceil(100 * gap)}%" if gap >= 0.1 else f"{math.ceil(1000 * gap) / 10}%"
    others = "plan as good in that" if is_later_rank else "plan"
    headline = f"At most {share} to gain" + f" in {name}" * is_later_rank
    return headline, f"{value}, and no {others} has under {level.bound:,}."


def _orders(view: PlanView) -> list[dict[str, Any]]:
    """A row for each operation: the latest first, and then by their starts."""
    entries = sorted(view.entries, key=lambda entry: (-(entry.tardiness or 0), entry.start))
    return [
        {
            "job": entry.job,
            "operation": entry.operation,
            "name": entry.job + view.step_name(entry.job, entry.operation),
            "product": entry.product,
            "line": entry.machine,
            "start": _to_the_minute(view, entry.start),
            "end": _to_the_minute(view, entry.end),
            "due": "" if entry.due is None else view.when_due(entry.due, entry.job),
            "late": _span(view, entry.tardiness) if entry.tardiness else "",
            "status": view.marks.get(entry.key, ""),
        }
        for entry in entries
    ]
