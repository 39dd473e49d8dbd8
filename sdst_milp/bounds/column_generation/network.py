"""Where a machine's sequence may go: arcs between jobs, and a window for each job's end."""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import FORBIDDEN, INF, Bools, Floats, Ints
from ...problem.objective import MAKESPAN, MAXIMA, TOTAL_SETUP, WEIGHTED_SUMS
from ...problem.problem import Problem
from ...runtime.kernel import inlined
from ...schedule.timing import earliest_start
from ..completion import balanced_horizon, limits_from_value


class Group(NamedTuple):
    """The times and costs of interchangeable machines. Node n, after the jobs, is the idle one."""

    size: int
    opening: int
    closing: int  # a sequence ends by then, with its arc to the idle machine
    length: Ints  # setup plus processing of each arc
    processing: Ints
    setup_from: Ints  # a job's setup cannot begin sooner
    weight: Floats
    cost_from: Floats
    entry: Floats  # what the cheapest arc into each job costs
    surcharge: Floats  # what each arc costs beyond that


class Network(NamedTuple):
    """What branching and fixing have left to one group. A job may wait for its `earliest` end."""

    allowed: Bools
    earliest: Ints
    latest: Ints

    def copy(self) -> "Network":
        return Network(self.allowed.copy(), self.earliest.copy(), self.latest.copy())


def groups_of(problem: Problem) -> list[Group]:
    """Build the groups. Under a maximum, a sequence costs the time that it holds its machine."""
    groups = []
    for machines in problem.machine_groups:
        k = machines[0]
        processing, setups = np.maximum(problem.processing[k], 0), problem.setup_matrix(k)
        length = np.maximum(setups, 0) + np.append(processing, 0)
        if problem.term is not MAKESPAN:
            length[:, -1] = 0
        cost = np.zeros(length.shape)
        if problem.term is TOTAL_SETUP:
            cost += np.maximum(setups, 0)
        elif problem.term in MAXIMA:
            cost += length
            opening = problem.available[k]
            starts = earliest_start(problem.anticipatory, opening, problem.release, setups[-1, :-1])
            cost[-1, :-1] = starts + processing - opening
        cost[setups == FORBIDDEN] = np.inf
        entry = np.nan_to_num(cost[:, :-1].min(axis=0), posinf=0)
        groups.append(
            Group(
                len(machines),
                int(problem.available[k]),
                INF,
                length,
                processing,
                problem.release * (not problem.anticipatory),
                (problem.weight * (problem.term in WEIGHTED_SUMS)).astype(float),
                problem.cost_from.astype(float),
                entry,
                cost - np.append(entry, 0),
            )
        )
    return groups


def root_networks(problem: Problem, cutoff: float, horizon: int | None = None) -> list[Network]:
    """Networks that hold an optimal schedule if one is worth `cutoff` or less.

    With a `horizon`, they hold every schedule of such a value that ends by then.
    """
    latest = limits_from_value(problem, cutoff, horizon)
    if problem.term in WEIGHTED_SUMS and horizon is None:
        latest = np.minimum(latest, balanced_horizon(problem))
    networks = []
    for k, *_ in problem.machine_groups:
        earliest = np.maximum(problem.release, problem.available[k]) + problem.processing[k]
        own_latest = np.where(problem.eligible[k], latest, earliest - 1)
        networks.append(Network(problem.setup_matrix(k) != FORBIDDEN, earliest, own_latest))
    return networks


def closing_time(problem: Problem, target: int, horizon: int | None = None) -> int:
    """When the machines are done, in a schedule that meets a target for a maximum objective."""
    if problem.term is MAKESPAN:
        return target
    return int(limits_from_value(problem, target, horizon).max())


def open_time(groups: list[Group], closing: int) -> int:
    """The time that all machines together have before they close."""
    return sum(group.size * max(closing - group.opening, 0) for group in groups)


@inlined
def end_via(group: Group, network: Network, before: int, job: int, free: int) -> int:
    return max(max(free, group.setup_from[job]) + group.length[before, job], network.earliest[job])


@inlined
def job_cost(group: Group, job: int, end: int) -> float:
    return group.entry[job] + group.weight[job] * max(end - group.cost_from[job], 0.0)


@inlined
def closing_cost(group: Group, network: Network, last: int, free: int) -> float:
    """What it costs to end a sequence here; infinite if it may not."""
    idle = len(group.entry)
    may_end = network.allowed[last, idle] and free + group.length[last, idle] <= group.closing
    return group.surcharge[last, idle] if may_end else np.inf
