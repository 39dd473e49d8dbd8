"""What a replan returns: a result, with what stayed, what moved, and what that gained."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import zip_longest
from typing import Any, Literal, NamedTuple, TypeVar

from ...instances.schema import Instance, Job
from ...problem.replanning import moved_operations
from ...schedule.check import Verdict
from ...schedule.plant_state import PlantState
from ...schedule.result import Level, Result, relative_gap
from ...schedule.rows import ScheduleRow
from ..dates import tidy

Progress = Literal["finished", "running", "frozen"]
_Result = TypeVar("_Result", bound=Result)


class KeptOperation(NamedTuple):
    """An operation that kept its machine and its start, and how far it has come."""

    job: str
    operation: int
    state: Progress


class Move(NamedTuple):
    """An operation that changed its machine or its place. One that is now left out has neither."""

    job: str
    operation: int
    earlier_machine: str
    earlier_start: float
    machine: str | None
    start: float | None


class Figures(NamedTuple):
    """A plan's key figures, for today's orders and against today's due dates."""

    orders: int
    late_orders: int
    lateness: float  # summed over the late orders, without weights
    changeovers: int
    setup_time: float
    end: float
    objective: float | None


def order_of(instance: Instance, job: Job) -> str:
    """The order that a job is, or is a lot or a part of."""
    return instance.origin.orders.get(job.name) or job.order or job.name


class OrderEnd(NamedTuple):
    """When an order ends, and when it is due."""

    end: float
    due: float | None

    @property
    def lateness(self) -> float:
        return 0 if self.due is None else max(tidy(self.end - self.due), 0)


def order_ends(instance: Instance, rows: Iterable[ScheduleRow]) -> dict[str, OrderEnd]:
    """The end of each order that has rows: that of its most overdue part, or else of its last."""
    jobs, ends = {job.name: job for job in instance.jobs}, dict[str, OrderEnd]()
    for row in sorted(rows, key=lambda row: row.end):
        order, part = order_of(instance, jobs[row.job]), OrderEnd(row.end, jobs[row.job].due)
        if part.lateness >= ends.get(order, part).lateness:
            ends[order] = part
    return ends


def figures_of(
    instance: Instance, rows: Sequence[ScheduleRow], objective: float | None = None
) -> Figures:
    """The key figures of a plan's rows. An order of several lots counts once."""
    delays = [order.lateness for order in order_ends(instance, rows).values()]
    return Figures(
        orders=len(delays),
        late_orders=sum(delay > 0 for delay in delays),
        lateness=tidy(sum(delays)),
        changeovers=sum(row.setup > 0 for row in rows),
        setup_time=tidy(sum(row.setup for row in rows)),
        end=max((row.end for row in rows), default=0),
        objective=objective,
    )


def moves_between(earlier: Sequence[ScheduleRow], rows: Sequence[ScheduleRow]) -> tuple[Move, ...]:
    """The fewest operations whose moving turns one plan into another, with both their places."""
    number, new = {row[:2]: i for i, row in enumerate(earlier)}, {row[:2]: row for row in rows}
    before: dict[str, list[int]] = defaultdict(list)
    after: dict[str, list[int]] = defaultdict(list)
    for sequences, plan in ((before, earlier), (after, rows)):
        for row in (row for row in plan if row[:2] in number):
            sequences[row.machine].append(number[row[:2]])
    moved = moved_operations(list(before.values()), [after[machine] for machine in before])
    moves = []
    for row in (earlier[index] for index in sorted(moved)):
        place = (now.machine, now.start) if (now := new.get(row[:2])) else (None, None)
        moves.append(Move(row.job, row.operation, row.machine, row.start, *place))
    return tuple(moves)


def levels_of(plan: Result) -> tuple[Level, ...]:
    """A result's value and bound on each rank of its objective, also if that has only one."""
    return plan.levels or (Level(plan.objective, plan.bound),)


def with_bounds(plan: _Result, bounds: Sequence[float | None]) -> _Result:
    """A result with these bounds on its first ranks, and none on the others."""
    levels = tuple(
        Level(own.objective, bound) for own, bound in zip_longest(levels_of(plan), bounds)
    )
    ranked = levels if plan.levels else ()
    return replace(plan, bound=levels[0].bound, gap=relative_gap(*levels[0]), levels=ranked)


def as_json(value: Any) -> Any:
    """A field of a replan or of an answer, with the records in it as dicts."""
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if hasattr(value, "_asdict"):
        return value._asdict()
    if isinstance(value, Mapping):
        return {name: as_json(each) for name, each in value.items()}
    return list(map(as_json, value)) if isinstance(value, tuple) else value


@dataclass(frozen=True, kw_only=True, repr=False)
class Replan(Result):
    """A result whose status and bound speak of the plans that leave the kept work as it is.

    Args:
        now: The moment of replanning, on the clock of `instance`.
        state: Each machine's and tool's state then, from which the next replan starts.
        moved: The jobs that changed machine or order, or that are now left out.
        moves: Where each of their operations was, and where it is.
        added: The jobs that the earlier plan did not run.
        kept: The operations that kept their machine and start.
        freed: The jobs that should have kept them and could not. The notes say why.
        comparison: The figures of the "earlier" plan, of "carrying_on" in its order under today's
            conditions if that is possible, and of the "new" plan.
    """

    now: float
    state: PlantState = field(default_factory=lambda: PlantState(now=0))
    moved: tuple[str, ...] = ()
    moves: tuple[Move, ...] = ()
    added: tuple[str, ...] = ()
    kept: tuple[KeptOperation, ...] = ()
    freed: tuple[str, ...] = ()
    comparison: Mapping[str, Figures] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """The content of the JSON result."""
        added = (own.name for own in fields(self)[len(fields(Result)) :])
        data = super().to_dict() | {name: as_json(getattr(self, name)) for name in added}
        data["schedule"] = data.pop("schedule")  # the longest part comes last
        return data


@dataclass(frozen=True, kw_only=True)
class CheckedReplan(Verdict):
    """The verdict on a replan. Its started work is fact, and the rest is judged from `state`."""

    state: PlantState = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {"state": self.state.to_dict()} | super().to_dict()
