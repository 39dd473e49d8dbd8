"""A broken rule, as a sentence that also carries its facts."""

from collections.abc import Iterable
from typing import Any, Literal, Self

from ..instances.calendar import written
from ..problem.problem import Problem

Kind = Literal[
    "unknown_name",
    "duplicate",
    "missing",
    "ineligible",
    "forbidden_changeover",
    "same_order",
    "deadlock",
    "release",
    "precedence",
    "machine_busy",
    "closed",
    "pause",
    "fixed_start",
    "resource",
    "deadline",
    "setup_time",
    "processing_time",
    "longest_wait",
    "cleaning",
    "material",
    "order",
    "variant",
]


class Violation(str):
    """One rule that a plan breaks. It is the sentence that says so, with these facts added.

    Attributes:
        kind: The kind of rule, such as "deadline" or "resource".
        operations: Those concerned, as (job, index in its route). The first breaks the rule.
        machine: The machine on which it does, if there is one.
        resource: The crew, tool or material that is short, if there is one.
        time: When it happens, in the instance's unit, if it has a time.
    """

    kind: Kind
    operations: tuple[tuple[str, int], ...]
    machine: str | None
    resource: str | None
    time: float | None

    def __new__(
        cls,
        sentence: str,
        kind: Kind,
        operations: Iterable[tuple[str, int]] = (),
        machine: str | None = None,
        resource: str | None = None,
        time: float | None = None,
    ) -> Self:
        self = super().__new__(cls, sentence)
        self.kind, self.operations, self.time = kind, tuple(operations), time
        self.machine, self.resource = machine, resource
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return str(self), self.kind

    def to_dict(self) -> dict[str, Any]:
        """The facts and the sentence, as a verdict's JSON has them."""
        return {
            "kind": self.kind,
            "operations": [{"job": job, "operation": index} for job, index in self.operations],
            "machine": self.machine,
            "resource": self.resource,
            "time": self.time,
            "sentence": str(self),
        }


class BrokenPlanError(Exception):
    """Raised for a solution that is no schedule, with the first rule that it breaks."""

    def __init__(self, violation: Violation) -> None:
        super().__init__(violation)
        self.violation = violation


def violation(
    problem: Problem,
    kind: Kind,
    sentence: str,
    operations: Iterable[int],
    k: int | None = None,
    time: Any = None,
    resource: str | None = None,
) -> Violation:
    """A violation from the problem's own numbers: of operations, of machine k, and of ticks."""
    return Violation(
        sentence,
        kind,
        map(problem.operation_key, operations),
        None if k is None else problem.names.machines[k],
        resource,
        None if time is None else problem.user_time(time),
    )


def violation_by(
    problem: Problem,
    k: int,
    op: int,
    kind: Kind,
    predicate: str,
    time: Any,
    others: Iterable[int] = (),
    resource: str | None = None,
) -> Violation:
    """A violation whose sentence begins with an operation and its machine."""
    sentence = f"{problem.operation_name(op)} on {problem.machine_name(k)} {predicate}"
    return violation(problem, kind, sentence, (op, *others), k, time, resource)


def when(problem: Problem, ticks: Any) -> str:
    """A time as a message shows it: as a date, if the instance has a calendar."""
    time, calendar = problem.user_time(ticks), problem.names.calendar
    moment = calendar.moment(time) if calendar else None
    return written(moment) if moment else str(time)
