"""The problem that every method works on."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..instances.decimals import THOUSAND, plain
from .arrays import INF, Ints
from .calendars import time_for
from .data import ProblemData
from .features import FEATURES
from .objective import (
    MAX_DELIVERY,
    MAX_LATENESS,
    MAX_TARDINESS,
    MAXIMA,
    SETUP_COST,
    TARDY_JOBS,
    TIMES_AND_COSTS,
    TOTAL_EARLINESS,
    TOTAL_FLOW_TIME,
    TOTAL_PENALTY,
    TOTAL_SETUP,
    TOTAL_TARDINESS,
    WEIGHTED_SUMS,
    Objective,
    Term,
)

# The features under which `alike_machines` compares all that can set two machines apart.
_SYMMETRIC = (
    "several_machines machine_choice unrelated_machines routes releases availability deadlines "
    "weights forbidden initial_setups teardown non_anticipatory calendars setups_when_closed "
    "non_resumable crews tools precedence lags fixed_starts optional_jobs same_order "
    "mixed_objective ranked_objective replanning longest_waits holds cleaning cleaning_crews "
    "resource_hours overtime last_opening moves materials lots"
)


@dataclass(frozen=True, eq=False)
class Problem(ProblemData):
    """A problem's data, and what follows from it: features, horizon, and names for messages."""

    @cached_property
    def features(self) -> frozenset[str]:
        """The names of the features that bear on a plan's feasibility or value."""
        return frozenset(name for name, feature in FEATURES.items() if feature.is_in(self))

    @cached_property
    def term(self) -> Term:
        """The objective's only term, for code whose support has neither mixes nor ranks."""
        (term,) = self.objective.terms
        return term

    def minimising(self, term: Term) -> "Problem":
        """The same problem with this one term as its objective."""
        return replace(self, objective=Objective.of(term, self.units))

    @property
    def sequences_fix_times(self) -> bool:
        """Whether one pass over any machine sequences gives their best times."""
        rules = self.rules
        has_choices = rules.resources or rules.materials or rules.cleaning
        return not (has_choices or rules.longest_waits or rules.holds) and self.objective.is_regular

    @cached_property
    def tail(self) -> Ints:
        """What a max objective adds to each job's completion; -INF if the job does not count."""
        if self.term is MAX_LATENESS:
            return -self.due
        return self.delivery if self.term is MAX_DELIVERY else np.zeros_like(self.due)

    @cached_property
    def cost_from(self) -> Ints:
        """The time from which a sum objective charges each job its weight."""
        return self.due if self.term is TOTAL_TARDINESS else np.zeros_like(self.due)

    @cached_property
    def machine_groups(self) -> list[list[int]]:
        """The machines, grouped so that those in one group are interchangeable."""
        terms = set(self.objective.terms)
        if self.features.issubset(_SYMMETRIC.split()) and terms.issubset(TIMES_AND_COSTS):
            return self.alike_machines
        return [[k] for k in range(self.n_machines)]

    @cached_property
    def busy_span(self) -> int:
        """The longest that any chain of operations and setups can last without idle time."""
        ranges = self.setup_ranges
        setup = np.maximum(ranges.most_in, np.where(ranges.initial == INF, 0, ranges.initial))
        if move := max((resource.move for resource in self.rules.resources), default=0):
            setup = np.maximum(setup, move)
        for k, rule in self.rules.cleaning.items():
            setup[k] += rule.takes
        return int((self.processing + setup).max(axis=0).sum() + ranges.final.max())

    @cached_property
    def last_date(self) -> int:
        """The time after which no date makes an operation wait, and no waiting pays."""
        rules = self.rules
        dates = [self.release.max(), self.available.max(), *rules.fixed_start.values()]
        dates += rules.not_before.values()
        dates += [time for material in rules.materials for time, _ in material.arrivals[-1:]]
        if not self.objective.is_regular:
            dates.append(self.due[self.due != INF].max(initial=0))
        return int(max(dates))

    @cached_property
    def horizon(self) -> int:
        """A time by which every schedule without needless idle time ends, teardown included.

        Under longest waits, a step may have to be held back until it suits the hours of the next.
        But after the last date, a stretch in which nothing goes on can be cut by whole periods.
        """
        rules, calendars = self.rules, self.calendars
        waits = sum(wait.least for wait in rules.waits)
        stages = 2 * self.n_operations + 1  # setups, operations and a teardown
        if rules.longest_waits and any(calendars.period):
            waits += stages * math.lcm(*filter(None, calendars.period))
        return time_for(calendars, self.last_date, self.busy_span, stages) + waits

    @cached_property
    def largest_value(self) -> int:
        """A limit on the size of any rank's value, in a schedule that ends by the horizon."""
        dates = np.abs(self.due[self.due != INF]).max(initial=0)
        longest, weight = (
            self.horizon + int(max(dates, self.delivery.max())),
            int(self.weight.sum()),
        )
        largest = {
            **dict.fromkeys((*MAXIMA, MAX_TARDINESS), longest),
            **dict.fromkeys((*WEIGHTED_SUMS, TOTAL_FLOW_TIME), longest * weight),
            TOTAL_SETUP: self.horizon + self.n_machines * int(self.setup_ranges.final.max()),
            TARDY_JOBS: weight,
            TOTAL_EARLINESS: longest * int(self.earliness_weight.sum()),
            SETUP_COST: 0 if self.costs is None else int(self.costs.max()) * self.n_operations,
            TOTAL_PENALTY: sum(self.rules.penalty.values()),
        }
        return max(
            sum(factor * largest[term] for term, factor in rank.coefficients.items())
            for rank in self.objective.ranks
        )

    @property
    def time_unit(self) -> Fraction:
        """The length of one tick in the user's unit."""
        return self.units.time

    @property
    def value_unit(self) -> Fraction:
        """What one unit of the integer objective is worth to the user."""
        return self.objective.rank.unit

    def ticks(self, time: float | Fraction) -> int:
        """One of the user's times, with at most three decimals, in whole ticks."""
        return (
            round(time * THOUSAND)
            * self.time_unit.denominator
            // (self.time_unit.numerator * THOUSAND)
        )

    def user_time(self, ticks: int | Fraction) -> float:
        return plain(ticks if self.time_unit == 1 else ticks * self.time_unit)

    def user_value(self, value: int | Fraction) -> float:
        return plain(value * self.value_unit)

    def machine_name(self, machine: int) -> str:
        """The machine as a message names it, in quotes."""
        return repr(self.names.machines[machine])

    def job_name(self, job: int) -> str:
        """The job as a message names it, in quotes."""
        return repr(self.names.jobs[job])

    def operation_key(self, operation: int) -> tuple[str, int]:
        """The operation as a plan's row identifies it: its job's name, and its index there."""
        job = self.job_of[operation]
        return self.names.jobs[job], int(operation - self.first_operation[job])

    def operation_name(self, operation: int) -> str:
        """The operation as a message names it: its job, and in a route its step."""
        job = int(self.job_of[operation])
        first, end = self.first_operation[job : job + 2]
        numbers, index = self.names.steps[job], operation - first
        step = (
            f"step {numbers[index]:.15g}" if len(numbers) == end - first else f"operation {index}"
        )
        return self.job_name(job) + f" ({step})" * bool(end - first > 1)
