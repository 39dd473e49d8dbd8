"""Schutten et al.'s branch and bound for one machine. A move appends a job."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..bounds import setup_jobs
from ..bounds.preemption import Pieces, add_piece, empty_pieces, preemptive_lateness
from ..heuristics import anneal_tabu
from ..problem.arrays import FORBIDDEN, INF, Bools, Ints, Setups, setup_between
from ..problem.objective import MAKESPAN
from ..problem.problem import Problem
from ..runtime.kernel import inlined, lean_kernel, subroutine
from ..schedule.run import Run
from ..schedule.timing import earliest_start
from .dominance import NO_DELAY, Memo, is_dominated, new_memo, removable_jobs, toggle_job
from .tree import DepthFirstTree, Search, add_child, add_leaf, descend, explore, new_tree

_HEURISTIC_SHARE = 0.25


class OneMachine(NamedTuple):
    """The problem as arrays, with due dates in place of tails."""

    processing: Ints
    setups: Setups
    release: Ints
    due: Ints
    deadline: Ints
    family: Ints
    entry: Ints  # by family: the least setup from another one
    by_release: Ints
    removable: Bools
    anticipatory: bool
    counts_teardown: bool


class Prefix(NamedTuple):
    """The partial sequence at each depth of the current branch."""

    placed: Bools
    last: Ints  # this and the next two by depth
    free: Ints
    lateness: Ints
    latest_start: Ints  # scratch, by family
    pieces: Pieces


def search(run: Run, incumbent: bool = True, memory: float = 128) -> None:
    """Solve by branch and bound. `memory` is in megabytes, for remembered partial schedules."""
    problem = run.problem
    n = problem.n_jobs
    if incumbent:
        anneal_tabu.search(run.part("anneal-tabu", _HEURISTIC_SHARE * run.remaining()))
    _bound_root(run)
    machine = _one_machine(problem)
    prefix = Prefix(
        np.zeros(n, dtype=bool),
        np.full(n + 1, problem.idle),
        np.full(n + 1, problem.available[0]),
        np.full(n + 1, -INF),
        np.zeros_like(machine.entry),
        empty_pieces(2 * n),
    )
    tree = new_tree(n, n, run.state.bound)
    advance = partial(_advance, machine, prefix, new_memo(n, 1, memory), tree)
    explore(run, Search(tree, advance, lambda jobs: [jobs]).work)
    if run.best is not None:
        run.record(setups=int(np.count_nonzero(run.best.setup)))


def _bound_root(run: Run) -> None:
    """Prove the paper's bound with setup jobs, and record its figures."""
    problem, relaxation = run.problem, setup_jobs.relaxation_of(run.problem)
    if run.best is None:
        upper, gaps = INF, setup_jobs.initial_gaps(relaxation)
    else:
        upper = run.best.value
        gaps = setup_jobs.all_gaps(relaxation, upper, lambda: not run.remaining())
    # The setup jobs suppose a schedule better than `upper`, so they prove no more than that.
    lb1, lb2 = setup_jobs.lb1(problem), min(setup_jobs.bound_with(relaxation, gaps), upper)
    assert lb1 is not None
    run.prove(lb2)
    run.record(
        lb1=problem.user_value(int(lb1)),
        lb2=problem.user_value(lb2),
        setup_jobs=sum(map(len, gaps)),
    )


def _one_machine(problem: Problem) -> OneMachine:
    table, family, _ = problem.family_table(0)
    np.fill_diagonal(table, FORBIDDEN)
    entry = np.where(table == FORBIDDEN, INF, table).min(axis=0)
    return OneMachine(
        problem.shortest,
        problem.setups,
        problem.release,
        -problem.tail,
        problem.deadline,
        family,
        np.where(entry == INF, 0, entry),
        np.argsort(problem.release, kind="stable"),
        removable_jobs(problem),
        problem.anticipatory,
        problem.term is MAKESPAN,
    )


@inlined
def _start(machine: OneMachine, last: int, free: int, job: int) -> int:
    setup = setup_between(machine.setups, 0, last, job)
    return (
        INF
        if setup == FORBIDDEN
        else earliest_start(machine.anticipatory, free, machine.release[job], setup)
    )


@inlined
def _wastes_a_gap(machine: OneMachine, prefix: Prefix, depth: int, job: int, start: int) -> bool:
    """Whether another job could run first without delaying this one, or any other."""
    for other in machine.by_release:
        if machine.release[other] >= start:
            break
        if not prefix.placed[other] and other != job and machine.removable[other]:
            end = _start(machine, prefix.last[depth], prefix.free[depth], other)
            end += machine.processing[other]
            if end < start and _start(machine, other, end, job) <= start:
                return True
    return False


@inlined
def _append(machine: OneMachine, prefix: Prefix, memo: Memo, depth: int, job: int) -> None:
    end = _start(machine, prefix.last[depth], prefix.free[depth], job) + machine.processing[job]
    prefix.last[depth + 1], prefix.free[depth + 1] = job, end
    prefix.lateness[depth + 1] = max(prefix.lateness[depth], end - machine.due[job])
    prefix.placed[job] = True
    toggle_job(memo, job)


@inlined
def _remove(prefix: Prefix, memo: Memo, job: int) -> None:
    prefix.placed[job] = False
    toggle_job(memo, job)


@subroutine
def _remaining_lateness(machine: OneMachine, prefix: Prefix, last: int, free: int) -> int:
    """The preemptive bound, with a setup job for each family but the current one."""
    latest, count = prefix.latest_start, 0
    for family in range(len(latest)):
        latest[family] = INF
    for job, family in enumerate(machine.family):
        if not prefix.placed[job] and machine.due[job] < INF and family != machine.family[last]:
            latest[family] = min(latest[family], machine.due[job] - machine.processing[job])
    for job in machine.by_release:
        if prefix.placed[job]:
            continue
        family, due = machine.family[job], machine.due[job]
        setup = 0 if family == machine.family[last] else machine.entry[family]
        release = max(machine.release[job], free + setup)
        if setup and latest[family] < INF:
            add_piece(prefix.pieces, count, release - setup, setup, latest[family])
            latest[family], count = INF, count + 1
        if release + machine.processing[job] > machine.deadline[job]:
            return INF
        add_piece(prefix.pieces, count, release, machine.processing[job], due)
        count += 1
    return preemptive_lateness(prefix.pieces, count)


@subroutine
def _try_job(
    machine: OneMachine, prefix: Prefix, memo: Memo, tree: DepthFirstTree, job: int
) -> None:
    """Bound the child that appends this job, and add it to the tree unless it is dominated."""
    depth, n, upper = tree.depth[0], len(machine.release), tree.upper[0]
    start = _start(machine, prefix.last[depth], prefix.free[depth], job)
    if start == INF or start + machine.processing[job] > machine.deadline[job]:
        return
    if _wastes_a_gap(machine, prefix, depth, job, start):
        return
    tree.nodes[0] += 1
    _append(machine, prefix, memo, depth, job)
    end, lateness = prefix.free[depth + 1], prefix.lateness[depth + 1]
    memo.key[0], memo.free[0] = machine.family[job], end
    if depth + 1 == n:
        teardown = setup_between(machine.setups, 0, job, n)
        add_leaf(tree, job, end + teardown if machine.counts_teardown else lateness)
    elif lateness < upper and not is_dominated(memo, lateness, upper - 1, NO_DELAY):
        bound = max(lateness, _remaining_lateness(machine, prefix, job, end))
        add_child(tree, job, bound, machine.release[job])
    _remove(prefix, memo, job)


@lean_kernel
def _advance(
    machine: OneMachine, prefix: Prefix, memo: Memo, tree: DepthFirstTree, steps: int
) -> None:
    """Go on with the depth-first search, until so many jobs have been tried."""
    while steps and tree.depth[0] >= 0:
        depth = tree.depth[0]
        if tree.tried[depth] < len(machine.release):
            job = machine.by_release[tree.tried[depth]]
            tree.tried[depth] += 1
            if not prefix.placed[job]:
                _try_job(machine, prefix, memo, tree, job)
                steps -= 1
        elif descend(tree):
            _append(machine, prefix, memo, depth, tree.path[depth])
        elif depth:
            _remove(prefix, memo, tree.path[depth - 1])
