"""The best plan and the bounds of a run that solves a variant, and not the instance as given.

Values are floats in the user's units, and are minimised. A changed model without a `Variant` is a
variant too: it has no name, and its values are the model's.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from ..instances.decimals import plain
from .rows import ScheduleRow
from .standing import Standing, TracePoint

_RELATIVE_TOLERANCE, _LEAST_TOLERANCE, _MOST_TOLERANCE = 1e-6, 1e-9, 1e-4
_FLOAT_NOISE = 1e-13  # as a share of a value


def tolerance(value: float) -> float:
    """How far a bound may be from a variant's value, and count as equal to it."""
    size = abs(value) if math.isfinite(value) else 0
    share = min(_RELATIVE_TOLERANCE * size, _MOST_TOLERANCE) + _FLOAT_NOISE * size
    return max(share, _LEAST_TOLERANCE)


def _tie(values: Sequence[float], others: Sequence[float]) -> bool:
    """Whether two plans' values count as equal on the ranks that both have."""
    return all(abs(a - b) <= tolerance(b) for a, b in zip(values, others, strict=False))


@dataclass(frozen=True)
class VariantPlan:
    """A plan that has passed its variant's judge, with a value for each rank."""

    values: tuple[float, ...]
    schedule: tuple[ScheduleRow, ...]
    rejected: tuple[str, ...]
    variables: Mapping[str, Any]

    def beats(self, other: "VariantPlan") -> bool:
        """Compare rank by rank. On all but the last, values within the tolerance are equal."""
        for ours, theirs in zip(self.values[:-1], other.values, strict=False):
            if not _tie([ours], [theirs]):
                return ours < theirs
        return self.values[-1] < other.values[-1] - _FLOAT_NOISE * abs(other.values[-1])


class _LaterBound(NamedTuple):
    """A bound on the rank after `earlier`, among the plans that have those values."""

    earlier: tuple[float, ...]
    bound: float
    source: str


class VariantState(Standing):
    """What a run has found for its variant.

    Attributes:
        name: The variant's; None for a changed model without one.
        objective_name: None while the objective is the instance's.
        restricts: Whether the instance's bounds hold for the variant.
        sense: -1 for a model that maximises. Its values are kept negated, and shown as they are.
    """

    def __init__(
        self, started: float, notes: list[str], listener: Callable[[TracePoint], None] | None
    ) -> None:
        super().__init__(started, notes, listener)
        self.name: str | None = None
        self.objective_name: str | None = None
        self.restricts = False
        self.sense = 1
        self.best: VariantPlan | None = None
        self._later_bounds: list[_LaterBound] = []

    @property
    def value(self) -> float:
        return math.inf if self.best is None else self.best.values[0]

    @property
    def closed(self) -> bool:
        """Whether infeasibility is proved, or optimality on every rank."""
        if self.best is None:
            return self.bound == math.inf
        return self.bounds_by_rank() == self.best.values

    def shown(self, value: float) -> float | None:
        return plain(self.sense * value) if math.isfinite(value) else None

    def exceeds(self, bound: float, value: float) -> bool:
        return bound > value + tolerance(value)

    def snapshot(self) -> Self:
        with self._lock:
            still = super().snapshot()
            still._later_bounds = self._later_bounds[:]
        return still

    def add_plan(self, plan: VariantPlan, source: str) -> bool:
        """Keep a plan if it is the best so far, and say whether it is."""
        with self._lock:
            if self.best and not plan.beats(self.best):
                return False
            before, self.best, self.found_by = self.value, plan, source
            self._drop_refuted_later_bounds()
            if self.value != before:
                self._record()
            return True

    def add_bound(self, bound: float, source: str, rank: int = 0) -> bool:
        """Take in a source's bound on a rank. True if it stands.

        A later rank's bound holds among the plans that equal the best one on the earlier ranks.
        """
        with self._lock:
            if not rank:
                return super().add_bound(bound, source)
            if self.best is None or source in self.refuted:
                return False
            self._later_bounds.append(_LaterBound(self.best.values[:rank], bound, source))
            self._drop_refuted_later_bounds()
            return source not in self.refuted

    def withdraw(self, source: str) -> bool:
        with self._lock:
            self._later_bounds = [each for each in self._later_bounds if each.source != source]
            return super().withdraw(source)

    def clear(self) -> None:
        """Forget all plans and bounds, as when a model turns out to be unbounded."""
        with self._lock:
            self.best, self.found_by = None, None
            self.bounds, self._later_bounds, self.trace = {}, [], []

    def bounds_by_rank(self) -> tuple[float, ...]:
        """Each rank's best bound. One within the tolerance of the best plan's value equals it."""
        with self._lock:
            if self.best is None:
                return (self.bound,)
            values = self.best.values
            bounds = [self.bound] + [-math.inf] * (len(values) - 1)
            for earlier, bound, _ in self._standing_later_bounds():
                bounds[len(earlier)] = max(bounds[len(earlier)], bound)
        return tuple(v if _tie([b], [v]) else b for b, v in zip(bounds, values, strict=True))

    def _standing_later_bounds(self) -> list[_LaterBound]:
        """The later ranks' bounds that apply, as the best plan has their earlier ranks' values."""
        values = self.best.values if self.best else ()
        return [
            each
            for each in self._later_bounds
            if len(each.earlier) < len(values) and _tie(values, each.earlier)
        ]

    def _drop_refuted_later_bounds(self) -> None:
        for earlier, bound, source in self._standing_later_bounds():
            assert self.best is not None
            if source not in self.refuted and self.exceeds(bound, self.best.values[len(earlier)]):
                self.refute(source, f"{bound:.15g} for rank {len(earlier) + 1}")
