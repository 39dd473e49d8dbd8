"""Where a machine's sequence may go: arcs between jobs, and a window for each job's end."""

from typing import NamedTuple

import numpy as np

from ...bounds.completion import balanced_horizon, limits_from_value
from ...core.kernel import inlined
from ...core.problem import NEVER, Bools, Floats, Ints, Problem


class Group(NamedTuple):
    """Interchangeable machines. Node n, after the jobs, is the idle machine."""

    size: int
    opening: int
    length: Ints  # setup plus processing of each arc
    processing: Ints
    setup_from: Ints  # a job's setup cannot begin sooner
    weight: Floats
    cost_from: Floats


class Network(NamedTuple):
    """What branching and fixing have left to one group. A job may wait for its `earliest` end."""

    allowed: Bools
    earliest: Ints
    latest: Ints

    def copy(self) -> "Network":
        return Network(self.allowed.copy(), self.earliest.copy(), self.latest.copy())


def groups_of(problem: Problem) -> list[Group]:
    groups = []
    for machines in problem.machine_groups:
        k = machines[0]
        processing = np.maximum(problem.processing[k], 0)
        length = np.maximum(problem.setup_matrix(k), 0) + np.append(processing, 0)
        length[:, -1] = 0
        groups.append(
            Group(
                len(machines),
                int(problem.available[k]),
                length,
                processing,
                problem.release * (not problem.anticipatory),
                problem.weight.astype(float),
                problem.cost_from.astype(float),
            )
        )
    return groups


def root_networks(problem: Problem, cutoff: float) -> list[Network]:
    """Networks that hold an optimal schedule if one is worth `cutoff` or less."""
    latest = np.minimum(limits_from_value(problem, cutoff), balanced_horizon(problem))
    networks = []
    for k, *_ in problem.machine_groups:
        earliest = np.maximum(problem.release, problem.available[k]) + problem.processing[k]
        own_latest = np.where(problem.eligible[k], latest, earliest - 1)
        networks.append(Network(problem.setup_matrix(k) != NEVER, earliest, own_latest))
    return networks


@inlined
def end_via(group: Group, network: Network, before: int, job: int, free: int) -> int:
    return max(max(free, group.setup_from[job]) + group.length[before, job], network.earliest[job])


@inlined
def job_cost(group: Group, job: int, end: int) -> float:
    return group.weight[job] * max(end - group.cost_from[job], 0.0)
