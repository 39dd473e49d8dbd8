"""Answers why an order ends when it does, and what it would take to bring it in on time."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ...instances.errors import quoted
from ...schedule.check import Verdict
from ...schedule.result import Result
from ..dates import tidy
from ..reasons import Reasons
from ..replanning.result import Replan, as_json
from ..report import first_rank
from ..tracing import Link
from ..view import PlanView
from .effects import Answer, OrderChange, order_changes, values_of, who_pays
from .inquiry import Inquiry, Order
from .single_move import best_single_move

Outlook = Literal["on_time", "possible", "impossible", "unknown"]
# Shares of the time left, where no plan is known yet that has the order on time.
_FIRST_SEARCH_SHARE, _EARLIEST_SHARE = 0.5, 0.6
_TOO_LATE = "Even its earliest possible end is too late"


@dataclass(frozen=True)
class Remedy:
    """A plan in which the order is on time.

    Args:
        plan: The whole plan, with its moves and its figures beside those of the plan in hand.
        cost: How much higher its objective is, on the first rank. It may be negative.
        changes: The orders that end at another time, the most harmed first.
    """

    plan: Replan
    cost: float
    changes: tuple[OrderChange, ...]

    def to_dict(self) -> dict[str, Any]:
        return dict(as_json(vars(self)))


@dataclass(frozen=True, kw_only=True)
class Why(Answer):
    """What holds an order back, and what would bring it in on time.

    Args:
        order: The order's number.
        outlook: "on_time" if it is; "possible" if there is a `way`; "impossible" if it is proved
            that no plan has it on time; and otherwise "unknown".
        due: When it is due.
        end: When it ends in the plan in hand. None if it is left out.
        in_any_plan: Why no plan has it on time, if that is so.
        in_this_plan: What it waits for in the plan in hand.
        trace: Its critical path in that plan, from its end back to the plan's start.
        way: The cheapest way that was found.
        single_move: The cheapest way that moves only this order, if one was found.
        least_cost: No way costs less, on the objective's first rank.
        earliest: Where no way was found, the earliest end that was.
        earliest_bound: And then, the time before which no plan ends it.
        answer: All this in sentences.
        notes: What had to be assumed.
        plan: The plan in hand.
    """

    order: str
    outlook: Outlook
    due: float | None
    end: float | None
    in_any_plan: str = ""
    in_this_plan: str = ""
    trace: tuple[Link, ...] = field(default=(), repr=False)
    way: Remedy | None = field(default=None, repr=False)
    single_move: Remedy | None = field(default=None, repr=False)
    least_cost: float | None = None
    earliest: float | None = None
    earliest_bound: float | None = None
    answer: tuple[str, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()
    plan: Replan = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The content of the JSON answer, which leaves out the plan in hand."""
        return {name: as_json(value) for name, value in vars(self).items() if name != "plan"}


def why_with(inquiry: Inquiry, name: str) -> Why:
    """Trace an order in the plan in hand and, if it is late or left out, search for a way."""
    order, plan = inquiry.order(name), inquiry.plan_in_hand()
    view = PlanView(plan)
    reasons, jobs = Reasons(view), [job for job in plan.instance.jobs if job.name in order.jobs]
    entries = [entry for entry in view.entries if entry.job in order.jobs]
    is_left_out = any(job.name in plan.rejected for job in jobs)
    is_late = any(entry.tardiness for entry in entries)
    why = Why(
        order=order.name,
        outlook="unknown" if is_late or is_left_out else "on_time",
        due=max((job.due for job in jobs if job.due is not None), default=None),
        end=None,
        in_any_plan=reasons.in_any_plan(order.name),
        notes=(*plan.notes, *inquiry.notes),
        plan=plan,
    )
    if not is_left_out:
        last = max(entries, key=lambda entry: (entry.tardiness or 0, entry.end, entry.operation))
        key, due = last.key, last.due
        trace, words = tuple(reasons.tracer.trace(key)), reasons.in_this_plan(key)
        why = replace(why, end=last.end, due=due, trace=trace, in_this_plan=words)
    if why.outlook != "on_time":
        dues = {job.name: math.inf if job.due is None else job.due for job in jobs}
        why = _with_ways(why, inquiry, order, dues)
    return replace(why, answer=tuple(_sentences(why, view)))


def _with_ways(why: Why, inquiry: Inquiry, order: Order, dues: dict[str, float]) -> Why:
    """Search under the order's due date as a deadline. Failing that, for its earliest end."""
    on_time, standing = inquiry.requiring(dues), inquiry.standing
    assert standing is not None
    single = found = None
    if not why.in_any_plan:
        single = best_single_move(inquiry, on_time, standing.schedule, order)
        share, earlier = (1, None) if single else (_FIRST_SEARCH_SHARE, inquiry.without(order))
        found = inquiry.search(on_time, share, single, earlier)
        if found.status == "infeasible":
            why = replace(why, in_any_plan=_proof(found, has_due=why.due is not None))
    if found is None or found.objective is None:
        running = inquiry.requiring(dict.fromkeys(dues, math.inf))
        start = best_single_move(inquiry, running, standing.schedule, order, ends_soonest=True)
        soonest = inquiry.earliest(running, order, 1 if why.in_any_plan else _EARLIEST_SHARE, start)
        if soonest.result.status == "infeasible":
            why = replace(why, in_any_plan=why.in_any_plan or _proof(soonest.result, has_due=False))
        elif soonest.bound is not None and soonest.bound > max(dues.values()):
            why = replace(why, in_any_plan=why.in_any_plan or _TOO_LATE)
        if why.in_any_plan or soonest.end is None or soonest.end > min(dues.values()):
            outlook: Outlook = "impossible" if why.in_any_plan else "unknown"
            return replace(why, outlook=outlook, earliest=soonest.end, earliest_bound=soonest.bound)
        found = inquiry.search(on_time, 1, soonest.result)
    single_move = _way(why, inquiry, single) if single else None
    way, bound = _way(why, inquiry, found), inquiry.situation.lifted(found.bound)
    if single_move and values_of(single_move.plan) <= values_of(way.plan):
        way = single_move
    least = None if bound is None else tidy(bound - why.plan.objective)
    return replace(why, outlook="possible", way=way, single_move=single_move, least_cost=least)


def _proof(result: Result, has_due: bool) -> str:
    """The rules that a search names as the cause of having no plan, if it names any."""
    opening = "No schedule exists: "
    causes = [note.removeprefix(opening) for note in result.notes if note.startswith(opening)]
    if not causes:
        return "A complete search has ruled out every plan"
    claim = "Its due date, taken as a deadline, cannot be met" if has_due else "It cannot run"
    return f"{claim}: {causes[0].removesuffix('.')}"


def _way(why: Why, inquiry: Inquiry, found: Result | Verdict) -> Remedy:
    before, plan = why.plan, inquiry.whole(found, why.plan)
    cost = tidy(values_of(plan)[0] - values_of(before)[0])
    return Remedy(plan, cost, order_changes(before.instance, before.schedule, plan))


def _sentences(why: Why, view: PlanView) -> list[str]:
    name, due = quoted(why.order), why.due
    if why.end is None:
        lines = [f"{name} is left out of this plan."]
    elif due is None:
        lines = [f"{name} ends {view.when(why.end)}, and has no due date."]
    else:
        state = f"{view.span(why.end - due)} late" if why.end > due else "on time"
        lines = [f"{name} is {state}: it ends {view.when(why.end)}, due {view.when_due(due)}."]
    lines += [f"In this plan: {why.in_this_plan}."] * bool(why.in_this_plan)
    goal = "runs it" if due is None else "has it on time"
    if why.outlook == "impossible":
        lines.append(f"No plan {goal}, and that is proved. {why.in_any_plan}.")
    elif why.outlook == "unknown":
        lines.append(f"No plan was found that {goal}, but one may exist. Try a longer time limit.")
    if why.earliest is not None and why.earliest == why.earliest_bound:
        lines.append(f"At the very best it ends {view.when(why.earliest)}.")
    elif why.earliest is not None:
        bound = (
            f", and none is before {view.when(why.earliest_bound)}" if why.earliest_bound else ""
        )
        lines.append(f"The earliest end found is {view.when(why.earliest)}{bound}.")
    if why.single_move:
        lines.append(_single_move_in_words(why, why.single_move, view))
    if why.way and why.way is not why.single_move:
        count = len(why.way.plan.moved)
        opening = f"The cheapest plan found that {goal} moves {count} order{'s' * (count != 1)}."
        lines.append(f"{opening} {_cost_in_words(why.way, view)}")
    if why.way:
        lines.append(_certainty(why, why.way))
    return lines


def _single_move_in_words(why: Why, way: Remedy, view: PlanView) -> str:
    own = (entry for entry in PlanView(way.plan).entries if entry.order == why.order)
    last = max(own, key=lambda entry: entry.end)
    place = f"on {quoted(last.machine)} from {view.when(last.start)} to {view.when(last.end)}"
    return f"One move is enough: run it {place}. {_cost_in_words(way, view)}"


def _cost_in_words(way: Remedy, view: PlanView) -> str:
    figure = first_rank(way.plan)
    cost = f"That adds {way.cost or 'nothing'} to {figure}."
    if way.cost < 0:
        cost = f"The plan was not the best, and this lowers {figure} by {-way.cost}."
    return f"{cost} {who_pays(view, way.changes)}"


def _certainty(why: Why, way: Remedy) -> str:
    if why.least_cost == way.cost:
        return f"No way is cheaper in {first_rank(way.plan)}."
    if why.least_cost is not None and why.least_cost > 0:
        return f"A cheaper way may exist, but none adds less than {why.least_cost}."
    return "A cheaper way may exist."
