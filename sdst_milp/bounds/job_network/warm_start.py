"""First multipliers from a far smaller network, whose nodes are times without a last job.

Nothing is proved from it, so it need not be a relaxation, and it computes in floats.
"""

from itertools import islice
from typing import NamedTuple

import numpy as np

from ...problem.arrays import INF, Floats, Ints
from ...runtime.kernel import lean_kernel
from ...schedule.run import Run
from ..ascent import shor


class TimeNetwork(NamedTuple):
    """Steps of time, joined by an arc for each job that can follow."""

    later: Ints  # step x job: the step in which the job then ends; any valid step if it cannot
    cost: Floats  # step x job; infinite if the job cannot follow
    closing: Floats  # by step: the cost of ending a path there
    idles: bool  # whether a path may go on to the next step without a job


def improved_multipliers(
    run: Run,
    network: TimeNetwork,
    first: Floats,
    step: float,
    tries: int,
    penalty: Ints | int = INF,
) -> Floats:
    """The best of so many points of an ascent. A job may be left out for its `penalty`."""
    value, choice = np.zeros(len(network.later)), np.zeros(len(network.later), np.int64)

    def evaluate(multipliers: Floats) -> tuple[float, Floats, None]:
        visits = np.zeros(len(first))
        _best_path(network, multipliers, value, choice, visits)
        bound = value[0] + np.minimum(multipliers, penalty).sum()
        return bound, (multipliers < penalty) - visits, None

    highest, best = -np.inf, first
    for bound, multipliers, _ in islice(shor(evaluate, first, step), tries):
        if run.should_stop():
            break
        if bound > highest:
            highest, best = bound, multipliers
    return best


@lean_kernel
def _best_path(
    network: TimeNetwork, multipliers: Floats, value: Floats, choice: Ints, visits: Floats
) -> None:
    """Give each step the length of its best path to the end, and count the visits from step 0."""
    later, cost, closing, idles = network
    size, n = cost.shape
    stop, wait = n, n + 1
    value[0] = 0  # arcs that do not exist lead there
    for step in range(size - 1, -1, -1):
        best, chosen = closing[step], stop
        if idles and step + 1 < size and value[step + 1] < best:
            best, chosen = value[step + 1], wait
        for job in range(n):
            through = cost[step, job] - multipliers[job] + value[later[step, job]]
            if through < best:
                best, chosen = through, job
        value[step], choice[step] = best, chosen
    step = 0
    while choice[step] != stop:
        if choice[step] == wait:
            step += 1
        else:
            visits[choice[step]] += 1
            step = later[step, choice[step]]
