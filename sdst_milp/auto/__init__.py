"""The default method: local search beside the provers that suit the instance.

See docs/algorithms/auto.md.
"""

from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import partial

from ..bounds.quick import prove_before_search, prove_quickly
from ..exact import enumeration, no_wait, via_relaxation
from ..exact.irreducible import name_infeasible_subset
from ..heuristics import batching, greedy, local_search
from ..heuristics.local_search import Searcher, new_searchers
from ..problem.objective import TOTAL_COMPLETION, WEIGHTED_SUMS
from ..problem.problem import Problem
from ..runtime import clock, precompilation
from ..schedule.ranks import rank_by_rank
from ..schedule.run import OutOfTimeError, Run
from ..schedule.threads import run_with_lenders
from .provers import first_kernels, prove
from .relaxed_shop import solve_as_classic_shop
from .rules import apply_rules
from .tie_break import break_ties, has_ties

SUPPORT = enumeration.SUPPORT
# Up to this size, enumeration in Python is over before anything else has been compiled.
_TINY_OPERATIONS, _TINY_NODES = 6, 30_000
# Up to this size it mostly is, so it gets a short try.
_SMALL_OPERATIONS, _SMALL_NODES, _SMALL_SHARE = 8, 2000, 0.25
_WARM_UP_SHARE = 0.2
_LONE_PROVER_SHARE = 0.75  # with one thread, local search gets the rest
_TIE_BREAK_SHARE, _TIE_BREAK_SECONDS = 0.05, 3.0
_REPLAN_SHARE = 0.2  # for the tie break, which then brings the plan nearer the earlier one


def search(run: Run, iterations: int | None = None, cp_sat: bool = True) -> None:
    """Solve each rank by local search beside the provers, then break ties.

    With `iterations`, only the quick bounds and that many moves of local search run.
    """
    problem, run = run.problem, replace(run, support=None)  # each prover has its own
    if iterations is not None:
        prove_before_search(run)
        local_search.search(run.part("local-search"), iterations)
        return
    share = _REPLAN_SHARE if problem.rules.earlier_plan is not None else _TIE_BREAK_SHARE
    with _precompiling(run) as compilation:
        prove_before_search(run)
        reserve = min(share * run.remaining(), _TIE_BREAK_SECONDS) * has_ties(problem)
        main = run.part(seconds=run.remaining() - reserve)
        rank_by_rank(main, partial(_solve_rank, compilation, cp_sat))
    name_infeasible_subset(run)
    if clock.now() >= main.deadline:
        run.state.stop_reason = "time_limit"
    if reserve and not run.state.interrupted and "enumeration" not in run.state.bounds:
        break_ties(run.part(seconds=_TIE_BREAK_SECONDS))


def _solve_rank(compilation: precompilation.Compilation, with_cp_sat: bool, run: Run) -> None:
    """Try enumeration on a tiny problem; otherwise construct a plan, then search and prove."""
    problem = run.problem
    if problem.objective.epsilons:
        prove_quickly(run)
    if _is_enumerated(run):
        return
    if no_wait.SUPPORT.covers(problem):
        if problem.rules.earlier_plan is not None:  # which the one machine knows nothing of
            greedy.search(run.part("greedy"))
        no_wait.solve_as_one_machine(run, partial(_solve_relaxed, with_cp_sat))
        return
    if not run.closed and not problem.objective.epsilons:
        greedy.search(run.part("greedy"))
        apply_rules(run)
        batching.search(run)
    via_relaxation.solve_exact_form(run, partial(_solve_relaxed, with_cp_sat))
    solve_as_classic_shop(run, partial(_solve_relaxed, with_cp_sat))
    if not run.should_stop():
        compilation.finish(lambda: run.state.interrupted)
    if not run.should_stop():
        searching = run.part("local-search")
        searchers = new_searchers(searching)
        others = [searcher.work for searcher in searchers[1:]]
        run_with_lenders(searching, partial(_lead, searchers[0], with_cp_sat), others)
        run.count("moves", sum(searcher.moves for searcher in searchers))


def _is_enumerated(run: Run) -> bool:
    """Try enumeration on a small problem, and tell whether that has solved it."""
    size = run.problem.n_operations
    if size > _SMALL_OPERATIONS or run.should_stop():
        return False
    nodes, share = (_TINY_NODES, 1.0) if size <= _TINY_OPERATIONS else (_SMALL_NODES, _SMALL_SHARE)
    with suppress(OutOfTimeError):
        enumeration.search(run.part("enumeration", share * run.remaining(), support=SUPPORT), nodes)
        return True
    return False


def _solve_relaxed(with_cp_sat: bool, run: Run) -> None:
    with _precompiling(run) as compilation:
        _solve_rank(compilation, with_cp_sat, run)


def _precompiling(run: Run) -> AbstractContextManager[precompilation.Compilation]:
    """Compile the kernels that this problem needs in a helper process, if a thread is spare."""
    return precompilation.on_first_use(partial(_kernels, run.problem), min(run.threads - 1, 1))


def _kernels(problem: Problem) -> list[str]:
    if no_wait.SUPPORT.covers(problem):  # the one machine's run compiles its own
        return []
    proving = first_kernels(problem)
    if "bounds.column_generation" in proving and _is_swept(problem):  # which mostly needs no tree
        proving = ("bounds.arc_flow", "bounds.job_network", "bounds.ascent")
    return [*local_search.kernels_for(problem), *proving]


def _is_swept(problem: Problem) -> bool:
    """Whether it is a weighted sum on several identical machines, which a sweep mostly solves."""
    return problem.term in WEIGHTED_SUMS and len(problem.machine_groups) == 1 < problem.n_machines


def _lead(searcher: Searcher, with_cp_sat: bool, run: Run) -> None:
    """Search, run the provers, and search again. Provers work best from a good schedule."""
    searcher.work(run.part(seconds=_WARM_UP_SHARE * run.remaining()), _warm_up_moves(run))
    share = _LONE_PROVER_SHARE if run.threads == 1 else 1
    prove(run.part(seconds=share * run.remaining()), with_cp_sat)
    searcher.work(run)


def _warm_up_moves(run: Run) -> int:
    """The number of moves that the leading thread makes before the provers start."""
    problem = run.problem
    if via_relaxation.SUPPORT.covers(problem):  # a plant, whose provers need a very good plan
        return 500 * problem.n_operations
    if problem.has_routes:
        return 10 * problem.n_operations
    if problem.term in WEIGHTED_SUMS:
        moves = 20 * problem.n_jobs**3
        if problem.term is TOTAL_COMPLETION and _is_swept(problem):  # the sweep finds good plans
            return min(moves, max(moves // 10, 1_000_000))
        return moves
    return 500 * problem.n_jobs
