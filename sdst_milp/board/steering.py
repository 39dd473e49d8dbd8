"""Actions that move and lock orders by hand."""

from typing import Annotated, Any, Literal

from pydantic import Field

from ..instances.errors import InputError, located, quoted
from ..instances.limits import MAX_TIME
from ..planning.chart import Window, chart_of
from ..planning.dates import time_of
from ..planning.page import chart_data
from ..planning.questions.effects import values_of
from ..planning.replanning.result import with_bounds
from ..planning.view import OperationView, PlanView
from .desk import Desk, Notice
from .locks import lock_start, still_hold
from .records import BoardStep, OrderLock
from .screens import present_of

Moment = Annotated[float, Field(ge=-MAX_TIME, le=MAX_TIME)]


def describe(desk: Desk, job: str, operation: int) -> dict[str, Any]:
    """The facts about one operation of the plan in view, and the lines that can take it."""
    step = _in_view(desk)
    assert step.plan is not None
    view = desk.cache.view(step.plan)
    entry, tables = _entry(view, job, operation), desk.cache.tables(step.plan.inputs, True)
    own = next(each for each in tables.required().jobs if each.name == job)
    times, lock = own.route()[operation].processing, _lock_on(step, job, operation)
    lines = [line for line in view.by_machine if not isinstance(times, dict) or line in times]
    if lock:
        lines = [lock.machine]
    if entry.key in view.kept:
        lines = []
    moment = view.moment(entry.start)
    facts = {
        "Product": entry.product,
        "Quantity": entry.quantity,
        "Line": entry.machine,
        "Starts": view.when(entry.start),
        "Ends": view.when(entry.end),
        "Due": None if entry.due is None else view.when_due(entry.due, job),
        "Late by": view.span(entry.tardiness) if entry.tardiness else None,
        "Setup": view.span(entry.setup) if entry.setup else None,
        "Tools": ", ".join(entry.tools) or None,
        "Status": view.marks.get((job, operation)),
    }
    return {
        "title": job + view.step_name(job, operation),
        "facts": [(name, str(value)) for name, value in facts.items() if value is not None],
        "machine": entry.machine,
        "start": moment.isoformat(" ", "minutes") if moment else str(entry.start),
        "lines": lines,
        "lock": lock and ("line" if lock.start is None else "time"),
    }


def prepare(desk: Desk) -> None:
    """Do the slow part of a move ahead of it, while the planner is still dragging."""
    desk.cache.retimer(desk.stored_plan(must_be_current=True), desk.step.locks)


def preview(desk: Desk, job: str, operation: int, machine: str, time: Moment) -> Any:
    """The chart after a move, timed but not yet checked. None if it cannot be timed."""
    stored = desk.stored_plan(must_be_current=True)
    if _refusal(desk.step, job, operation, machine):
        return None
    timed = desk.cache.retimer(stored, desk.step.locks).preview(job, operation, machine, time)
    if not timed:
        return None
    window = Window(now=present_of(desk.cache.plan(stored)))
    return chart_data(chart_of(PlanView(timed), window), with_tips=False)


def move(desk: Desk, job: str, operation: int, machine: str, time: Moment | str) -> None:
    """Check a move, and offer its plan. A number is a place in the order, and a text a start."""
    step, stored = desk.step, desk.stored_plan(must_be_current=True)
    before, title = desk.cache.plan(stored), f"Move {job}"
    if refusal := _refusal(step, job, operation, machine):
        desk.tell(Notice(f"Cannot move {job}", (refusal,), is_failure=True))
        return
    with located("Start"):
        start = time_of(time, before.instance.calendar) if isinstance(time, str) else time
    retimer = desk.cache.retimer(stored, step.locks)
    moved = retimer.move(job, operation, machine, start, exact=isinstance(time, str))
    if moved.plan is None:
        lines = tuple(f"It breaks a rule: {violation}." for violation in moved.violations)
        desk.tell(Notice(f"Cannot move {job}", lines, is_failure=True))
        return
    plan = moved.plan
    # A move leaves the problem as it was, so the bound on its first rank still holds.
    is_bounded = before.bound is not None and before.bound <= values_of(plan)[0]
    if is_bounded and still_hold(stored.locks, step.locks):
        plan = with_bounds(plan, [before.bound])
    offer = step.but(label=title, plan=desk.cache.store(plan, step, stored.freeze))
    desk.tell(Notice(title, moved.answer, offer=offer))


def keep(desk: Desk, plan: str) -> None:
    """Take the step on offer, if its plan is the one that the page has shown."""
    offer = desk.notice.offer if desk.notice else None
    if offer is None or offer.plan is None or offer.plan.digest != plan:
        raise InputError("that plan is no longer on offer")
    desk.commit(offer)
    desk.tell(None)


def lock(desk: Desk, job: str, operation: int, to: Literal["line", "time"] | None) -> None:
    """Lock an operation where it is in the plan in hand, or unlock it."""
    step = desk.step
    locks = [own for own in step.locks if (own.job, own.operation) != (job, operation)]
    if to:
        view = desk.view
        entry = _entry(view, job, operation)
        start = lock_start(entry.start, view.calendar) if to == "time" else None
        locks.append(OrderLock(job=job, operation=operation, machine=entry.machine, start=start))
    label = f"Lock {job} to its {to}" if to else f"Unlock {job}"
    desk.commit(step.but(label=label, locks=tuple(locks)))


def _in_view(desk: Desk) -> BoardStep:
    notice = desk.notice
    desk.stored_plan()
    return notice.offer if notice and notice.offer else desk.step


def _entry(view: PlanView, job: str, operation: int) -> OperationView:
    if (job, operation) not in view.by_key:
        raise InputError(f"{quoted(job)} is not in this plan")
    return view.by_key[job, operation]


def _lock_on(step: BoardStep, job: str, operation: int) -> OrderLock | None:
    return next((own for own in step.locks if (own.job, own.operation) == (job, operation)), None)


def _refusal(step: BoardStep, job: str, operation: int, machine: str) -> str | None:
    own = _lock_on(step, job, operation)
    if own is None or (own.start is None and own.machine == machine):
        return None
    return f"It is locked to its {'line' if own.start is None else 'time'}. Unlock it first."
