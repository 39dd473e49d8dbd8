"""What a running method sees: its limits, and the best schedule and bound so far.

A method offers a `Solution`, which the evaluator turns into a `Timed` schedule with a value. An
objective may have several ranks, its lexicographic levels. While a later rank is minimised, the
values of the earlier ones are ε-constraints, the objective's `epsilons`.
"""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol, Self

from ..problem.arrays import INF
from ..problem.problem import Problem
from ..problem.support import Support, UnsupportedError
from ..runtime import cancellation, clock
from .evaluator import Timed, evaluate
from .solution import Solution
from .standing import Standing, TracePoint
from .statistics import Statistics
from .timetable import BrokenPlanError
from .variant_state import VariantState

_GRACE_SECONDS = 0.5
_SECONDS_AN_OPERATION = 1e-5  # to evaluate a plan and put it into a result


def closing_seconds(problem: Problem) -> float:
    """About how long it takes to hand in a last plan once the time is up."""
    return _SECONDS_AN_OPERATION * problem.n_operations


class OuterRun(NamedTuple):
    """The run that a derived run works for, and the translations of plans and bounds to it."""

    run: "Run"
    solution: Callable[[Timed], Solution | None]
    bound: Callable[[int], int] | None  # None if the other problem's bounds say nothing of it
    label: str


class NamedVariant(Protocol):
    """What a run's state needs to know of a `Variant`."""

    @property
    def name(self) -> str: ...
    @property
    def objective_name(self) -> str | None: ...
    @property
    def restricts(self) -> bool: ...


class RunState(Standing):
    """The schedules and bounds that a run's methods and threads share, in integer units.

    Attributes:
        variant: What has been found for a problem of the user's own, if the run solves one. Its
            result then speaks of that, and `best` is at most a start.
        variables: The method's own values that go with `best`.
    """

    def __init__(
        self,
        problem: Problem,
        started: float,
        listener: Callable[[TracePoint], None] | None = None,
        parent: OuterRun | None = None,
    ) -> None:
        super().__init__(started, parent.run.state.notes if parent else [], listener)
        self.problem, self.parent, self.clock = problem, parent, clock.current()
        self.best: Timed | None = None
        self.variables: Mapping[str, Any] = {}
        self.variant: VariantState | None = None
        self.later_ranks: list[RunState] = []
        self.statistics: Statistics = parent.run.state.statistics if parent else Statistics()
        self.stop_reason: str | None = None
        self.cancellation: cancellation.Cancellation = (
            parent.run.state.cancellation if parent else cancellation.current()
        )

    @property
    def interrupted(self) -> bool:
        return self.cancellation.is_requested

    def open_variant(self, variant: NamedVariant | None) -> VariantState:
        """From now on the run solves this variant; None stands for a changed model without one."""
        self.variant = state = VariantState(self.started, self.notes, super()._tell)
        if variant:
            state.name, state.objective_name = variant.name, variant.objective_name
            state.restricts = variant.restricts
        return state

    def snapshot(self) -> Self:
        with self._lock:
            still = super().snapshot()
            still.statistics, still.later_ranks = self.statistics.copy(), self.later_ranks[:]
        # Outside the lock: a listener that takes a snapshot may already hold the variant's.
        still.variant = self.variant and self.variant.snapshot()
        return still

    @property
    def value(self) -> float:
        return math.inf if self.best is None else self.best.value

    def shown(self, value: float) -> float | None:
        return None if abs(value) == math.inf else self.problem.user_value(int(value))

    @property
    def floor(self) -> int:
        """The best bound as a finite integer, at which a search kernel may stop."""
        return int(min(max(self.bound, -INF), INF))

    def add_schedule(self, timed: Timed, source: str) -> bool:
        """Keep a schedule if it is the best so far, and say whether it is."""
        with self._lock:
            best = self.best
            if best and self._merit(timed) >= self._merit(best):
                return False
            self.best, self.variables = timed, {}
            if best is None or timed.values != best.values:  # more than a tie broken
                self.found_by = source
            if best is None or timed.value < best.value:
                self._record()
            return True

    def _merit(self, timed: Timed) -> tuple[int, ...]:
        return timed.merit[len(self.problem.objective.epsilons) :]

    def add_bound(self, bound: float, source: str) -> bool:
        with self._lock:
            stands = super().add_bound(bound, source)
            if stands and self.parent and self.parent.bound:
                lifted = bound if bound == math.inf else self.parent.bound(int(bound))
                self.parent.run.state.add_bound(lifted, source + self.parent.label)
            return stands

    def withdraw(self, source: str) -> bool:
        with self._lock:
            had_one = super().withdraw(source)
            if had_one and self.parent and self.parent.bound:
                self.parent.run.state.withdraw(source + self.parent.label)
            return had_one

    def _tell(self, point: TracePoint) -> None:
        if self.variant is None:  # a plan for the instance may break the variant's rules
            super()._tell(point)


class OutOfTimeError(Exception):
    """Unwinds work that has nothing to show until it is complete."""


@dataclass(frozen=True)
class Run:
    """One method's view of the state. Values and bounds are in the problem's integer units."""

    state: RunState
    source: str
    deadline: float
    threads: int = 1
    seed: int = 0
    solver: str = "highs"
    cancels: tuple[threading.Event, ...] = ()
    support: Support | None = None  # what the source handles; without one it proves nothing
    solver_options: Mapping[str, object] = field(default_factory=dict)
    solver_log: str | None = None

    @property
    def problem(self) -> Problem:
        return self.state.problem

    @property
    def best(self) -> Timed | None:
        return self.state.best

    @property
    def closed(self) -> bool:
        """Whether optimality or infeasibility is proved, here or in a run that this bounds."""
        if self.state.variant:
            return self.state.variant.closed
        parent = self.state.parent
        is_needless = parent is not None and parent.bound is not None and parent.run.closed
        return is_needless or self.state.bound >= self.state.value

    def remaining(self) -> float:
        return max(0.0, self.deadline - clock.now())

    def should_stop(self) -> bool:
        """Whether the run is closed, cancelled or out of time."""
        self.state.clock.wait_while_paused()
        halted = self.state.interrupted or any(event.is_set() for event in self.cancels)
        return halted or self.closed or clock.now() >= self.deadline

    def is_overdue(self) -> bool:
        """Whether it is too late even to look further for a first schedule or a quick bound."""
        return clock.now() > self.deadline + _GRACE_SECONDS

    def check_time(self) -> None:
        if self.should_stop():
            raise OutOfTimeError

    def part(self, source: str | None = None, seconds: float = math.inf, **changes: Any) -> "Run":
        """A view for one stage of the work, under its own name and a limit of its own.

        A new name does not inherit the support: a stage that proves bounds states its own.
        """
        if source not in (None, self.source):
            changes.setdefault("support", None)
        deadline = min(self.deadline, clock.now() + seconds)
        return replace(self, source=source or self.source, deadline=deadline, **changes)

    def uncancellable(self, deadline: float) -> "Run":
        """A run with an empty state that only its deadline stops, for checking a last answer."""
        state = RunState(self.problem, self.state.started)
        state.cancellation = cancellation.Cancellation()
        return replace(self, state=state, deadline=deadline, cancels=())

    def derived(
        self,
        problem: Problem,
        *,
        bound: Callable[[int], int] | None,
        solution: Callable[[Timed], Solution | None] = lambda timed: timed.solution,
        label: str = "",
    ) -> "Run":
        """A run on another problem, whose schedules are offered to this one.

        `bound` turns its bounds into ones of this problem, for which this run's support vouches.
        """
        if bound and self._refusal:
            raise UnsupportedError(f"{self.source} {self._refusal}")
        parent = OuterRun(self, solution, bound, label)
        return replace(self, state=RunState(problem, self.state.started, parent=parent))

    def offer(self, solution: Solution) -> Timed | None:
        """Evaluate a plan and keep it if it is the best. None if it breaks a rule or an epsilon."""
        try:
            timed = evaluate(self.problem, solution)
        except BrokenPlanError:
            return None
        if timed.missed_deadlines:
            return None
        objective, parent = self.problem.objective, self.state.parent
        is_admitted = objective.meets_epsilons(timed.values)
        is_best = is_admitted and self.state.add_schedule(timed, self.source)
        beats_epsilons = timed.values[: len(objective.epsilons)] < objective.epsilons
        if parent and (is_best or beats_epsilons) and (lifted := parent.solution(timed)):
            parent.run.part(self.source).offer(lifted)
        return timed if is_admitted else None

    def prove(self, bound: float) -> None:
        """Claim that no schedule is better than `bound`, an integer; infinity if none exists."""
        if self._refusal:
            self.note(f"The bound from {self.source} was refused: it {self._refusal}.")
        else:
            self.state.add_bound(bound if abs(bound) == math.inf else int(bound), self.source)

    @cached_property
    def _refusal(self) -> str | None:
        return self.support.refusal(self.problem) if self.support else "declares no support"

    def note(self, text: str) -> None:
        if text not in self.state.notes:
            self.state.notes.append(text)

    def count(self, name: str, amount: float) -> None:
        self.state.statistics.count(name, amount)

    def record(self, **statistics: Any) -> None:
        for name, value in statistics.items():
            self.state.statistics.record(name, value)


class Slices:
    """Sizes the calls to a compiled loop so that it comes back often enough to be stopped."""

    SECONDS = 0.02

    def __init__(self, run: Run, first: int = 16) -> None:
        self.run = run
        self.size = first
        self._since: float | None = None

    def __iter__(self) -> "Slices":
        return self

    def __next__(self) -> int:
        if self.run.should_stop():
            raise StopIteration
        now = clock.now()
        if self._since is not None:
            ratio = self.SECONDS / max(now - self._since, 1e-6)
            self.size = min(max(1, int(self.size * min(ratio, 4))), 10**9)
        self._since = now
        return self.size
