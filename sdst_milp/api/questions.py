"""The questions that a planner asks about a plan."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ..instances.errors import InputError, located, quoted
from ..instances.files import PathLike
from ..instances.objectives import Objective
from ..instances.schema import Instance
from ..planning.dates import Duration, When, time_of
from ..planning.plans import read_plan
from ..planning.questions.compare import WhatIf, compare_with
from ..planning.questions.edits import Edit, find_edits
from ..planning.questions.inquiry import Inquiry
from ..planning.questions.promise import Promise, promise_with
from ..planning.questions.retime import PlanMover, Retiming
from ..planning.questions.why import Why, why_with
from ..runtime.interrupts import deferring_signals
from ..schedule.plan_rows import Plan
from ..solving import Settings, checked
from .arguments import instance_of

if TYPE_CHECKING:
    from ..tables.floor import Floor
    from ..tables.table import Reading


def why(
    instance: Instance | PathLike,
    plan: Plan,
    job: str,
    *,
    now: When | None = None,
    freeze: Duration = 0,
    floor: "Floor | None" = None,
    objective: Objective | None = None,
    time_limit: float = 5,
    threads: int | None = None,
    seed: int = 0,
) -> Why:
    """Say what holds an order back, and find the cheapest way to bring it in on time.

    `freeze` and `floor` are as for `replan`, and `threads` and `seed` as for `solve`.

    Args:
        instance: Today's instance, or a file that holds it.
        plan: The plan in hand: a result, a file that it was written to, or a plan of your own.
        job: The order's number, or the name of one of its lots.
        now: As for `replan`. Without it nothing has happened, or only what a replan records.
        objective: In place of the instance's own. It measures what a way costs.
        time_limit: Wall time in seconds, for all the searches together.
    """
    with _inquiry(**locals()) as inquiry:
        return why_with(inquiry, str(job))


def promise(
    instance: Instance | PathLike,
    plan: Plan,
    job: str,
    *,
    now: When | None = None,
    freeze: Duration = 0,
    floor: "Floor | None" = None,
    objective: Objective | None = None,
    time_limit: float = 5,
    threads: int | None = None,
    seed: int = 0,
) -> Promise:
    """Find an order's earliest end, if no other ends after both its due date and its planned end.

    The other arguments are those of `why`.

    Args:
        instance: Today's instance, with the new order in it.
        plan: The plan in hand, which need not have that order.
        objective: In place of the instance's own. It chooses among plans that keep the promise.
    """
    with _inquiry(**locals()) as inquiry:
        return promise_with(inquiry, str(job))


def compare(
    instance: Instance | PathLike,
    other: Instance | PathLike,
    plan: Plan,
    *,
    now: When | None = None,
    freeze: Duration = 0,
    floor: "Floor | None" = None,
    objective: Objective | None = None,
    time_limit: float = 5,
    threads: int | None = None,
    seed: int = 0,
) -> WhatIf:
    """Find what a change to the plant or its orders gains or costs, and how much of it is proved.

    The other arguments are those of `why`.

    Args:
        instance: The instance without the change.
        other: The instance with it.
        plan: The plan in hand, from which both are searched.
        objective: In place of their own, which must otherwise be the same.
        time_limit: Wall time in seconds, for both sides together.
    """
    given = dict(locals())
    with _inquiry(**given) as base, _inquiry(**given | {"instance": other}) as changed:
        return compare_with(base, changed)


def retime(
    instance: Instance | PathLike,
    plan: Plan,
    job: str | None = None,
    *,
    machine: str | None = None,
    start: When | None = None,
    step: float | None = None,
    original: "Plan | None" = None,
    now: When | None = None,
    freeze: Duration = 0,
    floor: "Floor | None" = None,
    reading: "Reading | None" = None,
) -> Retiming:
    """Move an order by hand, and time the plan again around it. All others keep their order.

    `now`, `freeze` and `floor` are as for `why`.

    Args:
        instance: Today's instance, or a file that holds it.
        plan: With `job`, the plan in hand. Otherwise a plan in which a row has been edited.
        job: The job to move, to another `machine`, another `start`, or both.
        machine: Its new machine. Without a `start`, it takes its turn there by its present one.
        start: When it is to start: a number, a date and time, or a day to take its turn on.
        step: Which step of its route: the plant's own number, or else a count from 0.
        original: The plan before it was edited. It is needed only if that cannot be worked out.
        reading: How the command line reads a plan that is a table.
    """
    loaded = instance_of(instance, None, has_past=True)
    if job is not None:
        if original is not None or (machine is None and start is None):
            raise InputError("to move a job, give its new line or start, and no original plan")
        with located("start"):
            time = None if start is None else time_of(start, loaded.calendar)
        before = read_plan(plan, loaded, reading, "the plan")
        edits = [Edit(str(job), _operation(loaded, str(job), step), machine, time)]
    elif (machine, start, step) != (None, None, None):
        raise InputError("a line, a start or a step needs the job that is to move")
    else:
        readings = [
            read_plan(plan, loaded, reading, "the plan", trust) for trust in ("numbers", "dates")
        ]
        given = None if original is None else read_plan(original, loaded, reading, "the original")
        before, edits = find_edits(loaded, readings, given)
    return PlanMover(Inquiry(loaded, before, now, freeze, floor)).edited(edits)


def _operation(instance: Instance, job: str, step: float | None) -> int:
    """The index in a job's route of the step with this number."""
    count = next((len(each.route()) for each in instance.jobs if each.name == job), 1)
    numbers = list(instance.origin.steps.get(job) or range(count))
    if step is None and count == 1:
        return 0
    if step not in numbers:
        known = ", ".join(f"{number:g}" for number in numbers)
        raise InputError(f"step: say which step of {quoted(job)} is to move; it has {known}")
    return numbers.index(step)


@contextmanager
def _inquiry(instance: Instance | PathLike, plan: Plan, **given: Any) -> Iterator[Inquiry]:
    """Read a question's arguments. Inside, Ctrl-C ends its searches with what they have."""
    limits = {name: given[name] for name in ("time_limit", "threads", "seed")}
    settings = checked(Settings(**limits))
    loaded = instance_of(instance, given["objective"], has_past=True)
    with deferring_signals(signal.SIGINT):
        yield Inquiry(loaded, plan, given["now"], given["freeze"], given["floor"], settings)
