"""Partial schedules, which grow by one setup at a time, in the order in which setups begin.

An anticipatory setup may begin before its operation's predecessors are placed. The operation then
waits on its machine, with its tools, and is timed as soon as they are.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ...problem.arrays import INF
from ...problem.objective import MAX_LATENESS
from ...schedule.solution import Solution
from ...schedule.timing import earliest_setup
from .tables import Tables

Numbers = tuple[int, ...]


class Move(NamedTuple):
    begin: int
    set_up: int
    machine: int
    operation: int


class Partial:
    """Its fields are never changed in place, so a child shares what it does not replace."""

    __slots__ = (
        "earlier_jobs",
        "free",
        "holding",
        "last",
        "maxima",
        "now",
        "ready",
        "sequences",
        "setup_start",
        "start",
        "sums",
        "unfinished",
        "units",
        "unplaced",
    )

    now: int  # no further setup begins sooner
    unplaced: int  # operations whose setup has not begun
    unfinished: int  # those, and the ones that wait
    sequences: tuple[Numbers, ...]  # this and the next three by machine
    last: Numbers
    free: Numbers  # where an operation waits, the end of its setup
    holding: tuple[Numbers, ...]  # the tools of an operation that waits
    units: tuple[Numbers, ...]  # by resource, when each is free, sorted; INF while it waits
    ready: Numbers  # this and the next two by operation
    setup_start: Numbers
    start: Numbers
    earlier_jobs: Numbers  # by job, for same_order: the set of jobs that are before it
    sums: Numbers  # by criterion
    maxima: Numbers  # by term

    def copy(self) -> "Partial":
        twin = Partial()
        twin.now, twin.unplaced, twin.unfinished = self.now, self.unplaced, self.unfinished
        twin.sequences, twin.last, twin.free = self.sequences, self.last, self.free
        twin.holding, twin.units, twin.ready = self.holding, self.units, self.ready
        twin.setup_start, twin.start = self.setup_start, self.start
        twin.earlier_jobs, twin.sums, twin.maxima = self.earlier_jobs, self.sums, self.maxima
        return twin

    def solution(self, rejected: Numbers) -> Solution:
        return Solution(self.sequences, rejected, self.setup_start, self.start)


def _replaced(values: tuple[Any, ...], index: int, value: Any) -> tuple[Any, ...]:
    changed = list(values)
    changed[index] = value
    return tuple(changed)


def empty_schedule(tables: Tables, rejected: Numbers) -> Partial:
    problem, root = tables.problem, Partial()
    running = [job for job in range(problem.n_jobs) if job not in rejected]
    root.now = 0
    root.unplaced = root.unfinished = sum(tables.of_job[job] for job in running)
    root.sequences = root.holding = ((),) * problem.n_machines
    root.last, root.free = (problem.idle,) * problem.n_machines, tuple(problem.available.tolist())
    root.units = tuple((0,) * resource.count for resource in problem.rules.resources)
    root.ready = tuple(problem.release[problem.job_of].tolist())
    root.setup_start = root.start = (0,) * problem.n_operations
    root.earlier_jobs = (0,) * problem.n_jobs if problem.rules.same_order else ()
    root.sums = tuple(sum(prices.left_out[job] for job in rejected) for prices in tables.criteria)
    has_dates = any(problem.due[job] != INF for job in running)
    root.maxima = tuple(-INF if term is MAX_LATENESS and has_dates else 0 for term in tables.maxima)
    return root


def moves(tables: Tables, partial: Partial) -> Iterator[Move]:
    """A setup that could have begun before `now` is left to the branch in which it did."""
    rules, anticipatory, unfinished = tables.rules, tables.problem.anticipatory, partial.unfinished
    for op in tables.operations:
        if not partial.unplaced >> op & 1 or (
            tables.ancestors[op] & unfinished and not anticipatory
        ):
            continue
        for k in tables.eligible[op]:
            setup = tables.setup[k][partial.last[k]][op]
            if setup == INF or unfinished >> partial.last[k] & 1:
                continue
            free = max(partial.free[k], rules.setup_floor(k, op))
            begin = earliest_setup(anticipatory, free, partial.ready[op])
            if partial.units:
                crew, tools = rules.held(k, op, setup, tables.length[k][op])
                for tool in tools:
                    units = partial.units[tool]
                    begin = max(begin, (*units, INF)[tool == crew])
                if crew is not None:
                    begin = max(begin, partial.units[crew][0])
            if begin < INF and (span := tables.set_up(k, begin, setup)).begin >= partial.now:
                yield Move(span.begin, span.end, k, op)


def extended(tables: Tables, partial: Partial, move: Move) -> Partial | None:
    """None if the move breaks a rule."""
    (begin, set_up, k, op), child = move, partial.copy()
    before = partial.last[k]
    if child.earlier_jobs and not _keep_order(tables, child, before, op, k):
        return None
    setup, cost = tables.setup[k][before][op], tables.setup_cost[k][before][op]
    child.now, child.unplaced = begin, partial.unplaced ^ 1 << op
    child.sequences = _replaced(partial.sequences, k, (*partial.sequences[k], op))
    child.last, child.free = _replaced(partial.last, k, op), _replaced(partial.free, k, set_up)
    child.setup_start = _replaced(partial.setup_start, op, begin)
    child.sums = tuple(
        [
            total + prices.setup_time * setup + prices.setup_cost * cost
            for total, prices in zip(partial.sums, tables.criteria, strict=True)
        ]
    )
    if partial.units:
        crew, tools = tables.rules.held(k, op, setup, tables.length[k][op])
        child.holding = _replaced(partial.holding, k, tools)
        for tool in tools:
            child.units = _replaced(child.units, tool, (*child.units[tool][1:], INF))
        if crew is not None:
            units = sorted((*child.units[crew][1:], set_up))
            child.units = _replaced(child.units, crew, tuple(units))
    while (k_next := _machine_to_start(tables, child)) is not None:
        if not _process(tables, child, k_next):
            return None
    return child


def _machine_to_start(tables: Tables, partial: Partial) -> int | None:
    if waiting := partial.unfinished ^ partial.unplaced:
        for k, op in enumerate(partial.last):
            if waiting >> op & 1 and not tables.ancestors[op] & partial.unfinished:
                return k
    return None


def _process(tables: Tables, partial: Partial, k: int) -> bool:
    op = partial.last[k]
    start, end = tables.work(k, op, max(partial.free[k], partial.ready[op]))
    if end == INF:
        return False
    partial.unfinished ^= 1 << op
    partial.free, partial.start = (
        _replaced(partial.free, k, end),
        _replaced(partial.start, op, start),
    )
    if tools := partial.holding[k]:
        partial.holding = _replaced(partial.holding, k, ())
        for tool in tools:
            units = sorted((*partial.units[tool][:-1], end))
            partial.units = _replaced(partial.units, tool, tuple(units))
    for later, wait in tables.problem.successors[op]:
        partial.ready = _replaced(partial.ready, later, max(partial.ready[later], end + wait))
    if (job := tables.completes.get(op)) is not None:
        sums = zip(partial.sums, tables.criteria, strict=True)
        partial.sums = tuple([total + prices.jobs[job].regular(end) for total, prices in sums])
        if partial.maxima:
            maxima = zip(partial.maxima, tables.tails, strict=True)
            partial.maxima = tuple([max(most, end + tail[job]) for most, tail in maxima])
    return True


def _keep_order(tables: Tables, partial: Partial, before: int, op: int, k: int) -> bool:
    """The job follows the machine's last one, and precedes all that have yet to come here."""
    job, earlier = tables.job_of[op], list(partial.earlier_jobs)
    pairs = [(tables.job_of[before], job)] if before != tables.problem.idle else []
    pairs += [
        (job, tables.job_of[other])
        for other in tables.operations
        if partial.unplaced >> other & 1 and tables.eligible[other] == [k]
    ]
    for first, second in pairs:
        if earlier[first] >> second & 1:
            return False
        if first != second and not earlier[second] >> first & 1:
            gained = earlier[first] | 1 << first
            for other, jobs in enumerate(earlier):
                if other == second or jobs >> second & 1:
                    earlier[other] |= gained
    partial.earlier_jobs = tuple(earlier)
    return True
