"""Jobs and their operations."""

from collections import Counter
from typing import Annotated, NamedTuple, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from .errors import InputError, quoted
from .fields import (
    AS_IT_IS,
    FAIL_FAST,
    Cost,
    Date,
    FixedTime,
    Name,
    Names,
    Record,
    Switch,
    Time,
    Weight,
)


def _each_once(tools: tuple[str, ...]) -> tuple[str, ...]:
    for tool, count in Counter(tools).most_common(1):
        if count > 1:
            raise InputError(f"{quoted(tool)} is listed {count} times; a job holds one of each")
    return tools


def _without_idle_waits(after: tuple[str, ...] | dict[str, float]) -> object:
    """Store `after` as a plain list if all waits are 0, so that equal instances hash alike."""
    has_waits = isinstance(after, dict) and any(after.values())
    return after if has_waits else tuple(dict.fromkeys(after))


_BY_SHAPE = Discriminator(lambda value: "<each>" if isinstance(value, dict) else "<all>")
Processing = Annotated[
    Annotated[Time, Tag("<all>")] | Annotated[dict[Name, Time], Field(min_length=1), Tag("<each>")],
    _BY_SHAPE,
    AS_IT_IS,
]
_Predecessors = Annotated[
    Annotated[Names, Tag("<all>")] | Annotated[dict[Name, Time], Tag("<each>")],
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
    """

    processing: Processing
    family: Name | None = None
    resumable: Switch | None = None
    tools: _Tools | None = None
    fixed_start: FixedTime | None = None
    lag: Time = 0

    _VERSION_2 = frozenset({"resumable", "tools", "fixed_start", "lag"})


class Step(NamedTuple):
    """An operation, with what it takes from its job filled in."""

    family: str
    processing: float | dict[str, float]
    resumable: bool
    tools: tuple[str, ...]
    fixed_start: float | None
    lag: float


class Job(Record):
    """An order, with either one `processing` or a route of `operations`.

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
        after: The jobs that must end first, or the least wait after each.
        penalty: The cost of leaving it out. Without one it must run.
        earliness_weight: Its weight in `total_earliness`.
        resumable: Whether it may pause over closed time.
        tools: The resources that it holds.
        fixed_start: When its processing must start, for a job of one operation.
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

    _VERSION_2 = frozenset(
        {"after", "penalty", "earliness_weight", "resumable", "tools", "fixed_start"}
    )

    @model_validator(mode="after")
    def _has_a_sound_route(self) -> Self:
        if (self.processing is None) == (self.operations is None):
            raise InputError("give either 'processing' or 'operations'")
        if self.operations is None:
            return self
        first = self.operations[0]
        if first.lag:
            raise InputError(
                "'lag' is the wait after the step before, and the first operation has none"
            )
        if self.fixed_start is not None and (
            len(self.operations) > 1 or first.fixed_start is not None
        ):
            raise InputError("in a route, 'fixed_start' belongs to an operation, not to the job")
        return self

    @property
    def waits(self) -> dict[str, float]:
        """The least wait after each job that must end first."""
        return dict(self.after) if isinstance(self.after, dict) else dict.fromkeys(self.after, 0)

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
            return [Step(family, self.processing, self.resumable, self.tools, self.fixed_start, 0)]
        return [
            Step(
                step.family or family,
                step.processing,
                self.resumable if step.resumable is None else step.resumable,
                self.tools if step.tools is None else step.tools,
                self.fixed_start if step.fixed_start is None else step.fixed_start,
                step.lag,
            )
            for step in self.operations or ()
        ]

    def _needs_version_2(self) -> bool:
        steps = self.operations or ()
        return super()._needs_version_2() or any(step._needs_version_2() for step in steps)
