"""A Lagrangian bound on sums over jobs, in true calendars and with setups.

See docs/algorithms/bounds.md.
"""

from collections.abc import Iterator

import numpy as np

from ...schedule.run import Run
from ..alone import JOB_SUMS
from ..process_rules import lots_apart
from ..quick import bound_apart
from ..relaxations import Relaxed
from ..supports import ANY_MIX
from .networks import LagrangianDual

SUPPORT = ANY_MIX
_HORIZON_MARGIN = 4  # the networks reach this part of the best plan's length beyond its end
_STEPS, _FIRST_RATE, _HALF_LIFE = 240, 0.6, 30
_MOMENTUM, _STEEPEST_FALL = 0.75, -3
_SEED_SHARE = 0.04  # of the mean gap for a job: the excess from which each multiplier grows


def prove(run: Run) -> None:
    """Raise the bound on the rank's sums over jobs. The other terms add their quick bounds."""
    apart, best = Relaxed.unchanged(run.problem).then(lots_apart), run.best
    problem = apart.problem
    terms = problem.objective.rank.coefficients
    others = [term for term in terms if term not in JOB_SUMS]
    if best is None or not any(best.sequences) or len(others) == len(terms):
        return
    rest = int(bound_apart(problem, others))
    end, begin = max(best.end), min(best.start[ops[0]] for ops in best.sequences if ops)
    most = int(best.value * run.problem.value_unit / problem.value_unit) - rest
    dual = LagrangianDual(problem, end + (end - begin) // _HORIZON_MARGIN, most)
    if dual.scale:
        for bound in _ascent(dual, most * dual.scale - dual.lowest.sum()):
            run.prove(apart.lift(rest - (-bound // dual.scale)))
            if run.should_stop():
                return


def _ascent(dual: LagrangianDual, gap: float) -> Iterator[int]:
    """Yield the bound at each step along a running mean of subgradients.

    A step scales a multiplier's excess over its least. So a job with slack, which a small
    multiplier puts on a path many times, does not drown the others' subgradients.
    """
    lowest, highest = dual.lowest, dual.highest
    base = lowest - _SEED_SHARE * gap / len(lowest)
    multipliers, direction = lowest.astype(float), np.zeros(len(lowest))
    for step in range(_STEPS):
        bound, uses = dual.bound(multipliers.astype(np.int64))
        yield bound
        direction += (1 - _MOMENTUM) * (1 - uses - direction)
        rate = _FIRST_RATE * 0.5 ** (step / _HALF_LIFE)
        growth = np.exp(rate * np.maximum(direction, _STEEPEST_FALL))
        multipliers = np.clip(base + (multipliers - base) * growth, lowest, highest)
