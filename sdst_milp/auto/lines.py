"""Proves bounds machine by machine, in rounds of growing effort."""

from collections.abc import Callable
from contextlib import suppress

from ..bounds.shifted_setups import is_two_machine_shop
from ..catalog import METHODS
from ..core import clock
from ..core.problem import FAR
from ..core.run import OutOfTimeError, Run
from ..exact.line import Line, has_line, line_of
from ..exact.windows import WindowSearch

_FIRST_NODES, _GROWTH = 1000, 4
_TOUR_SHARE = 0.3


def prove(run: Run) -> None:
    problem = run.problem
    machines = [k for k in range(problem.n_machines) if has_line(problem, k)]
    machines.sort(key=lambda k: -int(problem.processing[k][problem.eligible[k]].sum()))
    is_exact = problem.n_machines == 1 and problem.n_operations == problem.n_jobs
    searches, tours = [], {}
    for k in machines:
        run.check_time()
        line = line_of(problem, k)
        if not is_exact and (tour := _tour_of(run, line)):
            tours[k] = tour
        searches.append(WindowSearch(run, line, lambda order: is_exact and run.offer([order])))
    helper = _helper(run, tours)
    nodes = _FIRST_NODES
    while not run.should_stop():
        began = clock.now()
        for search in searches:
            search.work(run, nodes)
        if helper:
            helper(run, max(clock.now() - began, nodes * 1e-4))
        if all(search.is_spent(run) for search in searches) and (not helper or nodes > 50_000):
            return
        nodes *= _GROWTH


def _tour_of(run: Run, line: Line) -> object | None:
    if (line.tail < -FAR // 2).any() or not run.problem.setups.times.any():
        return None
    touring = run.part("machine tour", _TOUR_SHARE * run.remaining())
    tour = clock.load(".exact.tours").line_tour(touring, line)
    with suppress(OutOfTimeError):
        tour.prove()
    return tour


def _helper(run: Run, tours: dict[int, object]) -> Callable[[Run, float], None] | None:
    """Work that takes turns with the window search, for about as long."""
    problem = run.problem
    if len(tours) == 2 and is_two_machine_shop(problem) and problem.objective == "makespan":
        return clock.load(".auto.two_machines").Fitter(problem, tours, run.seed).work
    has_families = 2 * len(set(problem.setups.column[0].tolist())) <= problem.n_jobs
    if has_families and METHODS["schutten-bb"].refusal(problem) is None:
        return _schutten
    return None


def _schutten(run: Run, seconds: float) -> None:
    with suppress(OutOfTimeError):
        METHODS["schutten-bb"].search(run.part("schutten-bb", seconds), incumbent=False)
