"""Builds each machine's network over its open time, and the range of each job's multiplier."""

import math
from typing import NamedTuple

import numpy as np

from ...problem.arrays import INF, Bools, Ints
from ...problem.problem import Problem
from ..alone import least_costs, leaving_costs
from ..cleanings import cleanings_in_open_time, share_of, shares, without_cleanings
from ..cost_rates import CostRates
from ..detours import detour_tables
from ..heads import heads_of, latest_ends
from ..open_time import OpenClock, clock_of
from .paths import Costs, FamilyNetwork, cheapest_path, empty_labels

_MOST_STEPS = 15_000_000  # of one search over all machines, at worst; wider cells keep to it
_MOST_STATES = 500_000  # cells times families, on one machine


class _Windows(NamedTuple):
    """The time window of each job's last operation, and what it takes with its cleanings."""

    first_start: Ints
    last_end: Ints
    is_counted: Bools  # it can run, and takes at least one cell on each of its machines
    lengths: Ints  # machine x operation, with a share of a cleaning
    cleanings: Ints  # by machine: the length that is shared out, by which paths may run behind


class LagrangianDual:
    """The bound on the rank's sums over jobs, as a function of the multipliers.

    Any multipliers from `lowest` to `highest` are valid. The bound is their sum, plus each
    machine's shortest path. Costs and multipliers count in `scale` parts of the objective's unit.
    """

    def __init__(self, problem: Problem, horizon: int, most: int) -> None:
        """Build the networks up to `horizon`, with no range of a multiplier wider than `most`.

        A job that ends after the horizon needs no machine.
        """
        last, heads = problem.last_operation, heads_of(problem)
        soonest, limits = heads.end[last], latest_ends(problem)[last]
        groups = problem.alike_machines
        clocks = [clock_of(problem, group[:1]) for group in groups]
        cleanings = cleanings_in_open_time(problem)
        everything = np.ones(problem.n_operations, dtype=bool)
        tables = detour_tables(without_cleanings(problem, cleanings), groups, everything, True)
        origin = min(int(heads.start.min()), horizon)
        self.cell = _cell_width(problem, clocks, [len(t) for t, _ in tables], origin, horizon)
        is_counted = (soonest <= np.minimum(limits, horizon)) & (
            problem.shortest[last] >= self.cell
        )
        lengths = problem.processing + shares(problem, cleanings)
        windows = _Windows(
            heads.start[last], np.minimum(limits, horizon), is_counted, lengths, cleanings
        )
        self.networks = [
            (network, len(group))
            for group, clock, table in zip(groups, clocks, tables, strict=True)
            if (network := _network(problem, group[0], clock, *table, windows, self.cell))
        ]

        costs = CostRates.of(problem, problem.objective.rank.coefficients).jobs
        lowest, leaving = least_costs(problem, soonest), leaving_costs(problem)
        beyond = [p.regular(horizon + 1) for p in costs]
        highest = [
            max(low, min(low + most, leaving[j], beyond[j] if limits[j] > horizon else math.inf))
            for j, low in enumerate(lowest)
        ]
        highest = [high if is_counted[j] else lowest[j] for j, high in enumerate(highest)]
        # A path has at most one job a cell, and multipliers pass through floats.
        longest = sum(len(network.earliest) * copies for network, copies in self.networks)
        dearest = max(
            high + abs(p.fixed) + p.regular(horizon) + p.earliness(0)
            for p, high in zip(costs, highest, strict=True)
        )
        self.scale = int(min(2**52 // ((longest + problem.n_jobs) * (dearest + 1)), 2**10))
        if self.scale:
            self.lowest, self.highest = (self.scale * np.array(x) for x in (lowest, highest))
            due, *amounts = np.array(costs, dtype=np.int64).T.copy()
            self._costs = Costs(due, *(self.scale * amount for amount in amounts), soonest)  # type: ignore[call-arg]
        sizes = [(len(n.earliest) * len(n.opening), len(n.opening)) for n, _ in self.networks]
        states, families = np.max([(0, 0), *sizes], axis=0)
        self._labels = empty_labels(states, families, problem.n_jobs)

    def bound(self, multipliers: Ints) -> tuple[int, Ints]:
        """Compute the bound, and how often the shortest paths run each job."""
        uses = np.zeros(len(multipliers), dtype=np.int64)
        paths = (
            copies * cheapest_path(network, self._costs, multipliers, self._labels, uses, copies)
            for network, copies in self.networks
        )
        return int(multipliers.sum() + sum(paths)), uses


def _cell_width(
    problem: Problem, clocks: list[OpenClock], families: list[int], origin: int, horizon: int
) -> int:
    """The least width of a cell, in ticks, that keeps the networks within their limits."""
    steps = states = 0
    for group, clock, count in zip(problem.alike_machines, clocks, families, strict=True):
        ticks = int(np.ptp(clock.reading(np.array([origin, horizon]))))
        steps += ticks * (int(problem.eligible[group[0]].sum()) + count**2)
        states = max(states, ticks * count)
    return 1 + max(steps // _MOST_STEPS, states // _MOST_STATES)


def _network(
    problem: Problem,
    k: int,
    clock: OpenClock,
    table: Ints,
    family: Ints,
    windows: _Windows,
    cell: int,
) -> FamilyNetwork | None:
    """Build machine k's network. Times are rounded down, so each true sequence stays a path."""
    jobs = np.flatnonzero(windows.is_counted & problem.eligible[k, problem.last_operation])
    if not len(jobs):
        return None
    jobs = jobs[np.argsort(windows.first_start[jobs], kind="stable")]
    ops, calendars = problem.last_operation[jobs], problem.calendars
    behind = int(windows.cleanings[k])
    starts = clock.reading(windows.first_start[jobs]) // cell
    ends = (clock.reading(windows.last_end[jobs]) + behind) // cell
    worn = share_of(problem, k, behind, problem.rules.cleaning[k].used) if behind else 0
    if calendars.setup[k] != calendars.work[k]:
        table = np.where(table == INF, INF, 0)  # its setups may take no open time
    opening = (clock.reading(problem.available[k : k + 1]) + worn + table[-1, :-1]) // cell
    worked = np.arange(starts[0], ends.max() + 1) * cell
    return FamilyNetwork(
        jobs,
        family[ops],
        windows.lengths[k, ops] // cell,
        starts - starts[0],
        ends - starts[0],
        table[:-1, :-1] // cell,
        np.maximum(opening - starts[0], 0),
        clock.moment(worked - behind),
        clock.moment(worked + 2 * (cell - 1)),  # a start and a length were rounded
    )
