"""The arc-time relaxation for identical machines, and the sweep that closes its gap.

It serves the weighted sums, ahead of column generation, which converges slowly where sequences are
long. docs/algorithms/branch-and-price.md describes it.
"""

import math
from collections.abc import Callable

import numpy as np

from ...problem.objective import WEIGHTED_SUMS
from ...problem.problem import Problem
from ...schedule.run import Run
from ...schedule.solution import Solution
from ..ascent import Ascent
from ..column_generation.first_duals import raise_duals
from ..column_generation.generation import TreeNode
from ..column_generation.pricing import Pricer
from ..job_network.network import Scale
from ..job_network.paths import shortest_paths
from . import sweep
from .network import fits, outline, timed_network
from .relaxation import ArcFlowRelaxation

_FIRST_CORE = 1.5  # has the ends within so many mean processing times of the incumbent's
_FIRST_STEP = 0.1  # of the mean multiplier
_FIRST_WIDTH, _WIDENING = 256, 4
_LEAST_GAIN = 0.05  # of the gap, at which the first ascent stops; a wider sweep deserves more
_TRIAL_WIDTH = 16_384  # a wider sweep needs a prospect of closing the gap
_ARCS_A_JOB, _ARCS_A_STATE = 5000, 500  # in a sweep's network, the latter by its width


def suits(problem: Problem) -> bool:
    """Whether it has identical machines, a weighted sum, and no job that takes no time."""
    is_sum = problem.term in WEIGHTED_SUMS and Scale.up_to(problem.largest_value).factor > 0
    return is_sum and len(problem.machine_groups) == 1 and bool((problem.processing > 0).all())


def narrow(
    pricer: Pricer, root: TreeNode, target: Callable[[], float], on_bound: Callable[[float], None]
) -> None:
    """Look for schedules worth `target()` or less, and offer them, if the problem suits.

    The root must hold every schedule worth `target()` or less whose jobs end within its windows.
    Dominance needs that, so a node made by branching will not do. The root's bound, networks and
    duals are improved in place, even if the time runs out. It then still holds those of the
    schedules that have no needless idle time.
    """
    run, problem, group = pricer.run, pricer.problem, pricer.groups[0]
    if not suits(problem):
        return
    if not fits(group, root.networks[0]):  # the grid may narrow the windows enough
        pricer.enter(root.networks)
        root.duals, bound = raise_duals(pricer, root.duals, target, on_bound)
        root.bound, root.networks = max(root.bound, bound), pricer.networks
    if root.bound > target() or not fits(group, root.networks[0]):
        return
    scale = Scale.up_to(problem.largest_value)

    def prove(cost: int) -> None:
        root.bound = max(root.bound, min(scale.bound(cost), target() + 1))
        on_bound(root.bound)

    multipliers = scale.factor * root.duals
    ascent = Ascent.at(multipliers, _FIRST_STEP * np.abs(multipliers).mean() + scale.factor)
    relaxation = ArcFlowRelaxation(
        run,
        timed_network(problem, group, root.networks[0], scale),
        min(group.size, problem.n_jobs),  # any others stay empty
        ascent,
        lambda: scale.cutoff(target() + 1),
    )
    try:
        if run.best and problem is run.problem:
            ends, reach = np.append(run.best.end, 0), _FIRST_CORE * group.processing.mean()
            relaxation.begin_on(abs(relaxation.network.time - ends[relaxation.network.job]) < reach)
        _close_gap(run, relaxation, prove)
    finally:
        root.networks = [outline(relaxation.network, problem.n_jobs)]
        root.duals = relaxation.multipliers / scale.factor


def _close_gap(run: Run, relaxation: ArcFlowRelaxation, prove: Callable[[int], None]) -> None:
    """Ascend and sweep in turn, ever wider, while that promises to close the gap."""
    n, machines = len(relaxation.multipliers), relaxation.machines
    width, widest, gap = _FIRST_WIDTH, sweep.widest(n, machines), math.inf
    while True:
        relaxation.ascend(_LEAST_GAIN * math.sqrt(_FIRST_WIDTH / width), prove)
        if relaxation.bound >= relaxation.cutoff():
            return
        network, bound, limit = relaxation.best_part(_ARCS_A_JOB * n + _ARCS_A_STATE * width)
        prove(bound)
        if limit <= bound or not sweep.has_room(network, n):
            return
        paths = shortest_paths(network, relaxation.multipliers)
        sequences, excess = sweep.sweep(run, network, paths, machines, limit - bound, width)
        if sequences:
            run.offer(Solution(sequences + [[] for _ in range(run.problem.n_machines - machines)]))
        prove(bound + excess)
        before, gap = gap, relaxation.cutoff() - bound - excess
        # Each widening closes about as much of the gap as the one before.
        prospect = (before - gap) * (math.log(widest / width, _WIDENING) + 1)
        if gap <= 0 or width >= widest or (width >= _TRIAL_WIDTH and prospect < gap):
            return
        width = min(_WIDENING * width, widest)
