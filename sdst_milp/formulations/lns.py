"""Large-neighbourhood search: free a few jobs, fix the rest, solve that, and repeat."""

import threading
from collections.abc import Callable
from dataclasses import replace

from ..mip.bridge import Session
from ..mip.highs import aside
from ..mip.milp import TOLERANCE, Attempt, Outcome
from ..problem.arrays import Floats
from ..runtime import clock
from ..schedule.run import Run
from .base import Model
from .neighbourhoods import Neighbourhoods

FIRST_SIZE = 4  # jobs; it then follows what the solver can finish
_ROUND_SECONDS = 0.1  # short rounds try more places; they lengthen while nothing is gained
_IDLE_ROUNDS_PER_JOB = 8  # without a gain, before the rest of the time goes to the whole solve
_GROWTH, _SHRINKAGE = 0.2, 0.8  # in jobs, after a round that finished and one that did not


def first_solution(run: Run, session: Session, held: Floats | None = None) -> Floats | None:
    """Solve until any solution is found. `held` has values to fix, and NaN for free variables."""
    found = threading.Event()

    def stop_at_a_solution(outcome: Outcome, is_solution: bool) -> None:
        if is_solution:
            found.set()

    hasty = replace(run, cancels=(*run.cancels, found))
    return session.solve(hasty, Attempt(TOLERANCE, held=held), stop_at_a_solution).values


def improve(
    run: Run,
    model: Model,
    session: Session,
    point: Floats | None,
    accept: Callable[[Floats], Floats | None],
    gap: float,
    share: float,
) -> Floats | None:
    """Improve a solution, or the first that the solver finds, in a `share` of the time left.

    `accept` checks each better solution, and gives it with exact integers or rejects it with None.
    """
    run, jobs = aside(run.part(seconds=share * min(run.remaining(), 1e9))), len(model.jobs)
    if point is None and (first := first_solution(run, session)) is not None:
        point = accept(first)
    if point is None:
        return None
    neighbourhoods = Neighbourhoods(model, session, run.seed)
    if not neighbourhoods.decides.any():
        run.note("lns did nothing: it needs integer variables with job names in their index.")
        return point
    sizes = dict.fromkeys(neighbourhoods.kinds, float(FIRST_SIZE))
    began, idle_rounds, overhead = clock.now(), 0, 0.0
    neighbourhoods.centre_on(point)
    while not run.should_stop() and idle_rounds < _IDLE_ROUNDS_PER_JOB * jobs:
        kind = neighbourhoods.random.choice(neighbourhoods.kinds)
        if sizes[kind] >= jobs and kind == neighbourhoods.stretch:
            break  # that is the whole model
        freed, anywhere = kind(int(sizes[kind])), kind == neighbourhoods.to_reinsert
        held, band = neighbourhoods.held(freed, anywhere), neighbourhoods.band(freed, anywhere)
        attempt = Attempt(gap, point, held, band, hasty=True)
        seconds = _ROUND_SECONDS * (1 + idle_rounds / jobs) + overhead
        outcome = session.solve(run.part(seconds=seconds, threads=1), attempt)
        run.count("lns_rounds", 1)
        idle_rounds += 1
        if outcome.status == "optimal":
            sizes[kind] = min(sizes[kind] + _GROWTH, jobs)
        elif sizes[kind] > FIRST_SIZE - 1:
            sizes[kind] -= _SHRINKAGE
        else:
            overhead += _ROUND_SECONDS  # the model is large, or the solver slow to start
        target = session.value(point) - max(gap / 2, 1e-4)
        if outcome.values is not None and outcome.objective < target:
            exact = accept(outcome.values)
            if exact is not None and session.value(exact) < target:
                point, idle_rounds = exact, 0
                neighbourhoods.centre_on(point)
                run.count("lns_gains", 1)
    run.count("lns_seconds", clock.now() - began)
    return point
