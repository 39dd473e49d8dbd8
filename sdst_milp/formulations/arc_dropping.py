"""Drops the arcs of the arc-time network that no schedule better than a given one can take.

Any Lagrange multipliers give a valid bound on the paths through an arc, so the ascent that looks
for good ones need not converge.
"""

from collections.abc import Callable
from itertools import islice

import numpy as np

from ..bounds.ascent import shor
from ..bounds.job_network.network import NO_ARC_COSTS, JobNetwork, Scale
from ..bounds.job_network.paths import USELESS, Paths, count_visits, graded, shortest_paths
from ..problem.arrays import Floats, Ints
from ..problem.problem import Problem
from ..schedule.evaluator import Timed
from .time_network import ArcTimeNetwork

_ROUNDS, _TRIES_A_ROUND = 30, 40  # arcs are dropped after each round


def without_useless_arcs(
    problem: Problem, networks: list[ArcTimeNetwork], start: Timed, check_time: Callable[[], None]
) -> list[ArcTimeNetwork]:
    """Smaller networks that keep `start` and every schedule that is better."""
    scale = Scale.up_to(problem.largest_value)
    # Jobs that take no time, setup included, can lead back to an earlier node.
    if not scale.factor or any((network.head < network.tail).any() for network in networks):
        return networks
    cutoff, machines = scale.cutoff(start.value), [len(network.machines) for network in networks]
    graphs = [_with_costs(problem, scale, network) for network in networks]

    def evaluate(multipliers: Floats) -> tuple[int, Floats, list[Paths]]:
        check_time()
        paths = [shortest_paths(graph, multipliers) for graph in graphs]
        bound, gradient = int(paths[0].multipliers.sum()), np.ones(problem.n_jobs)
        for count, graph, own in zip(machines, graphs, paths, strict=True):
            bound += count * int(own.best[0])
            gradient -= count * count_visits(graph, own)
        return bound, gradient, paths

    first = _costs(problem, scale, np.arange(problem.n_jobs), np.array(start.end)).astype(float)
    ascent, best = shor(evaluate, first, cutoff / problem.n_jobs), (-np.inf, first)
    for _ in range(_ROUNDS):
        tried = (point[:2] for point in islice(ascent, _TRIES_A_ROUND))
        best = max([best, *tried], key=lambda point: point[0])
        bound, _, paths = evaluate(best[1])
        reduced = []
        for network, graph, own in zip(networks, graphs, paths, strict=True):
            kept = graded(graph, own, cutoff - bound + own.bound)[0] < USELESS
            kept[network.arcs_of(start)] = True
            reduced.append(network.restricted(kept))
        networks, graphs = reduced, [_with_costs(problem, scale, network) for network in reduced]
        if bound >= cutoff:
            break
    return networks


def _costs(problem: Problem, scale: Scale, jobs: Ints, ends: Ints) -> Ints:
    return scale.factor * problem.weight[jobs] * np.maximum(ends - problem.cost_from[jobs], 0)


def _with_costs(problem: Problem, scale: Scale, network: ArcTimeNetwork) -> JobNetwork:
    """The same nodes and arcs, for shortest paths. A machine may stop at any node."""
    cost = np.append(0, _costs(problem, scale, network.job[1:], network.end[1:]))
    starts = np.searchsorted(network.tail, np.arange(len(cost) + 1)).astype(np.uint32)
    job, heads = network.job.astype(np.uint32), network.head.astype(np.uint32)
    return JobNetwork(job, network.end, cost, 0 * cost, starts, heads, NO_ARC_COSTS, False)
