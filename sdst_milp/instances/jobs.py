"""Jobs and their operations."""

from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, ValidationInfo, model_validator

from .errors import InputError, quoted
from .fields import (
    AS_IT_IS,
    FAIL_FAST,
    Amount,
    Cost,
    Date,
    FixedTime,
    Name,
    Names,
    PairedTime,
    Record,
    Switch,
    Time,
    Wear,
    Weight,
    pair_of,
)
from .own_data import EMPTY, OwnData
from .rounding import Rounder

_OF_ONE_OPERATION = ("fixed_start", "wear", "uses", "makes")
_Wait = float | tuple[float, float]


def _each_once(tools: tuple[str, ...]) -> tuple[str, ...]:
    for tool, count in Counter(tools).most_common(1):
        if count > 1:
            raise InputError(f"{quoted(tool)} is listed {count} times; a job holds one of each")
    return tools


def _least_and_most(wait: tuple[float, float | None], info: ValidationInfo) -> _Wait:
    least, most = wait
    if most is not None and most < least:
        raise InputError(f"the longest wait, {most}, is under the least, {least}")
    if isinstance(info.context, Rounder):
        least, most = info.context.wait(least, most)
    return least if most is None else (least, most)


def _without_idle_waits(after: tuple[str, ...] | dict[str, _Wait]) -> object:
    """Store `after` as a plain list if all waits are 0, so that equal instances hash alike."""
    has_waits = isinstance(after, dict) and any(after.values())
    return after if has_waits else tuple(dict.fromkeys(after))


_BY_SHAPE = Discriminator(lambda value: "<each>" if isinstance(value, dict) else "<all>")
Processing = Annotated[
    Annotated[Time, Tag("<all>")] | Annotated[dict[Name, Time], Field(min_length=1), Tag("<each>")],
    _BY_SHAPE,
    AS_IT_IS,
]
_Range = Annotated[
    tuple[PairedTime, PairedTime | None], pair_of("least, most"), AfterValidator(_least_and_most)
]
_WaitOrRange = Annotated[
    Annotated[Time, Tag("<all>")] | Annotated[_Range, Tag("<each>")],
    Discriminator(lambda value: "<each>" if isinstance(value, list | tuple) else "<all>"),
]
_Predecessors = Annotated[
    Annotated[Names, Tag("<all>")] | Annotated[dict[Name, _WaitOrRange], Tag("<each>")],
    _BY_SHAPE,
    AfterValidator(_without_idle_waits),
    AS_IT_IS,
]
_Tools = Annotated[Names, AfterValidator(_each_once)]


class Operation(Record):
    """One step of a route.

    Args:
        processing: A time for any machine, or a time for each eligible one.
        family: Its row and column in the setup tables, if not the job's.
        resumable: Whether it may pause over closed time, if not as the job.
        tools: The resources that it holds, if not the job's.
        fixed_start: When its processing must start.
        lag: The least wait after the step before.
        max_lag: The longest wait after the step before, by the wall clock.
        holds: "start" or "end": its machine stays taken until the next step starts, or ends.
        wear: What it adds towards the next cleaning, if not its processing time.
        uses: The amount of each material that it takes at its start.
        makes: The amount of each material that it adds at its end.
        data: Any JSON object of one's own. The built-in methods do not read it.
    """

    processing: Processing
    family: Name | None = None
    resumable: Switch | None = None
    tools: _Tools | None = None
    fixed_start: FixedTime | None = None
    lag: PairedTime = 0
    max_lag: PairedTime | None = None
    holds: Literal["start", "end"] | None = None
    wear: Wear | None = None
    uses: dict[Name, Amount] = EMPTY
    makes: dict[Name, Amount] = EMPTY
    data: OwnData = EMPTY

    _SINCE = dict.fromkeys(("resumable", "tools", "fixed_start", "lag"), 2)
    _SINCE |= dict.fromkeys(("max_lag", "holds", "wear", "uses", "makes", "data"), 3)

    @model_validator(mode="after")
    def _can_wait(self, info: ValidationInfo) -> Self:
        if self.max_lag is not None and self.max_lag < self.lag:
            raise InputError(f"'max_lag', {self.max_lag}, is under 'lag', {self.lag}")
        if isinstance(info.context, Rounder) and (self.lag or self.max_lag is not None):
            lag, max_lag = info.context.wait(self.lag, self.max_lag)
            return self.model_copy(update={"lag": lag, "max_lag": max_lag})
        return self


class Step(NamedTuple):
    """An operation, with what it takes from its job filled in."""

    family: str
    processing: float | dict[str, float]
    resumable: bool
    tools: tuple[str, ...]
    fixed_start: float | None
    lag: float
    max_lag: float | None
    holds: Literal["start", "end"] | None
    wear: float | None  # None stands for its processing time
    uses: Mapping[str, float]
    makes: Mapping[str, float]


class Job(Record):
    """An order or a lot of one, with either one `processing` or a route of `operations`.

    Args:
        name: Unique among the jobs.
        family: Its row and column in the setup tables, if not its name.
        processing: A time for any machine, or a time for each eligible one.
        operations: Steps that are done in order.
        release: Its earliest start.
        due: When it should end.
        deadline: When it must have ended.
        delivery: Time that passes after its end.
        weight: Its weight in sums of completion, flow time and tardiness, and in `tardy_jobs`.
        after: The jobs that must end first, or the wait after each: the least, or [least, most].
        penalty: The cost of leaving it out. Without one it must run.
        earliness_weight: Its weight in `total_earliness`.
        resumable: Whether it may pause over closed time.
        tools: The resources that it holds.
        fixed_start: When its processing must start, for a job of one operation.
        wear: What it adds towards the next cleaning, for a job of one operation.
        uses: The amount of each material that it takes, for a job of one operation.
        makes: The amount of each material that it adds, for a job of one operation.
        order: Jobs with the same `order` are its lots, and count once in the objective.
        data: Any JSON object of one's own. The built-in methods do not read it.
    """

    name: Name
    family: Name | None = None
    processing: Processing | None = None
    operations: Annotated[tuple[Operation, ...], Field(min_length=1), FAIL_FAST] | None = None
    release: Time = 0
    due: Date | None = None
    deadline: Date | None = None
    delivery: Time = 0
    weight: Weight = 1
    after: _Predecessors = ()
    penalty: Cost | None = None
    earliness_weight: Weight = 1
    resumable: Switch = True
    tools: _Tools = ()
    fixed_start: FixedTime | None = None
    wear: Wear | None = None
    uses: dict[Name, Amount] = EMPTY
    makes: dict[Name, Amount] = EMPTY
    order: Name | None = None
    data: OwnData = EMPTY

    _SINCE = dict.fromkeys(
        ("after", "penalty", "earliness_weight", "resumable", "tools", "fixed_start"), 2
    )
    _SINCE |= dict.fromkeys(("wear", "uses", "makes", "order", "data"), 3)

    @model_validator(mode="after")
    def _has_a_sound_route(self) -> Self:
        if (self.processing is None) == (self.operations is None):
            raise InputError("give either 'processing' or 'operations'")
        if self.operations is None:
            return self
        first = self.operations[0]
        if first.lag or first.max_lag is not None:
            name = "lag" if first.lag else "max_lag"
            raise InputError(
                f"'{name}' is the wait after the step before, and the first operation has none"
            )
        if self.operations[-1].holds:
            raise InputError("'holds' lasts until the next step, and the last operation has none")
        for name in filter(self._uses, _OF_ONE_OPERATION):
            if len(self.operations) > 1 or first._uses(name):
                raise InputError(f"in a route, '{name}' belongs to an operation, not to the job")
        return self

    @property
    def waits(self) -> dict[str, float]:
        """The least wait after each job that must end first."""
        if not isinstance(self.after, dict):
            return dict.fromkeys(self.after, 0)
        return {job: w[0] if isinstance(w, tuple) else w for job, w in self.after.items()}

    @property
    def longest_waits(self) -> dict[str, float]:
        """The longest wait after each job that must end first, for those that have one."""
        if not isinstance(self.after, dict):
            return {}
        ranges = {job: wait for job, wait in self.after.items() if isinstance(wait, tuple)}
        return {job: most for job, (_, most) in ranges.items() if most is not None}

    def steps(self) -> list[tuple[str, float | dict[str, float]]]:
        """The family and the processing of each operation, with defaults filled in."""
        family = self.family or self.name
        if self.processing is not None:
            return [(family, self.processing)]
        return [(step.family or family, step.processing) for step in self.operations or ()]

    def route(self) -> list[Step]:
        """The job's operations, each with all its fields and with the job's defaults filled in."""
        family = self.family or self.name
        if self.processing is not None:
            own = self.processing, self.resumable, self.tools, self.fixed_start
            return [Step(family, *own, 0, None, None, self.wear, self.uses, self.makes)]
        return [
            Step(
                step.family or family,
                step.processing,
                self.resumable if step.resumable is None else step.resumable,
                self.tools if step.tools is None else step.tools,
                self.fixed_start if step.fixed_start is None else step.fixed_start,
                step.lag,
                step.max_lag,
                step.holds,
                self.wear if step.wear is None else step.wear,
                step.uses or self.uses,
                step.makes or self.makes,
            )
            for step in self.operations or ()
        ]

    def _version(self) -> int:
        if self.after and self.longest_waits:
            return 3
        return max([super()._version(), *(step._version() for step in self.operations or ())])
