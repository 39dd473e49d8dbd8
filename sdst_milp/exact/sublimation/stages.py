"""Improves the multipliers, then splits nodes under trial cutoffs that rise to the true one."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...bounds.completion import completion_limits, limits_from_value
from ...bounds.job_network.network import JobNetwork, Scale
from ...bounds.job_network.paths import USELESS, graded
from ...problem.problem import Problem
from ...problem.support import UnsupportedError
from ...runtime.memory import free_bytes
from ...schedule.run import Run
from ..one_machine.network import network_of, single_ticks
from ..one_machine.sequencing import Sequencing, sequencing_of
from ..one_machine.swaps import swaps_of
from ..one_machine.warm_start import first_multipliers
from .job_sets import job_sets
from .shrinking import ExhaustedError, ShrinkingNetwork
from .tracking import tracking

_FIRST_STEP = 0.1  # of the mean multiplier
_LATER_STEP = 0.05  # of the gap
_PATIENCE, _SETTLED = 4, 0.02  # an ascent ends once so many rounds close no more of the gap
_LATER_ROUNDS = 2
_FIRST_ARCS, _GROWTH = 1_000_000, 4  # under a trial cutoff
_MOST_TRACKED, _MOST_STATES = 4, 16_000_000  # in one split
_MOST_ARCS, _MOST_NODES = 80_000_000, 3_000_000
_BYTES_AN_ARC, _BYTES_A_NODE, _ARCS_A_NODE = 16, 500, 10


def solve(run: Run) -> None:
    """Raise the bound on the whole network, then search under ever higher cutoffs."""
    problem, value = run.problem, run.state.value
    most_nodes = min(_MOST_NODES, free_bytes() // (2 * _BYTES_A_NODE))
    machine, scale = tightened_machine(problem, value)
    network = first_network(problem, machine)
    first = first_multipliers(run, machine, scale.factor, scale.cutoff(value))
    whole = ShrinkingNetwork(run, scale, network, first)
    del network  # the largest of all
    with suppress(ExhaustedError):
        _ascend(whole, _FIRST_STEP * max(np.abs(first).mean(), scale.factor), math.inf)
        arcs = _FIRST_ARCS
        while _search_under_trial_cutoff(whole, arcs, most_nodes):
            arcs *= _GROWTH


def tightened_machine(problem: Problem, value: float) -> tuple[Sequencing, Scale]:
    """The problem as arrays, with the deadlines that a sequence must keep to be worth `value`."""
    limits = np.minimum(completion_limits(problem), limits_from_value(problem, value))
    return sequencing_of(replace(problem, deadline=limits), value)


def first_network(problem: Problem, machine: Sequencing) -> JobNetwork:
    """Build the network of single ticks, without the arcs whose jobs are better swapped."""
    n = problem.n_jobs
    nodes = machine.ticks * (n + 1)
    if not machine.least_times().all():
        raise UnsupportedError("it needs every job to take some time, with its setup")
    if nodes > _MOST_NODES or nodes * n > min(_MOST_ARCS, free_bytes() // _BYTES_AN_ARC):
        raise UnsupportedError("its times have too many steps")
    no_cuts = np.zeros_like(machine.setup_cost)
    return network_of(machine, single_ticks(machine), no_cuts, swaps_of(problem))


def _ascend(relaxation: ShrinkingNetwork, step: float, rounds: float) -> None:
    """Improve the multipliers for that many rounds, or until the bound stalls."""
    bounds = []
    for overrated in relaxation.ascent(step):
        bounds.append(relaxation.bound)
        slight = _SETTLED * (relaxation.cutoff() - relaxation.bound)
        has_stalled = len(bounds) > _PATIENCE and bounds[-1] - bounds[-1 - _PATIENCE] < slight
        if len(bounds) >= rounds or (has_stalled and overrated < slight):
            return


def _search_under_trial_cutoff(whole: ShrinkingNetwork, arcs: int, most_nodes: int) -> bool:
    """Search under the cutoff that leaves about so many arcs. False if memory is too small."""
    paths, cutoff = whole.reduce(), whole.cutoff()
    counts = graded(whole.network, paths, cutoff)[1]
    share = (np.searchsorted(counts.cumsum(), arcs) + 1) / USELESS
    trial = cutoff if share >= 1 else paths.bound + int(share * (cutoff - paths.bound))
    part = ShrinkingNetwork(whole.run, whole.scale, whole.network, whole.multipliers, trial)
    with suppress(ExhaustedError):
        while _sublimate(part, most_nodes):
            _ascend(part, _LATER_STEP * (part.cutoff() - part.bound), _LATER_ROUNDS)
        return False
    return True


def _sublimate(relaxation: ShrinkingNetwork, most_nodes: int) -> bool:
    """Track jobs that the best path misses or repeats, those with the fewest nodes first.

    False if tracking even one would take more than `most_nodes`.
    """
    paths, network = relaxation.reduce(), relaxation.network
    n, most = len(relaxation.multipliers), (most_nodes, _ARCS_A_NODE * most_nodes)
    wrong = np.flatnonzero(relaxation.visits(network, paths) != 1)
    wrong = wrong[np.argsort(np.bincount(network.job, minlength=n)[wrong], kind="stable")]
    sets = job_sets(network, n)
    count = min(_MOST_TRACKED, len(wrong), int(math.log2(_MOST_STATES / len(network.job))))
    for size in range(count, 0, -1):
        if larger := tracking(network, paths, sets, wrong[:size], relaxation.cutoff(), most):
            relaxation.network = larger
            return True
    return False
