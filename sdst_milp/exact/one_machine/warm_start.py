"""First multipliers from a far smaller network, in which each job has its least setup.

Its nodes are the steps alone. Nothing is proved from it, so it computes in floats.
"""

from itertools import islice

import numpy as np

from ...bounds.column_generation.ascent import shor
from ...problem.arrays import INF, Floats, Ints
from ...runtime.kernel import lean_kernel
from ...schedule.run import Run
from .network import Arcs, Steps
from .sequencing import Sequencing

_ITERATIONS_A_JOB = 20


def first_multipliers(run: Run, line: Sequencing, steps: Steps, arcs: Arcs, cutoff: int) -> Floats:
    n, is_optional = len(line.length), line.penalty < INF
    heads = np.full((steps.size, n), INF)
    _soonest_heads(steps, arcs, heads)
    exists = heads < INF
    heads[~exists] = 0
    entering = np.minimum(line.price[:, :n].min(axis=0), cutoff)
    cost = np.where(exists, arcs.cost[heads] + entering, np.inf)
    closing = arcs.closing.reshape(steps.size, -1).min(axis=1).astype(float)
    later, value, choice = (
        heads >> steps.shift,
        np.empty(steps.size),
        np.empty(steps.size, np.int64),
    )

    def evaluate(multipliers: Floats) -> tuple[float, Floats, Floats]:
        visits = np.zeros(n)
        _best_path(later, cost, closing, steps.idles, multipliers, value, choice, visits)
        bound = value[0] + np.minimum(multipliers, line.penalty).sum()
        return bound, visits, (multipliers < line.penalty) - visits

    best = multipliers = np.where(is_optional, line.penalty / 2, cutoff / n)
    step, highest = multipliers.mean(), -np.inf
    for bound, point, _ in islice(
        shor(evaluate, multipliers, lambda *_: step), _ITERATIONS_A_JOB * n
    ):
        if run.should_stop():
            break
        if bound > highest:
            highest, best = bound, point
    return best


@lean_kernel
def _soonest_heads(steps: Steps, arcs: Arcs, heads: Ints) -> None:
    mask = (1 << steps.shift) - 1
    for index in range(len(arcs.nodes)):
        node = arcs.nodes[index]
        for head in arcs.heads[arcs.starts[index] : arcs.starts[index + 1]]:
            step, job = node >> steps.shift, head & mask
            if job != node & mask:
                heads[step, job] = min(heads[step, job], head)


@lean_kernel
def _best_path(
    later: Ints,
    cost: Floats,
    closing: Floats,
    idles: bool,
    multipliers: Floats,
    value: Floats,
    choice: Ints,
    visits: Floats,
) -> None:
    size, n = cost.shape
    stop, wait = n, n + 1
    value[0] = 0  # where the arcs lead that do not exist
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
