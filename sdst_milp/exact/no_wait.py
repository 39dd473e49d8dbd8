"""Solves a no-wait flow shop as one machine, on which the shortest makespan is a shortest tour.

A job that never waits is rigid, so the start of its last step fixes all its times. No job can pass
another. So all that the earlier machines ask is a least delay between each job and the next, and
that delay becomes a setup on the last machine.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..bounds.quick import prove_quickly
from ..problem.arrays import FORBIDDEN, INF, Ints, Setups
from ..problem.objective import SETUP_COST, TIMES_AND_COSTS, TOTAL_FLOW_TIME, TOTAL_SETUP
from ..problem.problem import Problem
from ..problem.rules import Rules
from ..problem.support import SEVERAL_TERMS, Shape, Support, at_most_jobs
from ..runtime import clock
from ..schedule.evaluator import Timed
from ..schedule.run import Run, closing_seconds
from ..schedule.solution import Solution

_MOST_JOBS = 3000  # the delays take memory for each pair
_PAUSE = 20  # between two plans for the shop, in units of the time that it takes to check one


def _is_no_wait_line(problem: Problem) -> bool:
    """Whether all jobs take one route through distinct machines, with no wait and no empty step."""
    steps, waits = problem.first_operation[1], problem.rules.longest_waits
    if (np.diff(problem.first_operation) != steps).any() or not problem.shortest.all():
        return False
    routes = problem.eligible.argmax(axis=0).reshape(-1, steps)
    is_line = (routes == routes[0]).all() and len(set(routes[0].tolist())) == steps
    unwaiting = {wait.after for wait in waits if not wait.most}
    return bool(is_line and waits and len(unwaiting) == problem.n_operations - problem.n_jobs)


_FEATURES = (
    "several_machines unrelated_machines routes releases availability deadlines weights forbidden "
    "initial_setups teardown optional_jobs same_order longest_waits replanning"
)
SUPPORT = Support(
    tuple(term for term in TIMES_AND_COSTS if term not in (TOTAL_SETUP, SETUP_COST)),
    (*_FEATURES.split(), *SEVERAL_TERMS),
    (
        at_most_jobs(_MOST_JOBS),
        Shape("a no-wait flow shop", _is_no_wait_line),
        Shape("an earlier plan that only breaks ties", lambda p: not p.rules.not_before),
        Shape(  # the last machine has later releases
            "no flow time with releases",
            lambda p: TOTAL_FLOW_TIME not in p.objective.terms or not p.release.any(),
        ),
    ),
)


def solve_as_one_machine(run: Run, search: Callable[[Run], None]) -> None:
    """Run `search` on the one-machine problem of a no-wait flow shop."""
    problem, checked = run.problem, -math.inf

    def lifted(timed: Timed) -> Solution | None:
        nonlocal checked
        if clock.now() < checked + _PAUSE * closing_seconds(problem):
            return None
        checked = clock.now()
        return _shop_plan(problem, timed)

    run = run.part(support=SUPPORT)
    inner = run.derived(last_machine(problem), bound=int, solution=lifted, label=" via no wait")
    try:
        if run.best:
            inner.offer(_line_plan(problem, run.best))
        prove_quickly(inner)
        search(replace(inner, support=None))  # each prover has its own
    finally:
        if inner.best:
            run.part(inner.state.found_by).offer(_shop_plan(problem, inner.best))


def _line(problem: Problem) -> tuple[list[int], Ints, Ints]:
    """Give the route's machines, and two tables by job and step.

    They hold the operations, and how long before its job's last step each one starts.
    """
    operations = np.arange(problem.n_operations).reshape(problem.n_jobs, -1)
    lengths = problem.shortest[operations]
    starts = lengths.cumsum(axis=1) - lengths
    machines: list[int] = problem.eligible[:, operations[0]].argmax(axis=0).tolist()
    return machines, operations, starts[:, -1:] - starts


def last_machine(problem: Problem) -> Problem:
    """The problem of the route's last machine, with the same plans and values as the shop."""
    n, (machines, operations, lead) = problem.n_jobs, _line(problem)
    lengths = problem.shortest[operations]
    lag = lengths - lead - lengths[:, -1:]  # from the job's end to each step's
    delay = np.zeros((n + 1, n + 1), dtype=np.int64)  # the last row and column: the idle machine
    for step, k in enumerate(machines):
        nodes = np.append(operations[:, step], problem.idle)
        setups = problem.setup(k, nodes[:, None], nodes)
        free, ahead = np.append(lag[:, step], problem.available[k]), np.append(lead[:, step], 0)
        here = np.where(setups == FORBIDDEN, INF, free[:, None] + setups + ahead)
        delay = np.maximum(delay, here)
    delay[n, n] = 0
    jobs, names = np.arange(n + 1), problem.names
    return replace(
        problem,
        names=replace(
            names,
            machines=(names.machines[machines[-1]],),
            families=names.jobs,
            initial_families=(None,),
            steps=((),) * n,
        ),
        anticipatory=True,
        processing=lengths[:, -1].copy()[None],
        family=jobs[:n],
        setups=Setups(
            np.where(delay == INF, FORBIDDEN, delay).ravel(), jobs[None] * (n + 1), jobs[None]
        ),
        available=np.zeros(1, dtype=np.int64),
        first_operation=jobs,
        release=np.where(problem.release > 0, problem.release + lead[:, 0], 0),
        costs=None,
        cleans=None,
        rules=Rules(penalty=problem.rules.penalty),
    )


def _shop_plan(problem: Problem, timed: Timed) -> Solution:
    """The shop's plan for a plan of its last machine."""
    machines, operations, lead = _line(problem)
    sequences: list[list[int]] = [[] for _ in range(problem.n_machines)]
    for step, k in enumerate(machines):
        sequences[k] = operations[timed.sequences[0], step].tolist()
    starts = np.array(timed.start)[:, None] - lead
    return Solution(sequences, timed.rejected, start=starts.ravel().tolist())


def _line_plan(problem: Problem, timed: Timed) -> Solution:
    """The last machine's part of a plan of the shop."""
    order = problem.job_of[timed.sequences[_line(problem)[0][-1]]].tolist()
    return Solution(
        [order], timed.rejected, start=[timed.start[op] for op in problem.last_operation]
    )
