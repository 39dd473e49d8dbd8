"""Finds the earliest end that can be promised for an order, without harm to any other."""

import math
from dataclasses import dataclass, replace

from ...instances.errors import quoted
from ...instances.schema import Instance
from ..replanning.result import Replan, order_of
from ..view import PlanView
from .effects import Answer, OrderChange, Rows, order_changes
from .inquiry import Inquiry, Order
from .single_move import best_single_move

_EARLIEST_SHARE = 0.7  # of the time left; the rest improves the plan around the promised end


@dataclass(frozen=True, kw_only=True, repr=False)
class Promise(Replan, Answer):
    """The earliest end found for an order, and a plan that keeps it.

    Its objective and bound speak of the plans that keep the promise and harm no other order. It is
    `optimal` if the end is proved the earliest, and the plan the best of those.

    Args:
        order: The order's number.
        promised: Its end. None if no such plan was found.
        promised_bound: It cannot end sooner than this without harm to another order.
        changes: The orders that end at another time, or that are new.
        answer: All this in sentences.
    """

    order: str
    promised: float | None
    promised_bound: float | None
    changes: tuple[OrderChange, ...] = ()
    answer: tuple[str, ...] = ()


def promise_with(inquiry: Inquiry, name: str) -> Promise:
    """Search for the order's earliest end, and then for the best plan that keeps it."""
    situation, order = inquiry.situation, inquiry.order(name)
    limits = _harmless_ends(situation.today, situation.planned, order)
    harmless = inquiry.requiring(limits | dict.fromkeys(order.jobs, math.inf))
    start = best_single_move(inquiry, harmless, situation.earlier, order, ends_soonest=True)
    result, end, bound = inquiry.earliest(harmless, order, _EARLIEST_SHARE, start)
    if end is None:
        result = replace(result, instance=harmless, bound=None, lp_bound=None, trace=())
    else:
        kept = inquiry.requiring(limits | dict.fromkeys(order.jobs, end))
        # The first search ignores the objective, so the single move is the better start if it ties.
        is_tied = start and all(row.end <= end for row in start.schedule if row.job in order.jobs)
        result = inquiry.search(kept, 1, start if is_tied else result)
    plan = situation.whole(replace(result, seconds=inquiry.seconds))
    if end is not None:
        end = max(row.end for row in plan.schedule if row.job in order.jobs)
    if plan.status == "optimal" and end != bound:
        plan = replace(plan, status="feasible", stop_reason="time_limit")
    changes = () if end is None else order_changes(plan.instance, situation.planned, plan)
    promise = Promise(
        **vars(plan), order=order.name, promised=end, promised_bound=bound, changes=changes
    )
    return replace(promise, answer=tuple(_sentences(promise)))


def _harmless_ends(today: Instance, rows: Rows, order: Order) -> dict[str, float]:
    """For each other job in the plan, the later of its due date and its planned end.

    The lots of an order share its last end. Its lines do so only if they share their due date.
    """
    groups = {job.name: (order_of(today, job), job.due) for job in today.jobs}
    ends = {groups[row.job]: row.end for row in sorted(rows, key=lambda row: row.end)}
    others = {row.job for row in rows} - {*order.jobs}
    return {
        job: math.inf if due is None else max(due, ends[name, due])
        for job, (name, due) in groups.items()
        if job in others
    }


def _sentences(promise: Promise) -> list[str]:
    view, name = PlanView(promise), quoted(promise.order)
    end, bound = promise.promised, promise.promised_bound
    if end is None:
        verdict = "No plan was found that fits"
        verdict = "It is proved that no plan fits" if promise.status == "infeasible" else verdict
        return [
            f"{verdict} {name} in without harm to another order.",
            "If the plant has fallen behind the plan, replan first and ask about the new plan.",
        ]
    lines = [f"{name} can be promised for {view.when(end)}."]
    if end == bound:
        lines.append("No earlier end is possible without harm to another order.")
    else:
        limit = f", but none before {view.when(bound)}" if bound else ""
        lines.append(f"An earlier end may be possible{limit}.")
    if (last := view.dated_orders.get(promise.order)) and last.due is not None:
        side = f"{view.span(last.tardiness)} after" if last.tardiness else "in time for"
        lines.append(f"That is {side} its due date, {view.when_due(last.due)}.")
        lines += ["Ask `why` for what it would cost to meet that date."] * bool(last.tardiness)
    others = [change for change in promise.changes if change.order != promise.order]
    if later := sum((change.after or 0) > (change.before or math.inf) for change in others):
        lines.append(f"Orders that end later than planned, without harm: {later}.")
    return lines
