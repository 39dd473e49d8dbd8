"""Bounds a maximum objective by each machine's single-machine relaxation."""

import math
from contextlib import suppress

from ..bounds.shifted_setups import TWO_MACHINE_SHOP
from ..problem.arrays import INF
from ..problem.objective import MAKESPAN
from ..runtime import clock
from ..schedule.run import OutOfTimeError, Run
from ..schedule.solution import Solution
from .machine_relaxation import MachineRelaxation, relax_to_machine, relaxable_machines
from .tour_fitting import TourFitting
from .tour_refuting import TourRefuting
from .tours import TourBound, machine_tour
from .windows import WindowSearch
from .windows.guided import GuidedSearch

_FIRST_NODES, _GROWTH = 2000, 4
_GUIDED_NODES = 32_000  # from a round of this size on, one machine gets the guided search
_UNGUIDED_DIVISOR = 32  # which leaves the plain search this many times fewer nodes
_TOUR_SHARE = 0.3
_MODEL_OPERATIONS = 30  # smaller shops are left to a model, which may close them


def prove(run: Run) -> None:
    """Search all machines in rounds of growing effort.

    In a two-machine shop, tour fitting and tour refuting get as much time as each round took.
    """
    problem = run.problem
    machines = relaxable_machines(problem)
    machines.sort(key=lambda k: -int(problem.processing[k][problem.eligible[k]].sum()))
    is_exact = problem.n_machines == 1 and not problem.has_routes
    searches, tours = [], {}
    for k in machines:
        run.check_time()
        relaxation = relax_to_machine(problem, k)
        if not is_exact and (tour := _tour_of(run, relaxation)):
            tours[k] = tour
        searches.append(
            WindowSearch(run, relaxation, lambda order: is_exact and run.offer(Solution([order])))
        )
    fitting = refuting = None
    if len(tours) == 2 and TWO_MACHINE_SHOP.holds(problem) and problem.term is MAKESPAN:
        fitting = TourFitting(problem, tours)
        refuting = TourRefuting(fitting.busier, tours[fitting.busier])
    guided = GuidedSearch(searches[0]) if is_exact and searches else None
    nodes = _FIRST_NODES
    while searches and not run.should_stop():
        began, plain_nodes = clock.now(), nodes
        if guided and nodes >= _GUIDED_NODES and guided.suits(run):
            guided.work(run, nodes)
            plain_nodes //= _UNGUIDED_DIVISOR
        for search in searches:
            search.work(run, plain_nodes)
        if fitting and refuting:
            seconds = clock.now() - began
            fitting.work(run, seconds)
            refuting.work(run, seconds)
        if all(search.is_spent(run) for search in searches):
            if fitting and refuting and problem.n_operations > _MODEL_OPERATIONS:
                refuting.work(run, _TOUR_SHARE * run.remaining())
                fitting.work(run, math.inf)
            return
        nodes *= _GROWTH


def _tour_of(run: Run, relaxation: MachineRelaxation) -> TourBound | None:
    """Prove the bound of the machine's shortest tour, if there are setups and all jobs count."""
    if (relaxation.tail < -INF // 2).any() or not run.problem.setups.times.any():
        return None
    touring = run.part("machine tour", _TOUR_SHARE * run.remaining(), support=run.support)
    tour = machine_tour(touring, relaxation)
    with suppress(OutOfTimeError):
        tour.prove()
    return tour
