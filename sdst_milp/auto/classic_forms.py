"""Lets the searches and provers of classic problems work for a plant, through relaxations."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..bounds.easier_objectives import live_terms, one_rank, term_apart
from ..bounds.quick import TO_CLASSIC, bound_apart, prove_quickly
from ..bounds.relaxations import Relaxed
from ..heuristics import greedy
from ..heuristics.local_search import new_searcher
from ..problem.objective import (
    TARDY_JOBS,
    TOTAL_EARLINESS,
    TOTAL_FLOW_TIME,
    TOTAL_PENALTY,
    WEIGHTED_SUMS,
    Term,
)
from ..problem.problem import Problem
from ..problem.support import CLASSIC, PLANT, Shape
from ..schedule.evaluator import Timed, evaluate
from ..schedule.run import Run
from ..schedule.solution import Solution

SUPPORT = replace(
    PLANT, shapes=(Shape("more than version 1 can state", lambda p: not CLASSIC.covers(p)),)
)
_SEARCH_SHARE, _MOVES_PER_OPERATION = 0.25, 500
_LEAST_PROMISE = (
    0.25  # the part of the gap that the relaxation's best plan must leave room to close
)
_MOST_JOBS_UNDER_A_SUM = 100  # beyond it, branch and price needs more than a share of the time


def exact_form(problem: Problem) -> Relaxed | None:
    """A classic problem with the same best plans for the rank, if there is one."""
    if not SUPPORT.covers(problem):
        return None
    relaxed = Relaxed.unchanged(problem).then(one_rank)
    terms = live_terms(relaxed.problem)
    for relaxation in (*map(term_apart, terms[:1]), *TO_CLASSIC):
        relaxed = relaxed.then(relaxation)
        if not relaxed.is_exact:
            return None
    return relaxed if CLASSIC.covers(relaxed.problem) else None


def solve_exact_form(run: Run, search: Callable[[Run], None]) -> None:
    if not run.should_stop() and (relaxed := exact_form(run.problem)):
        search(_run_on(run.part(support=SUPPORT), relaxed))


def prove_relaxed(run: Run, prove: Callable[[Run], None]) -> None:
    """Raise the bound of the one term that has the most room, if its relaxation holds promise."""
    rank = Relaxed.unchanged(run.problem).then(one_rank)
    terms = [t for t in live_terms(rank.problem) if _is_within_reach(rank.problem, t)]
    if not terms:
        return
    term = max(terms, key=partial(_room, run.best, rank.problem)) if len(terms) > 1 else terms[0]
    others = [other for other in live_terms(rank.problem) if other is not term]
    if (rest := bound_apart(rank.problem, others)) == math.inf:
        return
    relaxed = rank.then(term_apart(term, int(rest)), *TO_CLASSIC)
    if not CLASSIC.covers(relaxed.problem):
        return
    inner = _run_on(run, relaxed)
    if not inner.should_stop():
        greedy.search(inner.part("greedy"))
    if not inner.should_stop():
        searching = inner.part("local-search", _SEARCH_SHARE * inner.remaining())
        new_searcher(searching).work(searching, _MOVES_PER_OPERATION * inner.problem.n_operations)
    if inner.best and run.best and run.state.bound > -math.inf:
        promise = relaxed.lift(inner.best.value) - run.state.bound
        if promise < _LEAST_PROMISE * (run.state.value - run.state.bound):
            return
    prove(inner)


def _is_within_reach(problem: Problem, term: Term) -> bool:
    if term in (TARDY_JOBS, TOTAL_EARLINESS, TOTAL_PENALTY):
        return False
    is_weighted_sum = term in (*WEIGHTED_SUMS, TOTAL_FLOW_TIME)
    return not is_weighted_sum or problem.n_jobs <= _MOST_JOBS_UNDER_A_SUM


def _room(best: Timed | None, problem: Problem, term: Term) -> float:
    """By how much the term's part of the best plan exceeds its quick bound."""
    value = evaluate(problem.minimising(term), best.solution).value if best else 0
    return problem.objective.rank.coefficients[term] * value - bound_apart(problem, [term])


def _run_on(run: Run, relaxed: Relaxed) -> Run:
    """It begins with the best plan, and the evaluator times its own anew for the real problem."""
    problem = run.problem
    kept = range(problem.n_operations) if relaxed.operations is None else relaxed.operations
    original = [int(op) for op in kept]
    number = {op: index for index, op in enumerate(original)}
    rejected = [j for j, op in enumerate(problem.last_operation.tolist()) if op not in number]

    def lifted(timed: Timed) -> Solution:
        return Solution([[original[op] for op in ops] for ops in timed.sequences], rejected)

    inner = run.derived(relaxed.problem, bound=relaxed.lift, solution=lifted, label=relaxed.label)
    if run.best:
        inner.offer(
            Solution([[number[o] for o in ops if o in number] for ops in run.best.sequences])
        )
    prove_quickly(inner)
    return replace(inner, support=None)  # each prover has its own
