"""An instance as integer arrays, which is what every method works on."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..instances.decimals import plain
from ..instances.schema import Instance
from .arrays import FORBIDDEN, INF, Bools, Ints, Setups
from .calendars import Calendars, Hours, calendars_of, time_for
from .features import FEATURES
from .names import Names
from .objective import (
    MAX_DELIVERY,
    MAX_LATENESS,
    MAX_TARDINESS,
    MAXIMA,
    SETUP_COST,
    TARDY_JOBS,
    TOTAL_EARLINESS,
    TOTAL_FLOW_TIME,
    TOTAL_PENALTY,
    TOTAL_SETUP,
    TOTAL_TARDINESS,
    WEIGHTED_SUMS,
    Objective,
    Term,
    Units,
)
from .rules import Rules
from .support import PLANT

GROUPING = PLANT
"""The problems in which machines that are alike are interchangeable."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Times and weights count in `units`, the largest that are exact."""

    instance: Instance  # only for the result, and for a user's own function or model
    names: Names
    objective: Objective
    anticipatory: bool
    units: Units
    processing: Ints  # machine x operation
    family: Ints  # by operation: its number in names.families
    setups: Setups
    available: Ints  # by machine
    first_operation: Ints  # by job, with the number of operations appended
    release: Ints  # this and the rest by job
    due: Ints
    deadline: Ints
    delivery: Ints
    weight: Ints
    earliness_weight: Ints
    costs: Ints | None = None  # of changeovers, laid out like setups.times
    rules: Rules = field(default_factory=Rules)

    @property
    def n_jobs(self) -> int:
        return len(self.release)

    @property
    def n_machines(self) -> int:
        return len(self.available)

    @property
    def n_operations(self) -> int:
        return int(self.processing.shape[1])

    @property
    def has_routes(self) -> bool:
        return self.n_operations > self.n_jobs

    @cached_property
    def features(self) -> frozenset[str]:
        return frozenset(name for name, feature in FEATURES.items() if feature.is_in(self))

    @cached_property
    def term(self) -> Term:
        """The objective's only term, for code whose support has neither mixes nor ranks."""
        (term,) = self.objective.terms
        return term

    def minimising(self, term: Term) -> "Problem":
        return replace(self, objective=Objective.of(term, self.units))

    @property
    def time_unit(self) -> Fraction:
        return self.units.time

    @property
    def idle(self) -> int:
        """The index that stands for a machine's state before its first job and after its last."""
        return self.n_operations

    @cached_property
    def job_of(self) -> Ints:
        return np.repeat(np.arange(self.n_jobs), np.diff(self.first_operation))

    @cached_property
    def last_operation(self) -> Ints:
        return self.first_operation[1:] - 1

    @cached_property
    def predecessors(self) -> list[list[tuple[int, int]]]:
        """By operation: those that must end first, each with the least wait after it."""
        first, lag = self.first_operation.tolist(), self.rules.lag
        before = [[(op - 1, lag.get(op, 0))] for op in range(self.n_operations)]
        for op in first[:-1]:
            before[op] = []
        for earlier, later, wait in self.rules.precedences:
            before[first[later]].append((first[earlier + 1] - 1, wait))
        return before

    @cached_property
    def successors(self) -> list[list[tuple[int, int]]]:
        after: list[list[tuple[int, int]]] = [[] for _ in range(self.n_operations)]
        for op, arcs in enumerate(self.predecessors):
            for before, wait in arcs:
                after[before].append((op, wait))
        return after

    @cached_property
    def calendars(self) -> Calendars:
        """Also where no machine ever closes."""
        always = [Hours()] * self.n_machines
        return self.rules.calendars or calendars_of(always, always)

    @property
    def sequences_fix_times(self) -> bool:
        return not self.rules.resources and self.objective.is_regular

    @cached_property
    def eligible(self) -> Bools:
        return self.processing != FORBIDDEN

    @cached_property
    def shortest(self) -> Ints:
        """Each operation's processing time on its fastest machine."""
        return np.where(self.eligible, self.processing, INF).min(axis=0)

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
        if GROUPING.covers(self):
            return self.alike_machines
        return [[k] for k in range(self.n_machines)]

    @cached_property
    def alike_machines(self) -> list[list[int]]:
        """The machines, grouped by processing times, setups, hours, crew and initial state."""
        rules, counts_costs = self.rules, SETUP_COST in self.objective.terms
        groups: dict[Any, list[int]] = {}
        tables: dict[tuple[bytes, bytes], bytes] = {}
        for k in range(self.n_machines):
            here = np.flatnonzero(self.eligible[k])
            rows, columns = self.setups.row[k, here], self.setups.column[k, here]
            place = rows.tobytes(), columns.tobytes()
            if place not in tables:
                table, family, _ = self.family_table(k)
                tables[place] = table.tobytes() + family[here].tobytes()
                if counts_costs:
                    sample = here[np.unique(family[here], return_index=True)[1]]
                    tables[place] += self.setup_cost(k, sample[:, None], sample).tobytes()
            ends = self.setup(k, self.idle, here), self.setup(k, here, self.idle)
            arrays = [self.processing[k], *ends]
            if counts_costs:
                arrays.append(self.setup_cost(k, self.idle, here))
            hours = self.calendars.work[k], self.calendars.setup[k], rules.not_before.get(k)
            state = int(self.available[k]), *hours, rules.crew.get(k)
            key = state, tables[place], *(array.tobytes() for array in arrays)
            groups.setdefault(key, []).append(k)
        return list(groups.values())

    @cached_property
    def machines_by_table(self) -> list[list[int]]:
        """The machines, grouped so that those in one group have the same `family_table`."""
        groups: dict[bytes, list[int]] = {}
        for k, here in enumerate(self.eligible):
            arrays = here, self.setups.row[k, :-1], self.setups.column[k]
            groups.setdefault(b"".join(array.tobytes() for array in arrays), []).append(k)
        return list(groups.values())

    def setup(self, machine: Any, before: Any, after: Any) -> Any:
        """Setup times; the arguments are indices or arrays of them."""
        times, row, column = self.setups
        return times[row[machine, before] + column[machine, after]]

    def setup_cost(self, machine: Any, before: Any, after: Any) -> Any:
        entry = self.setups.row[machine, before] + self.setups.column[machine, after]
        return 0 * entry if self.costs is None else self.costs[entry]

    def setup_matrix(self, machine: int) -> Ints:
        """Setups between all operations and the idle state; FORBIDDEN where no such arc exists."""
        nodes = np.arange(self.idle + 1)
        matrix: Ints = self.setup(machine, nodes[:, None], nodes)
        absent = np.flatnonzero(~self.eligible[machine])
        matrix[absent] = matrix[:, absent] = FORBIDDEN
        np.fill_diagonal(matrix, FORBIDDEN)
        return matrix

    def family_table(self, machine: int) -> tuple[Ints, Ints, Ints]:
        """Setups between the families that can run on a machine; FORBIDDEN where none can occur.

        Also gives each operation's row in that table (0 if ineligible) and each row's job count.
        """
        here = np.flatnonzero(self.eligible[machine])
        _, sample, rank, count = np.unique(
            self.setups.column[machine, here],
            return_index=True,
            return_inverse=True,
            return_counts=True,
        )
        table = self.setup(machine, here[sample, None], here[sample])
        alone = np.flatnonzero(count == 1)
        table[alone, alone] = FORBIDDEN
        family = np.zeros(self.n_operations, dtype=np.int64)
        family[here] = rank
        return table, family, count

    @cached_property
    def setup_ranges(self) -> "SetupRanges":
        ranges = np.zeros((6, *self.processing.shape), dtype=np.int64)
        operations = np.arange(self.n_operations)
        for group in self.machines_by_table:
            k = group[0]
            if not self.eligible[k].any():
                continue
            table, family, _ = self.family_table(k)
            allowed = np.where(table == FORBIDDEN, INF, table)
            ranges[0, group] = allowed.min(axis=0)[family]
            ranges[1, group] = allowed.min(axis=1)[family]
            ranges[2, group] = table.max(axis=0, initial=0)[family]
            ranges[3, group] = table.max(axis=1, initial=0)[family]
        for k in range(self.n_machines):
            ranges[4, k] = self.setup(k, self.idle, operations)
            ranges[5, k] = self.setup(k, operations, self.idle)
        ranges[4][ranges[4] == FORBIDDEN] = INF
        ranges[:, ~self.eligible] = np.array([INF, INF, 0, 0, INF, 0])[:, None]
        return SetupRanges(*ranges)

    @cached_property
    def busy_span(self) -> int:
        """No chain of operations and setups without idle time lasts longer than this."""
        ranges = self.setup_ranges
        setup = np.maximum(ranges.most_in, np.where(ranges.initial == INF, 0, ranges.initial))
        return int((self.processing + setup).max(axis=0).sum() + ranges.final.max())

    @cached_property
    def last_date(self) -> int:
        """After it, no date makes an operation wait, and no waiting pays."""
        rules = self.rules
        dates = [self.release.max(), self.available.max(), *rules.fixed_start.values()]
        dates += rules.not_before.values()
        if not self.objective.is_regular:
            dates.append(self.due[self.due != INF].max(initial=0))
        return int(max(dates))

    @cached_property
    def horizon(self) -> int:
        """No schedule ends later, teardown included, unless it waits without need."""
        rules = self.rules
        waits = sum(rules.lag.values()) + sum(arc.wait for arc in rules.precedences)
        if rules.calendars is None:
            return self.last_date + self.busy_span + waits
        stages = 2 * self.n_operations + 1  # setups, operations and a teardown
        return time_for(rules.calendars, self.last_date, self.busy_span, stages) + waits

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
    def value_unit(self) -> Fraction:
        """What one unit of the integer objective is worth to the user."""
        return self.objective.rank.unit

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

    def operation_name(self, operation: int) -> str:
        job = int(self.job_of[operation])
        first, end = self.first_operation[job : job + 2]
        numbers, index = self.names.steps[job], operation - first
        step = (
            f"step {numbers[index]:.15g}" if len(numbers) == end - first else f"operation {index}"
        )
        return self.job_name(job) + f" ({step})" * bool(end - first > 1)


class SetupRanges(NamedTuple):
    """Machine x operation. The first four cover setups between two operations."""

    least_in: Ints  # INF if there is none
    least_out: Ints  # INF if there is none
    most_in: Ints
    most_out: Ints
    initial: Ints  # INF if the operation cannot be first
    final: Ints
