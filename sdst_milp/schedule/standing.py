"""The bounds that a run has proved, held against the value of its best plan."""

import copy
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Self

from ..runtime import clock


class TracePoint(NamedTuple):
    """The state of a run when it improved, in the user's units."""

    seconds: float
    objective: float | None
    bound: float | None


class Standing(ABC):
    """Keeps each source's bound and the trace, and drops the bounds that a plan refutes.

    A subclass keeps the best plan: of the instance in exact integers, or of a variant in floats.
    """

    def __init__(
        self, started: float, notes: list[str], listener: Callable[[TracePoint], None] | None
    ) -> None:
        self.started, self.notes, self.listener = started, notes, listener
        self.found_by: str | None = None
        self.bounds: dict[str, float] = {}  # by source; infinite when infeasibility is proved
        self.refuted: set[str] = set()
        self.trace: list[TracePoint] = []
        self._lock = threading.RLock()

    @property
    @abstractmethod
    def value(self) -> float:
        """The best plan's value; infinite without a plan."""

    @abstractmethod
    def shown(self, value: float) -> float | None:
        """A value or a bound as the user sees it; None if it is infinite."""

    def exceeds(self, bound: float, value: float) -> bool:
        return bound > value

    @property
    def bound(self) -> float:
        with self._lock:
            return max(self.bounds.values(), default=-math.inf)

    @property
    def proved_by(self) -> str | None:
        return max(self.bounds, key=self.bounds.__getitem__, default=None)

    def snapshot(self) -> Self:
        """A copy that the run's threads no longer change."""
        with self._lock:
            still = copy.copy(self)
            still.bounds, still.trace, still.notes = dict(self.bounds), self.trace[:], self.notes[:]
            still.refuted = set(self.refuted)
        return still

    def add_bound(self, bound: float, source: str) -> bool:
        """Take in a source's bound. True if it is the source's best so far, and stands."""
        with self._lock:
            if source in self.refuted or bound <= self.bounds.get(source, -math.inf):
                return False
            improves = bound > self.bound
            self.bounds[source] = bound
            if improves:
                self._record()
            return source in self.bounds

    def withdraw(self, source: str) -> bool:
        """Drop a source's bound. True if it had one."""
        with self._lock:
            if self.bounds.pop(source, None) is None:
                return False
            self.trace = [point._replace(bound=None) for point in self.trace]
            return True

    def refute(self, source: str, claim: str) -> None:
        """Drop a bound that a checked schedule beats, and ignore its source from now on."""
        self.withdraw(source)
        self.refuted.add(source)
        self.notes.append(f"A schedule refuted the bound from {source}, {claim}; it was dropped.")

    def _record(self) -> None:
        for source, bound in list(self.bounds.items()):
            if self.exceeds(bound, self.value):
                self.refute(source, "infinity" if bound == math.inf else str(self.shown(bound)))
        seconds = clock.now() - self.started
        point = TracePoint(seconds, self.shown(self.value), self.shown(min(self.bound, self.value)))
        self.trace.append(point)
        self._tell(point)

    def _tell(self, point: TracePoint) -> None:
        if self.listener:
            self.listener(point)
