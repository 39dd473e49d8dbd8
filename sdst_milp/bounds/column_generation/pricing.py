"""Lagrangian bounds, new columns and reduced-cost fixing, for all groups of machines."""

import copy
import math
from typing import NamedTuple

import numpy as np

from ...problem.arrays import INF, Floats, Ints
from ...problem.objective import WEIGHTED_SUMS
from ...problem.problem import Problem
from ...schedule.run import Run
from . import labelling
from .columns import Columns, NgSets, columns_from, joined
from .grid import Grid, GridMemory, add_visits, fill
from .network import Network, groups_of

_MOST_LABELS = 1 << 21
_COLUMNS_A_ROUND = 8
_STEPS_A_JOB = 32


class Priced(NamedTuple):
    """The outcome of one round of pricing."""

    bound: float
    least: Floats  # by group: no sequence costs less, after its jobs' duals; at most 0
    columns: Columns
    complete: bool


class Pricer:
    """Solves the pricing problems of the networks that were last given to `enter`."""

    def __init__(self, run: Run, problem: Problem) -> None:
        self.run, self.problem, self.n = run, problem, problem.n_jobs
        self.groups = groups_of(problem)
        self.sizes = np.array([group.size for group in self.groups], dtype=float)
        # Where no cost depends on time, rounding loses less, and a coarser grid is quicker.
        steps = INF if problem.term in WEIGHTED_SUMS else _STEPS_A_JOB * self.n
        self.ng_sets, self.tables = NgSets(self.n), GridMemory(self.n, steps)
        self.labels = labelling.new_labels(self.n, len(self.tables.value))
        self.networks: list[Network] = []
        self.grids: list[Grid] = []
        self._twins: list[Pricer] = []

    def team(self, threads: int) -> list["Pricer"]:
        """This pricer, and one for each further thread with working memory of its own.

        They share the ng-sets. A label remembers only jobs that it has visited, so pricing stays
        valid even if the sets grow while it runs.
        """
        while len(self._twins) < threads - 1:
            twin, steps = copy.copy(self), len(self.tables.value)
            twin.tables, twin.labels = (
                GridMemory(self.n, steps),
                labelling.new_labels(self.n, steps),
            )
            self._twins.append(twin)
        for twin in self._twins:
            twin.groups = self.groups
        return [self, *self._twins[: threads - 1]]

    def enter(self, networks: list[Network]) -> None:
        self.networks, self.grids = networks, []
        for group, network in zip(self.groups, networks, strict=True):
            self.run.check_time()
            self.grids.append(self.tables.grid(group, network))

    def close_at(self, closing: int) -> None:
        """Let no sequence end later, from the next call of `enter` on."""
        self.groups = [group._replace(closing=closing) for group in self.groups]

    def least_entries(self) -> Floats:
        """What each job costs at least, whenever it runs."""
        eligible = self.problem.eligible[[k for k, *_ in self.problem.machine_groups]]
        return np.where(eligible, [group.entry for group in self.groups], np.inf).min(axis=0)

    def noise(self, duals: Floats) -> float:
        """More than rounding can add to a bound that is summed from these duals."""
        return 1e-6 + 1e-15 * self.n * float(self.sizes.sum() * np.abs(duals).sum())

    def _bound(self, duals: Floats, least: Floats) -> float:
        return float(duals.sum() + self.sizes @ least) - self.noise(duals)

    def _fill(self, index: int, duals: Floats) -> float:
        self.run.check_time()
        return fill(self.groups[index], self.networks[index], self.grids[index], duals)

    def on_grid(self, duals: Floats) -> tuple[float, Floats, Floats]:
        """The grid's own Lagrangian bound, a subgradient, and each group's part of the bound."""
        least, visits = np.zeros(len(self.groups)), np.zeros(self.n)
        for index, group in enumerate(self.groups):
            least[index] = self._fill(index, duals)
            add_visits(group, self.networks[index], self.grids[index], duals, visits)
        return self._bound(duals, least), 1 - visits, least

    def columns(self, group_of: Ints, routes: Ints) -> Columns:
        return joined([self._timed(g, routes[group_of == g]) for g in range(len(self.groups))])

    def _timed(self, index: int, routes: Ints) -> Columns:
        group, network = self.groups[index], self.networks[index]
        return columns_from(index, group, network, self.ng_sets.bits, routes)

    def blank_routes(self, count: int) -> Ints:
        return np.full((count, labelling.longest_route(self.n)), -1)

    def _traced(self, chosen: Ints) -> Ints:
        routes = self.blank_routes(len(chosen))
        labelling.trace(self.labels, chosen, routes)
        return routes

    def _label(self, index: int, duals: Floats, threshold: float, grow: bool) -> Network | None:
        """Mark what routes under the threshold may use; None if they are too many.

        `_fill` must have run with the same duals.
        """
        network = self.networks[index]
        while True:
            self.run.check_time()
            used = Network(
                np.zeros_like(network.allowed), np.full(self.n, INF), np.full(self.n, -1)
            )
            terms = self.grids[index], self.ng_sets.bits, duals, float(threshold), self.labels
            outcome = labelling.label_routes(self.groups[index], network, *terms, used)
            capacity = len(self.labels.cost)
            if outcome == 0:
                return used
            if outcome != labelling.OVERFLOW:
                self.ng_sets.forbid_cycles(self._traced(np.array([outcome]))[0])
            elif grow and capacity * self.n < 100 * _MOST_LABELS and capacity < _MOST_LABELS:
                self.labels = labelling.new_labels(self.n, len(self.tables.value), 2 * capacity)
            else:
                return None

    def price(self, duals: Floats, known: Floats) -> Priced:
        """Look for routes that cost less, after duals, than each group's `known` value."""
        least, parts, complete = np.zeros(len(self.groups)), [], True
        for index in range(len(self.groups)):
            floor = self._fill(index, duals)
            threshold, lasts = min(known[index], 0.0), np.zeros(0, dtype=np.int64)
            for attempt in range(6):
                if threshold <= floor or attempt == 5:
                    threshold = max(threshold, floor) if attempt < 5 else floor
                    break
                if self._label(index, duals, threshold, grow=True):
                    lasts = np.flatnonzero(self.labels.finals >= 0)
                    break
                threshold, complete = (threshold + floor) / 2, False
            costs = self.labels.final_cost[lasts]
            least[index] = max(costs.min(initial=threshold), floor)
            chosen = self.labels.finals[lasts[np.argsort(costs)[:_COLUMNS_A_ROUND]]]
            parts.append(self._timed(index, self._traced(chosen)))
        return Priced(self._bound(duals, least), least, joined(parts), complete)

    def fix(self, duals: Floats, least: Floats, cutoff: float) -> None:
        """Drop the arcs and times that no schedule worth `cutoff` or less can use."""
        slack = cutoff - self._bound(duals, least) + self.noise(duals)
        if not math.isfinite(slack):
            return
        networks = []
        for index, network in enumerate(self.networks):
            self._fill(index, duals)
            used = self._label(index, duals, least[index] + slack, grow=True)
            if used:
                network = used._replace(latest=np.minimum(used.latest, network.latest))
            networks.append(network)
        self.enter(networks)
