"""Which provers run on an instance, in which order, and for what share of the time left."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from ..catalog import METHODS
from ..core import clock
from ..core.method import UnsupportedError
from ..core.problem import FAR, MAX_OBJECTIVES, SUM_OBJECTIVES, Problem
from ..core.run import OutOfTimeError, Run
from ..exact import enumeration, partition
from ..exact.line import has_line

_MOST_TOUR_NODES = 1000
_MOST_ARCS = 30_000  # beyond this, a MILP's bound is not worth the time


class Prover(NamedTuple):
    name: str
    suits: Callable[[Problem], bool]
    share: Callable[[Problem], float]
    work: Callable[[Run], None]


def _has_routes(problem: Problem) -> bool:
    return problem.n_operations > problem.n_jobs


def _takes(method: str, problem: Problem) -> bool:
    return METHODS[method].refusal(problem) is None


def _can_pool(problem: Problem, nodes: int) -> bool:
    if problem.objective in SUM_OBJECTIVES or nodes + problem.n_machines > _MOST_TOUR_NODES:
        return False
    return bool(clock.load(".exact.tours").can_pool(problem))


def _families(problem: Problem) -> int:
    return len(set(problem.setups.column[0, :-1].tolist()))


def _tour_is_exact(problem: Problem) -> bool:
    if (problem.deadline != FAR).any():
        return False
    waits = problem.release.max() > problem.available.min() or problem.tail.any()
    return problem.objective == "total_setup" or (problem.n_machines == 1 and not waits)


def _suits_partition(problem: Problem) -> bool:
    is_small = problem.n_operations == problem.n_jobs <= partition.MOST_JOBS
    fits = problem.largest_value < FAR // 4
    return problem.objective in MAX_OBJECTIVES and problem.n_machines > 1 and is_small and fits


def _suits_lines(problem: Problem) -> bool:
    has_lines = (has_line(problem, k) for k in range(problem.n_machines))
    return problem.objective in MAX_OBJECTIVES and any(has_lines)


def _model_for(problem: Problem) -> str:
    return next(name for name in ("tsp", "gf", "disjunctive") if _takes(name, problem))


def _arcs(problem: Problem) -> int:
    return int((problem.eligible.sum(axis=1) ** 2).sum())


def _suits_model(problem: Problem) -> bool:
    return _arcs(problem) <= (_MOST_ARCS if _model_for(problem) == "tsp" else _MOST_ARCS // 50)


def _solve_model(run: Run) -> None:
    name = _model_for(run.problem)
    options = {"big_m": "incumbent"} if name == "gf" and run.best else {}
    METHODS[name].search(run.part(name, threads=1), **options)


PROVERS = (
    Prover("subset partition", _suits_partition, lambda p: 0.8, partition.search),
    Prover(
        "family tour",
        lambda p: _families(p) <= min(p.n_jobs // 2, 500) and _can_pool(p, _families(p)),
        lambda p: 0.2,
        lambda run: clock.load(".exact.tours").family_tour(run).prove(),
    ),
    Prover(
        "job tour",
        lambda p: _can_pool(p, p.n_jobs),
        lambda p: 1 if _tour_is_exact(p) else 0.2,
        lambda run: clock.load(".exact.tours").job_tour(run).prove(),
    ),
    Prover(
        "window search",
        _suits_lines,
        lambda p: 1 if p.n_machines <= 1 + _has_routes(p) else 0.1,
        lambda run: clock.load(".auto.lines").prove(run),
    ),
    Prover(
        "branch-and-price",
        lambda p: _takes("branch-and-price", p),
        lambda p: 1 if p.objective in SUM_OBJECTIVES else 0.6,
        lambda run: METHODS["branch-and-price"].search(run, incumbent=False),
    ),
    Prover("model", _suits_model, lambda p: 0.8 if _arcs(p) <= 2000 else 0.3, _solve_model),
    Prover("enumeration", lambda p: p.n_operations <= 12, lambda p: 1, enumeration.search),
)


def prove(run: Run) -> None:
    problem = run.problem
    for prover in PROVERS:
        if not run.should_stop() and prover.suits(problem):
            seconds = prover.share(problem) * run.remaining()
            with suppress(OutOfTimeError, UnsupportedError):
                prover.work(run.part(prover.name, seconds, threads=1))
