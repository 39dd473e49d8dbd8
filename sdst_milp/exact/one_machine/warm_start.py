"""Estimates first multipliers, as if each job always had its least setup."""

import numpy as np

from ...bounds.job_network.network import JobNetwork
from ...bounds.job_network.warm_start import TimeNetwork, improved_multipliers
from ...problem.arrays import INF, Floats, Ints
from ...runtime.kernel import lean_kernel
from ...schedule.run import Run
from .network import Steps
from .sequencing import Sequencing

_TRIES_A_JOB = 20


def first_multipliers(
    run: Run, machine: Sequencing, steps: Steps, network: JobNetwork, cutoff: int
) -> Floats:
    n = len(machine.length)
    heads, closing = np.full((steps.size, n), INF), np.full(steps.size, INF)
    _soonest_heads(network, heads)
    np.minimum.at(closing, network.time, network.closing)
    exists = heads < INF
    heads[~exists] = 0
    entering = np.minimum(machine.setup_cost[:, :n].min(axis=0), cutoff)
    cost = np.where(exists, network.cost[heads] + entering, np.inf)
    times = TimeNetwork(network.time[heads], cost, closing.astype(float), steps.idles)
    first = np.where(machine.penalty < INF, machine.penalty / 2, cutoff / n)
    return improved_multipliers(run, times, first, first.mean(), _TRIES_A_JOB * n, machine.penalty)


@lean_kernel
def _soonest_heads(network: JobNetwork, heads: Ints) -> None:
    """For each step and job, find the first node at which that job can follow."""
    for node in range(len(network.job)):
        for head in network.heads[network.starts[node] : network.starts[node + 1]]:
            step, job = network.time[node], network.job[head]
            if job != network.job[node]:
                heads[step, job] = min(heads[step, job], head)
