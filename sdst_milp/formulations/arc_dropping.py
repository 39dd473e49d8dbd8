"""Drops the arcs of the arc-time network that no schedule better than a given one can take.

Relaxing "each job once" with a dual for each job leaves shortest paths. Any duals give a valid
bound, so the search for good ones (Barahona and Anbil's volume algorithm) need not converge.
"""

from collections.abc import Callable

import numpy as np

from ..problem.arrays import Floats, Ints
from ..problem.problem import Problem
from ..runtime.kernel import lean_kernel
from ..schedule.evaluator import Timed
from .time_network import Network

_ROUNDS, _STEPS_A_ROUND = 30, 40


def without_useless_arcs(
    problem: Problem, networks: list[Network], start: Timed, check_time: Callable[[], None]
) -> list[Network]:
    """Networks that keep `start` and every schedule that is better."""
    duals = _costs(problem, np.arange(problem.n_jobs), np.array(start.end))
    factor, direction = 0.1, None
    for _ in range(_ROUNDS):
        relaxation = _Relaxation(problem, networks)
        duals = np.minimum(duals, relaxation.ceiling)
        bound, slope = relaxation.solve(duals)
        direction = slope if direction is None else direction
        for _ in range(_STEPS_A_ROUND):
            check_time()
            step = factor * (start.value - bound) / max(float(direction @ direction), 1e-3)
            trial = np.minimum(duals + step * direction, relaxation.ceiling)
            value, slope = relaxation.solve(trial)
            direction = 0.9 * direction + 0.1 * slope
            if value > bound:
                duals, bound, factor = trial, value, min(1.2 * factor, 2)
            else:
                factor *= 0.96
        # Values are whole, and the allowance is far above the error of these float sums.
        cutoff = start.value - 1 + 1e-9 * (1 + start.value + abs(duals).sum())
        reduced = []
        for network, through in zip(networks, relaxation.arc_bounds(duals), strict=True):
            kept = through <= cutoff
            kept[network.arcs_of(start)] = True
            reduced.append(network.restricted(kept))
        networks = reduced
        if bound > cutoff:
            break
    return networks


def _costs(problem: Problem, jobs: Ints, ends: Ints) -> Floats:
    return problem.weight[jobs] * np.maximum(ends - problem.cost_from[jobs], 0.0)


class _Relaxation:
    def __init__(self, problem: Problem, networks: list[Network]) -> None:
        self.networks = networks
        self.costs = [np.append(0, _costs(problem, n.job[1:], n.end[1:])) for n in networks]
        # With duals under this ceiling, no cycle has a negative length.
        self.ceiling = np.full(problem.n_jobs, np.inf)
        for network, cost in zip(networks, self.costs, strict=True):
            nodes = network.head[network.instant()]
            np.minimum.at(self.ceiling, network.job[nodes], cost[nodes])

    def _prices(self, duals: Floats) -> list[Floats]:
        padded = np.append(duals, 0)
        return [cost - padded[n.job] for n, cost in zip(self.networks, self.costs, strict=True)]

    def solve(self, duals: Floats) -> tuple[float, Floats]:
        """The Lagrangian bound and a subgradient. The path to node 0 is an unused machine."""
        bound, slope = duals.sum(), np.ones(len(duals))
        for network, price in zip(self.networks, self._prices(duals), strict=True):
            length, parent = _paths_to(network, price)
            node = length.argmin()
            bound += len(network.machines) * length[node]
            while node:
                slope[network.job[node]] -= len(network.machines)
                node = parent[node]
        return float(bound), slope

    def arc_bounds(self, duals: Floats) -> list[Floats]:
        """For each arc, a bound on the schedules that take it."""
        bound, bounds = self.solve(duals)[0], []
        for network, price in zip(self.networks, self._prices(duals), strict=True):
            length, onward = _paths_to(network, price)[0], price.copy()
            _settle_backwards(network.tail, network.head, price, onward)
            bounds.append(bound - length.min() + length[network.tail] + onward[network.head])
        return bounds


def _paths_to(network: Network, price: Floats) -> tuple[Floats, Ints]:
    length, parent = np.full(len(price), np.inf), np.zeros(len(price), dtype=np.int64)
    length[0] = 0
    _settle_forwards(network.tail, network.head, price, length, parent)
    return length, parent


@lean_kernel
def _settle_forwards(tail: Ints, head: Ints, price: Floats, length: Floats, parent: Ints) -> None:
    """Bellman and Ford's sweeps. Nodes are in order of time, so only instant arcs need a second."""
    again = True
    while again:
        again = False
        for arc in range(len(tail)):
            i, j = tail[arc], head[arc]
            if length[i] + price[j] < length[j]:
                length[j], parent[j] = length[i] + price[j], i
                again |= j < i


@lean_kernel
def _settle_backwards(tail: Ints, head: Ints, price: Floats, onward: Floats) -> None:
    """The cheapest path from each node, with its own price, until a sweep changes nothing."""
    again = True
    while again:
        again = False
        for arc in range(len(tail) - 1, -1, -1):
            i, j = tail[arc], head[arc]
            if price[i] + onward[j] < onward[i]:
                onward[i], again = price[i] + onward[j], True
