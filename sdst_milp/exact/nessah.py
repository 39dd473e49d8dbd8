"""A branch and bound for total completion on identical machines, in the style of Nessah et al.

A move gives the open machine that is free soonest its next job, or closes it.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..bounds.preemption import Pieces, add_piece, empty_pieces, split_completions
from ..heuristics import greedy
from ..problem.arrays import FORBIDDEN, INF, Bools, Ints, Sequences
from ..problem.problem import Problem
from ..runtime.kernel import inlined, lean_kernel, subroutine
from ..schedule.run import Run
from ..schedule.timing import earliest_start
from .dominance import NO_DELAY, Memo, is_dominated, new_memo, removable_jobs, toggle_job
from .tree import DepthFirstTree, Search, add_child, add_leaf, descend, explore, new_tree


class IdenticalMachines(NamedTuple):
    """The problem as arrays. Index n is the idle machine, and as a move it closes a machine."""

    processing: Ints
    setup: Ints  # INF where there is no such arc
    state: Ints  # equal for jobs that leave a machine in the same state
    release: Ints
    deadline: Ints
    nearest: Ints  # by job: its predecessors by rising setup
    by_release: Ints
    removable: Bools
    anticipatory: bool
    has_deadlines: bool


class OpenMachines(NamedTuple):
    """The partial schedule at each depth of the current branch."""

    placed: Bools
    free: Ints  # depth x open machine, sorted by free time
    last: Ints  # likewise
    open: Ints  # this and the next two by depth
    left: Ints
    cost: Ints


class BoundScratch(NamedTuple):
    """Working memory for the lower bound."""

    may_precede: Bools
    earliest: Ints
    lengths: Ints
    loads: Ints
    pieces: Pieces


def search(run: Run, incumbent: bool = True, memory: float = 128) -> None:
    """Solve by branch and bound. `memory` is in megabytes, for remembered partial schedules."""
    problem = run.problem
    n, m = problem.n_jobs, min(problem.n_machines, problem.n_jobs)
    if incumbent:
        greedy.search(run.part("greedy"))
    if run.best is not None:
        run.record(heuristic_objective=problem.user_value(run.best.value))
    depth = n + m
    node = OpenMachines(
        np.zeros(n + 1, dtype=bool),
        np.full((depth + 1, m), problem.available[0]),
        np.full((depth + 1, m), problem.idle),
        np.full(depth + 1, m),
        np.full(depth + 1, n),
        np.zeros(depth + 1, dtype=np.int64),
    )
    earliest, lengths, loads = np.zeros((3, n), dtype=np.int64)
    scratch = BoundScratch(np.zeros(n + 1, dtype=bool), earliest, lengths, loads, empty_pieces(n))
    shop, tree = _shop(problem), new_tree(depth, n + 1, run.state.bound)
    advance = partial(_advance, shop, node, scratch, new_memo(n, m, memory), tree)
    explore(run, Search(tree, advance, partial(_sequences, problem)).work)


def _shop(problem: Problem) -> IdenticalMachines:
    setup = problem.setup_matrix(0)
    setup[setup == FORBIDDEN] = INF
    return IdenticalMachines(
        problem.shortest,
        setup,
        problem.setups.row[0],
        problem.release,
        problem.deadline,
        np.ascontiguousarray(np.argsort(setup.T, axis=1, kind="stable")),
        np.argsort(problem.release, kind="stable"),
        removable_jobs(problem),
        problem.anticipatory,
        bool((problem.deadline != INF).any()),
    )


def _sequences(problem: Problem, moves: list[int]) -> Sequences:
    """Turn moves into sequences. A move names a job and the one before it, or the idle index."""
    sequences: Sequences = []
    ending_in: dict[int, list[int]] = {}
    for before, job in (divmod(move, problem.idle + 1) for move in moves):
        if job != problem.idle:
            if before == problem.idle:
                sequences.append([])
            ending_in[job] = ending_in.pop(before, sequences[-1])
            ending_in[job].append(job)
    return sequences + [[] for _ in range(problem.n_machines - len(sequences))]


@inlined
def _start(shop: IdenticalMachines, last: int, free: int, job: int) -> int:
    return earliest_start(shop.anticipatory, free, shop.release[job], shop.setup[last, job])


@inlined
def _insert(values: Ints, count: int, value: int) -> None:
    """Insert a value among the first `count`, which stay sorted."""
    while count and values[count - 1] > value:
        values[count] = values[count - 1]
        count -= 1
    values[count] = value


@subroutine
def _apply(shop: IdenticalMachines, node: OpenMachines, memo: Memo, depth: int, job: int) -> None:
    """Make the next depth: the machine that is free soonest runs the job, or closes."""
    closes, count = job == len(shop.release), node.open[depth]
    free, last = node.free[depth + 1], node.last[depth + 1]
    for k in range(1, count):
        free[k - 1], last[k - 1] = node.free[depth, k], node.last[depth, k]
    node.open[depth + 1], node.left[depth + 1] = count - closes, node.left[depth] - (not closes)
    node.cost[depth + 1] = node.cost[depth]
    if not closes:
        end = _start(shop, node.last[depth, 0], node.free[depth, 0], job) + shop.processing[job]
        place = count - 1
        while place and free[place - 1] > end:
            free[place], last[place] = free[place - 1], last[place - 1]
            place -= 1
        free[place], last[place], node.placed[job] = end, job, True
        node.cost[depth + 1] += end
        toggle_job(memo, job)


@inlined
def _undo(node: OpenMachines, memo: Memo, job: int) -> None:
    if node.placed[job]:
        node.placed[job] = False
        toggle_job(memo, job)


@subroutine
def _wastes_a_gap(
    shop: IdenticalMachines, node: OpenMachines, depth: int, job: int, start: int
) -> bool:
    """Whether another job could run first, as early as anywhere, and delay nothing."""
    for other in shop.by_release:
        if shop.release[other] >= start:
            break
        if node.placed[other] or other == job or not shop.removable[other]:
            continue
        here = _start(shop, node.last[depth, 0], node.free[depth, 0], other)
        end = here + shop.processing[other]
        if end < start and _start(shop, other, end, job) <= start:
            if node.open[depth] == 1:
                return True
            if here <= _start(shop, shop.nearest[other, 0], node.free[depth, 1], other):
                return True
    return False


@subroutine
def _is_dominated(shop: IdenticalMachines, node: OpenMachines, memo: Memo, depth: int) -> bool:
    """Whether a remembered partial schedule dominates this one.

    Machines are listed by state, so that symmetric partial schedules get one key.
    """
    for k in range(len(memo.free)):
        state, free, place = INF, 0, k
        if k < node.open[depth]:
            state, free = shop.state[node.last[depth, k]], node.free[depth, k]
        while place and memo.key[place - 1] > state:
            memo.key[place], memo.free[place] = memo.key[place - 1], memo.free[place - 1]
            place -= 1
        memo.key[place], memo.free[place] = state, free
    delay_cost = NO_DELAY if shop.has_deadlines else node.left[depth]
    return is_dominated(memo, node.cost[depth], node.cost[depth], delay_cost)


@inlined
def _shortest_first(scratch: BoundScratch, count: int, free: Ints) -> int:
    """The least total completion if every job were released."""
    loads, total = scratch.loads, 0
    for k, time in enumerate(free):
        loads[k] = time
    for length in scratch.lengths[:count]:
        end, place = loads[0] + length, 0
        while place + 1 < len(free) and loads[place + 1] < end:
            loads[place] = loads[place + 1]
            place += 1
        loads[place], total = end, total + end
    return total


@subroutine
def _remaining_cost(
    shop: IdenticalMachines, node: OpenMachines, scratch: BoundScratch, depth: int
) -> int:
    """Bound the remaining jobs' total completion time from below.

    Each job is lengthened by its least setup from anything that can still precede it.
    """
    free, count = node.free[depth, : node.open[depth]], 0
    for job in range(len(node.placed)):
        scratch.may_precede[job] = job < len(shop.release) and not node.placed[job]
    for k in range(len(free)):
        scratch.may_precede[node.last[depth, k]] = True
    for job in shop.by_release:
        if node.placed[job]:
            continue
        rank = 0
        while not scratch.may_precede[shop.nearest[job, rank]]:
            rank += 1
        before = shop.nearest[job, rank]
        setup, start = shop.setup[before, job], _start(shop, before, free[0], job)
        if setup == INF or start + shop.processing[job] > shop.deadline[job]:
            return INF
        add_piece(scratch.pieces, count, start - setup, setup + shop.processing[job], 0)
        _insert(scratch.earliest, count, start + shop.processing[job])
        _insert(scratch.lengths, count, setup + shop.processing[job])
        count += 1
    split = split_completions(scratch.pieces, count, free, scratch.earliest)
    return max(split, _shortest_first(scratch, count, free))


@subroutine
def _try_move(
    shop: IdenticalMachines,
    node: OpenMachines,
    scratch: BoundScratch,
    memo: Memo,
    tree: DepthFirstTree,
    job: int,
) -> None:
    """Bound the child that this move makes, and add it to the tree unless it is dominated."""
    depth, n, end = tree.depth[0], len(shop.release), INF
    before = node.last[depth, 0]
    if job < n:
        start = _start(shop, before, node.free[depth, 0], job)
        end = start + shop.processing[job]
        if start >= INF or end > shop.deadline[job] or _wastes_a_gap(shop, node, depth, job, start):
            return
    elif node.open[depth] == 1:
        return
    tree.nodes[0] += 1
    _apply(shop, node, memo, depth, job)
    move, cost = before * (n + 1) + job, node.cost[depth + 1]
    if not node.left[depth + 1]:
        add_leaf(tree, move, cost)
    elif not _is_dominated(shop, node, memo, depth + 1):
        add_child(tree, move, cost + _remaining_cost(shop, node, scratch, depth + 1), end)
    _undo(node, memo, job)


@lean_kernel
def _advance(
    shop: IdenticalMachines,
    node: OpenMachines,
    scratch: BoundScratch,
    memo: Memo,
    tree: DepthFirstTree,
    steps: int,
) -> None:
    """Go on with the depth-first search, until so many moves have been tried."""
    moves = len(node.placed)
    while steps and tree.depth[0] >= 0:
        depth = tree.depth[0]
        if tree.tried[depth] < moves:
            job = tree.tried[depth]
            tree.tried[depth] += 1
            if not node.placed[job]:
                _try_move(shop, node, scratch, memo, tree, job)
                steps -= 1
        elif descend(tree):
            _apply(shop, node, memo, depth, tree.path[depth] % moves)
        elif depth:
            _undo(node, memo, tree.path[depth - 1] % moves)
