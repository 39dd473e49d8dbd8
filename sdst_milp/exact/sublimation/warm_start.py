"""Estimates first multipliers, as if each job kept the setups that it has in the best schedule."""

import numpy as np

from ...bounds.job_network.warm_start import TimeNetwork, improved_multipliers
from ...problem.arrays import Floats, Ints
from ...schedule.run import Run
from .jobs import WeightedJobs
from .network import MOST_NODES

_TRIES_A_JOB = 10
_FIRST_STEP = 0.1  # of the mean multiplier


def first_multipliers(run: Run, jobs: WeightedJobs) -> Floats:
    n = len(jobs.length)
    order = np.array(run.best.sequences[0]) if run.best else np.argsort(jobs.rank)
    into = np.maximum(jobs.setup[np.append(n, order[:-1]), order], 0)
    lengths = jobs.length.copy()
    lengths[order] += (into + np.append(into[1:], into[-1]) + 1) // 2
    lengths = np.maximum(lengths, 1)
    # Begin with what the order would save without each job, if all after it moved up.
    late = np.maximum(jobs.available + lengths[order].cumsum() - jobs.cost_from[order], 0)
    weight, first = jobs.weight[order] * (late > 0).astype(float), np.zeros(n)
    first[order] = weight * late + lengths[order] * (weight.sum() - weight.cumsum())
    step = _FIRST_STEP * first.mean() + 1
    return improved_multipliers(run, _time_network(jobs, lengths), first, step, _TRIES_A_JOB * n)


def _time_network(jobs: WeightedJobs, lengths: Ints) -> TimeNetwork:
    """A network of single ticks. A path may stand idle, so no multiplier need be negative."""
    span = int(lengths.sum() + max(jobs.release.max() - jobs.available, 0))
    ticks = np.arange(min(span + 1, MOST_NODES // len(lengths)))[:, None]
    ends = ticks + lengths
    fits = (ends < len(ticks)) & (jobs.release <= jobs.available + ticks)
    cost = jobs.weight * np.maximum(jobs.available + ends - jobs.cost_from, 0.0)
    return TimeNetwork(ends * fits, np.where(fits, cost, np.inf), np.zeros(len(ticks)), True)
