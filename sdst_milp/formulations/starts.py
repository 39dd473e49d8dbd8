"""Adapts a start to a model that the user has changed, and whose rules the start may break."""

import numpy as np
from scipy import sparse

from ..mip.bridge import Session
from ..mip.highs import aside, solve_matrix
from ..mip.milp import HASTY_HIGHS, TOLERANCE, Attempt, MatrixModel
from ..problem.arrays import Bools, Floats, Ints
from ..schedule.run import Run
from .base import Model
from .changes import Original, keyed
from .lns import FIRST_SIZE, first_solution
from .neighbourhoods import Neighbourhoods, own_integers
from .overlay import REBUILT

_REPAIR_SHARE = 0.5  # of the time left; the solver may yet find a solution by itself
_COMPLETION_SECONDS = 1.0  # to find the best completion; after that, any will do
_ROUND_SECONDS = 1.0
_GAP = 1e-4  # relative; a start need not be the best of its kind
_PATIENCE = 3  # rounds without a gain before more jobs are freed


def fitted_start(run: Run, model: Model, session: Session) -> Floats | None:
    """Turn the start in the variables into a solution: complete it or, if that fails, repair it."""
    start, part = session.point(), run.part(seconds=_REPAIR_SHARE * run.remaining())
    found = completed(part, model, session, start)
    run.record(start_accepted=found is not None)
    if found is None:
        original = Original.of(model.pyomo)
        ours = original.intact_rows() if original else {}
        keys = (key for key, _ in keyed(session.rows))
        theirs = [original and key not in ours and not key[0].startswith(REBUILT) for key in keys]
        near = Neighbourhoods(model, session, run.seed)
        found = _repaired(part, near, start, np.array(theirs, dtype=bool))
        if found is not None:
            run.note("The start broke a rule of the model, and was repaired.")
        session.load(start)
    return found


def completed(run: Run, model: Model, session: Session, point: Floats) -> Floats | None:
    """Keep a point's sequences, and solve for the times and the user's variables, if possible."""
    if not np.isnan(point).any() and session.holds(point):
        return point
    held = _sequences_held(model, session, point)
    brief = aside(run.part(seconds=_COMPLETION_SECONDS))
    outcome = session.solve(brief, Attempt(TOLERANCE, held=held))
    found = outcome.values
    if found is None and outcome.status == "stopped":
        found = first_solution(aside(run), session, held)
    return None if found is None else session.polished(run, found)


def _sequences_held(model: Model, session: Session, point: Floats) -> Floats:
    return np.where(own_integers(model, session), point.round(), np.nan)


def _repaired(
    run: Run, neighbourhoods: Neighbourhoods, point: Floats, is_users_row: Bools
) -> Floats | None:
    """Search for a solution near a start that violates some rows.

    The violated rows and the user's get slack variables with a high cost. Jobs near a violated row
    are then freed and placed again, until no slack is used.
    """
    strict, random = neighbourhoods.session.matrix, neighbourhoods.random
    if strict is None or (strict.lower > strict.upper).any():
        return None
    point = np.clip(np.nan_to_num(point), strict.lower, strict.upper)
    soft = np.flatnonzero(is_users_row | (strict.violations(point) > TOLERANCE))
    elastic = _with_slacks(strict, soft, price=abs(strict.value(point)) + 1)
    jobs_in_row = abs(strict.rows) @ neighbourhoods.names
    count, jobs, free_slacks = len(point), run.problem.n_jobs, np.full(2 * len(soft), np.nan)
    held = _sequences_held(neighbourhoods.model, neighbourhoods.session, point)
    best, size, idle_rounds = None, FIRST_SIZE, 0
    while not run.should_stop():
        outcome = solve_matrix(
            aside(run.part(seconds=_ROUND_SECONDS * size / FIRST_SIZE)),
            elastic.holding(np.append(held, free_slacks)),
            {**HASTY_HIGHS, "mip_rel_gap": _GAP},
            best,
        )
        idle_rounds += 1
        if outcome.values is not None:
            if best is None or outcome.values[count:].sum() < best[count:].sum() - TOLERANCE:
                idle_rounds = 0
            best, point = outcome.values, outcome.values[:count]
            if strict.holds(point):
                return point
        if idle_rounds >= _PATIENCE:
            if size >= jobs:
                return None
            size, idle_rounds = size + 1, 0
        neighbourhoods.centre_on(point)
        broken = np.flatnonzero(strict.violations(point) > TOLERANCE).tolist() or [0]
        named = jobs_in_row[[random.choice(broken)]].toarray()[0]
        suspects = np.flatnonzero(named == named.max()).tolist()
        chosen = random.sample(suspects, min(len(suspects), 2))
        near = neighbourhoods.around(chosen[0], size // 2 + 1)
        if random.random() < 0.5:  # beside the row's other job, or somewhere else
            far = neighbourhoods.around(chosen[-1], size // 2 + 1)
        else:
            far = neighbourhoods.few_jobs(size // 2 + 1)
        if size >= jobs:
            held = neighbourhoods.held(set(range(jobs)))
        elif random.random() < 0.5:
            held = neighbourhoods.held({*chosen, *near, *far})
        else:
            held = neighbourhoods.held(set(chosen), anywhere=True)
    return None


def _with_slacks(matrix: MatrixModel, rows: Ints, price: float) -> MatrixModel:
    """Add two slack columns to each of `rows`, one for each direction, at the cost `price`."""
    unit = sparse.eye_array(len(matrix.row_lower), format="csc")[:, rows]
    added = 2 * len(rows)
    return matrix._replace(
        rows=sparse.hstack([matrix.rows, unit, -unit], format="csr"),
        cost=np.append(matrix.cost, np.full(added, price)),
        lower=np.append(matrix.lower, np.zeros(added)),
        upper=np.append(matrix.upper, np.full(added, np.inf)),
        integer=np.append(matrix.integer, np.zeros(added, dtype=bool)),
    )
