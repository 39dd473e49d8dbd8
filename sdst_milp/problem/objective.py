"""Objectives: lexicographic levels, each a weighted sum of terms such as the makespan."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from ..instances.decimals import as_fraction
from .arrays import INF

Ticks = int | Fraction  # someone's own plan may have times between two ticks


class JobEnd(NamedTuple):
    """When a job ends, with the data that terms weigh that by."""

    completion: Ticks
    release: int
    due: int
    delivery: int
    weight: int
    earliness_weight: int


class Tally(NamedTuple):
    """All that a term may know of a schedule."""

    jobs: list[JobEnd]  # those that run
    machine_ends: list[Ticks]  # of the machines in use, teardown included
    setup_time: int
    setup_cost: int
    penalty: int


class Units(NamedTuple):
    """What 1 in each of the problem's integer arrays is worth to the user."""

    time: Fraction
    weight: Fraction
    earliness_weight: Fraction
    cost: Fraction
    penalty: Fraction


@dataclass(frozen=True, eq=False)
class Term:
    """One measure of a schedule, with the properties that algorithms ask about."""

    name: str
    value: Callable[[Tally], Ticks] = field(repr=False)
    unit: Callable[[Units], Fraction] = field(repr=False)
    is_sum: bool  # otherwise it is a maximum
    is_regular: bool  # ending sooner never costs more
    reads_due: bool

    def __reduce__(self) -> tuple[Callable[[str], "Term"], tuple[str]]:
        """Pickle a term by its name, so that a worker process can compare terms by identity."""
        return _term_named, (self.name,)


def _time(units: Units) -> Fraction:
    return units.time


def _weighted_time(units: Units) -> Fraction:
    return units.time * units.weight


def _lateness(tally: Tally) -> list[Ticks]:
    return [job.completion - job.due for job in tally.jobs if job.due != INF]


TOTAL_COMPLETION = Term(
    "total_completion",
    lambda tally: sum(job.weight * job.completion for job in tally.jobs),
    _weighted_time,
    is_sum=True,
    is_regular=True,
    reads_due=False,
)
TOTAL_TARDINESS = Term(
    "total_tardiness",
    lambda tally: sum(job.weight * max(job.completion - job.due, 0) for job in tally.jobs),
    _weighted_time,
    is_sum=True,
    is_regular=True,
    reads_due=True,
)
MAKESPAN = Term(
    "makespan",
    lambda tally: max(tally.machine_ends, default=0),
    _time,
    is_sum=False,
    is_regular=True,
    reads_due=False,
)
MAX_LATENESS = Term(
    "max_lateness",
    lambda tally: max(_lateness(tally), default=0),
    _time,
    is_sum=False,
    is_regular=True,
    reads_due=True,
)
MAX_DELIVERY = Term(
    "max_delivery",
    lambda tally: max((job.completion + job.delivery for job in tally.jobs), default=0),
    _time,
    is_sum=False,
    is_regular=True,
    reads_due=False,
)
TOTAL_SETUP = Term(
    "total_setup",
    lambda tally: tally.setup_time,
    _time,
    is_sum=True,
    is_regular=True,
    reads_due=False,
)
TOTAL_FLOW_TIME = Term(
    "total_flow_time",
    lambda tally: sum(job.weight * (job.completion - job.release) for job in tally.jobs),
    _weighted_time,
    is_sum=True,
    is_regular=True,
    reads_due=False,
)
TARDY_JOBS = Term(
    "tardy_jobs",
    lambda tally: sum(job.weight for job in tally.jobs if job.completion > job.due),
    lambda units: units.weight,
    is_sum=True,
    is_regular=True,
    reads_due=True,
)
MAX_TARDINESS = Term(
    "max_tardiness",
    lambda tally: max([0, *_lateness(tally)]),
    _time,
    is_sum=False,
    is_regular=True,
    reads_due=True,
)
TOTAL_EARLINESS = Term(
    "total_earliness",
    lambda tally: sum(
        job.earliness_weight * (job.due - job.completion)
        for job in tally.jobs
        if job.completion < job.due < INF
    ),
    lambda units: units.time * units.earliness_weight,
    is_sum=True,
    is_regular=False,
    reads_due=True,
)
SETUP_COST = Term(
    "setup_cost",
    lambda tally: tally.setup_cost,
    lambda units: units.cost,
    is_sum=True,
    is_regular=True,
    reads_due=False,
)
TOTAL_PENALTY = Term(
    "total_penalty",
    lambda tally: tally.penalty,
    lambda units: units.penalty,
    is_sum=True,
    is_regular=True,
    reads_due=False,
)

TERMS = {
    term.name: term
    for term in (
        *(TOTAL_COMPLETION, TOTAL_TARDINESS, MAKESPAN, MAX_LATENESS, MAX_DELIVERY, TOTAL_SETUP),
        *(TOTAL_FLOW_TIME, TARDY_JOBS, MAX_TARDINESS, TOTAL_EARLINESS, SETUP_COST, TOTAL_PENALTY),
    )
}
"""Every term by its name. A new one is added here, and to no group below."""

# Each group is what one way of reckoning costs can express. Supports are made of the groups.
WEIGHTED_SUMS = (TOTAL_COMPLETION, TOTAL_TARDINESS)
"""Each job pays its weight for the time by which it ends after `Problem.cost_from`."""
MAXIMA = (MAKESPAN, MAX_LATENESS, MAX_DELIVERY)
"""The latest of the jobs' ends, each with `Problem.tail` added."""
SUMS_AND_MAXIMA = (*WEIGHTED_SUMS, *MAXIMA, TOTAL_SETUP)
"""What code can minimise that knows only `cost_from`, `tail` and the setup times."""
TIMES_AND_COSTS = (
    *SUMS_AND_MAXIMA,
    TOTAL_FLOW_TIME,
    TARDY_JOBS,
    MAX_TARDINESS,
    TOTAL_EARLINESS,
    SETUP_COST,
    TOTAL_PENALTY,
)
"""What `bounds.cost_rates` can express: costs by job's end, by setup and by job left out."""


def _term_named(name: str) -> Term:
    return TERMS[name]


class Rank(NamedTuple):
    """One lexicographic level: a sum of terms with whole coefficients, counted in `unit`."""

    coefficients: dict[Term, int]
    unit: Fraction

    @classmethod
    def of(cls, factors: Mapping[str, float], units: Units) -> "Rank":
        worth = {
            TERMS[name]: as_fraction(factor) * TERMS[name].unit(units)
            for name, factor in factors.items()
        }
        denominator = math.lcm(*(each.denominator for each in worth.values()))
        unit = Fraction(
            math.gcd(*(int(each * denominator) for each in worth.values())), denominator
        )
        return cls({term: int(each / unit) for term, each in worth.items()}, unit)

    def value(self, tally: Tally) -> Ticks:
        return sum(factor * term.value(tally) for term, factor in self.coefficients.items())


@dataclass(frozen=True)
class Objective:
    """Lexicographic levels, or ranks, of which the first few may have ε-constraints.

    The first rank without one is minimised, and the later ones break ties.
    """

    ranks: tuple[Rank, ...]  # the most important first
    epsilons: tuple[int, ...] = ()  # ε-constraints: the most that the first ranks may be
    trades_off: bool = False  # on a Pareto front: staying further under an ε gains nothing

    @classmethod
    def of(cls, term: Term, units: Units) -> "Objective":
        return cls((Rank({term: 1}, term.unit(units)),))

    @property
    def rank(self) -> Rank:
        """The rank to minimise."""
        return self.ranks[len(self.epsilons)]

    @property
    def terms(self) -> list[Term]:
        return list(dict.fromkeys(term for rank in self.ranks for term in rank.coefficients))

    @property
    def is_regular(self) -> bool:
        return all(term.is_regular for term in self.terms)

    def meets_epsilons(self, values: Sequence[int]) -> bool:
        return all(value <= most for value, most in zip(values, self.epsilons, strict=False))
