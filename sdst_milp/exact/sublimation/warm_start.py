"""First multipliers from a network of times alone, in which each job keeps its present setups.

Nothing is proved from it, so it need not be a relaxation.
"""

from itertools import islice

import numpy as np

from ...bounds.column_generation.ascent import shor
from ...problem.arrays import Floats, Ints
from ...runtime.kernel import lean_kernel
from ...schedule.run import Run
from .jobs import Jobs, cost_at
from .network import MOST_NODES

_STEPS_A_JOB = 10


def first_multipliers(run: Run, jobs: Jobs) -> Floats:
    n = len(jobs.length)
    order = np.array(run.best.sequences[0]) if run.best else np.argsort(jobs.rank)
    into = np.maximum(jobs.setup[np.append(n, order[:-1]), order], 0)
    lengths = jobs.length.copy()
    lengths[order] += (into + np.append(into[1:], into[-1]) + 1) // 2
    lengths = np.maximum(lengths, 1)
    ticks = int(lengths.sum() + max(jobs.release.max() - jobs.available, 0)) + 1
    value, choice = np.zeros(min(ticks, MOST_NODES)), np.zeros(min(ticks, MOST_NODES), np.int64)

    def evaluate(multipliers: Floats) -> tuple[float, Floats, Floats]:
        run.check_time()
        visits = np.zeros(n)
        _best_path(jobs, lengths, multipliers, value, choice, visits)
        return value[0] + multipliers.sum(), visits, 1 - visits

    # What the order would save without each job, if all after it moved up.
    late = np.maximum(jobs.available + lengths[order].cumsum() - jobs.cost_from[order], 0)
    weight, first = jobs.weight[order] * (late > 0).astype(float), np.zeros(n)
    first[order] = weight * late + lengths[order] * (weight.sum() - weight.cumsum())
    steps = shor(evaluate, first, lambda *_: 0.1 * first.mean() + 1)
    return max(islice(steps, _STEPS_A_JOB * n), key=lambda point: point[0])[1]


@lean_kernel
def _best_path(
    jobs: Jobs, lengths: Ints, multipliers: Floats, value: Floats, choice: Ints, visits: Floats
) -> None:
    """A path may stand idle, so no multiplier need be negative."""
    last = len(value) - 1
    for tick in range(last - 1, -1, -1):
        best, chosen, now = value[tick + 1], -1, jobs.available + tick
        for job in range(len(lengths)):
            end = tick + lengths[job]
            if end <= last and jobs.release[job] <= now:
                through = cost_at(jobs, job, jobs.available + end) - multipliers[job] + value[end]
                if through < best:
                    best, chosen = through, job
        value[tick], choice[tick] = best, chosen
    tick = 0
    while tick < last:
        if choice[tick] < 0:
            tick += 1
        else:
            visits[choice[tick]] += 1
            tick += lengths[choice[tick]]
