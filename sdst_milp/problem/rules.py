"""A plant's rules beyond machines, setups and dates, as plain data. Each is absent by default."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from .arrays import Sequences
from .calendars import Calendars, Hours, calendars_of


class Wait(NamedTuple):
    """Operation `after` is ready no sooner than `least` after the end of operation `before`.

    It states a lag between two steps of a route, or a precedence between two jobs.
    """

    before: int
    after: int
    least: int


class Resource(NamedTuple):
    """A kind of crew or tool, and how many units of it there are."""

    name: str
    count: int  # type: ignore[assignment]


class MachineHours(NamedTuple):
    """When a machine can process, and when it can be set up or torn down."""

    work: Hours = Hours()
    setup: Hours = Hours()


@dataclass(frozen=True, eq=False)
class Rules:
    """The rules of one problem. Times are in ticks, and all else is known by its number."""

    hours: tuple[MachineHours, ...] = ()  # by machine; empty if none ever closes
    non_resumable: frozenset[int] = frozenset()  # the operations that may not pause
    resources: tuple[Resource, ...] = ()  # only those that can run short
    crew: Mapping[int, int] = field(default_factory=dict)  # by machine
    tools: Mapping[int, tuple[int, ...]] = field(default_factory=dict)  # by operation
    waits: tuple[Wait, ...] = ()  # a route's steps follow each other also without one
    fixed_start: Mapping[int, int] = field(default_factory=dict)  # by operation
    penalty: Mapping[int, int] = field(default_factory=dict)  # by job that may be left out
    same_order: bool = False
    # The rest is for replanning.
    not_before: Mapping[int, int] = field(default_factory=dict)  # by machine: no new setup before
    begun: Mapping[int, int] = field(default_factory=dict)  # by operation whose setup began sooner
    earlier_plan: Sequences | None = None  # ties go to the plan that is nearest to it
    earlier_setup_start: Mapping[int, int] = field(default_factory=dict)  # by operation

    @cached_property
    def calendars(self) -> Calendars | None:
        """The hours as tables for calendar arithmetic. None if no machine ever closes."""
        return calendars_of(*zip(*self.hours, strict=True)) if self.hours else None

    @property
    def hinder_setups(self) -> bool:
        """Whether a setup may have to run earlier than directly before its operation."""
        return bool(self.resources or self.hours or self.not_before)

    def setup_floor(self, machine: int, operation: int) -> int:
        """The time before which replanning does not let an operation's setup begin."""
        return self.begun.get(operation, self.not_before.get(machine, 0))

    def held(
        self, machine: int, operation: int, setup: int, length: int
    ) -> tuple[int | None, tuple[int, ...]]:
        """The crew that an operation's setup holds, and the tools that it holds until its end."""
        crew = self.crew.get(machine) if setup else None
        return crew, self.tools.get(operation, ()) if setup or length else ()
