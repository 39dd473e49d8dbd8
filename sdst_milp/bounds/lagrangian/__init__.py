"""A Lagrangian bound on sums over jobs, in true calendars and with setups.

See docs/algorithms/bounds.md.
"""

from collections.abc import Iterator

import numpy as np

from ...problem.support import PLANT
from ...schedule.run import Run
from ..alone import JOB_SUMS
from ..quick import bound_apart
from .networks import Pricing

SUPPORT = PLANT
_HORIZON_MARGIN = 4  # the networks reach this part of the best plan's length beyond its end
# A step multiplies a reward's excess over its least. So a job with slack, which a small reward puts
# on a path many times, does not drown the others' subgradients.
_STEPS, _FIRST_RATE, _HALF_LIFE = 240, 0.6, 30
_MOMENTUM, _STEEPEST_FALL = 0.75, -3
_SEED_SHARE = 0.04  # of the mean gap for a job: the excess from which each reward grows


def prove(run: Run) -> None:
    problem, best = run.problem, run.best
    terms = problem.objective.rank.coefficients
    others = [term for term in terms if term not in JOB_SUMS]
    if best is None or not any(best.sequences) or len(others) == len(terms):
        return
    rest = int(bound_apart(problem, others))
    end, begin = max(best.end), min(best.start[ops[0]] for ops in best.sequences if ops)
    pricing = Pricing(problem, end + (end - begin) // _HORIZON_MARGIN, best.value - rest)
    if pricing.scale:
        for bound in _ascent(pricing, (best.value - rest) * pricing.scale - pricing.lowest.sum()):
            run.prove(rest - (-bound // pricing.scale))
            if run.should_stop():
                return


def _ascent(pricing: Pricing, gap: float) -> Iterator[int]:
    """The bound at each step along a running mean of subgradients."""
    lowest, highest = pricing.lowest, pricing.highest
    base = lowest - _SEED_SHARE * gap / len(lowest)
    rewards, direction = lowest.astype(float), np.zeros(len(lowest))
    for step in range(_STEPS):
        bound, uses = pricing.bound(rewards.astype(np.int64))
        yield bound
        direction += (1 - _MOMENTUM) * (1 - uses - direction)
        rate = _FIRST_RATE * 0.5 ** (step / _HALF_LIFE)
        growth = np.exp(rate * np.maximum(direction, _STEEPEST_FALL))
        rewards = np.clip(base + (rewards - base) * growth, lowest, highest)
