"""A plant's rules beyond the classic problem, in ticks. Each is absent by default."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from .arrays import Sequences
from .calendars import Calendars


class Precedence(NamedTuple):
    before: int  # both are jobs
    after: int
    wait: int


class Resource(NamedTuple):
    name: str
    count: int  # type: ignore[assignment]


@dataclass(frozen=True, eq=False)
class Rules:
    calendars: Calendars | None = None
    non_resumable: frozenset[int] = frozenset()  # the operations that may not pause
    resources: tuple[Resource, ...] = ()  # only those that can run short
    crew: Mapping[int, int] = field(default_factory=dict)  # by machine
    tools: Mapping[int, tuple[int, ...]] = field(default_factory=dict)  # by operation
    precedences: tuple[Precedence, ...] = ()
    lag: Mapping[int, int] = field(default_factory=dict)  # by operation
    fixed_start: Mapping[int, int] = field(default_factory=dict)  # by operation
    penalty: Mapping[int, int] = field(default_factory=dict)  # by job that may be left out
    same_order: bool = False
    # In replanning, a setup may begin from `begun`, by operation, or else `not_before`, by machine.
    not_before: Mapping[int, int] = field(default_factory=dict)
    begun: Mapping[int, int] = field(default_factory=dict)
    earlier_plan: Sequences | None = None  # breaks ties
    earlier_setup_start: Mapping[int, int] = field(default_factory=dict)

    def setup_floor(self, machine: int, operation: int) -> int:
        return self.begun.get(operation, self.not_before.get(machine, 0))

    def held(
        self, machine: int, operation: int, setup: int, length: int
    ) -> tuple[int | None, tuple[int, ...]]:
        """The crew that an operation's setup holds, and the tools that it holds until its end."""
        crew = self.crew.get(machine) if setup else None
        return crew, self.tools.get(operation, ()) if setup or length else ()
