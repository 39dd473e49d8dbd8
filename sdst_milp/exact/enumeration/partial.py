"""Partial schedules, which grow by one setup at a time, in the order in which setups begin.

An anticipatory setup may begin before its operation's predecessors are placed. The operation then
waits on its machine, with its tools, and is timed as soon as they are.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple

from ...problem.arrays import INF
from ...problem.objective import MAX_LATENESS
from ...schedule.placement import NONE, held_resources, resources_free, take_resources
from ...schedule.solution import Solution
from .tables import ProblemLists

Numbers = tuple[int, ...]


class NextSetup(NamedTuple):
    """A setup that may come next, with its beginning and its end."""

    begin: int
    set_up: int
    machine: int
    operation: int


@dataclass(slots=True, eq=False)
class Partial:
    """A partial schedule. Its fields are immutable, so a child shares what it does not replace."""

    now: int  # no further setup begins sooner
    unplaced: int  # operations whose setup has not begun
    unfinished: int  # those, and the ones that wait
    sequences: tuple[Numbers, ...]  # this and the next three by machine
    last: Numbers
    free: Numbers  # where an operation waits, the end of its setup
    holding: tuple[Numbers, ...]  # the tools of an operation that waits
    units: Numbers  # as `placement` has them; INF while an operation waits with one
    ready: Numbers  # this and the next two by operation
    setup_start: Numbers
    start: Numbers
    earlier_jobs: Numbers  # by job, for same_order: the set of jobs that are before it
    sums: Numbers  # by criterion
    maxima: Numbers  # by term

    def copy(self) -> "Partial":
        return Partial(*_FIELDS(self))

    def solution(self, rejected: Numbers) -> Solution:
        return Solution(self.sequences, rejected, self.setup_start, self.start)


def _replaced(values: tuple[Any, ...], index: int, value: Any) -> tuple[Any, ...]:
    changed = list(values)
    changed[index] = value
    return tuple(changed)


_FIELDS = attrgetter(*Partial.__slots__)


def empty_schedule(tables: ProblemLists, rejected: Numbers) -> Partial:
    """The root of the search, in which the `rejected` jobs are left out."""
    problem, zeros = tables.problem, (0,) * tables.problem.n_operations
    running = [job for job in range(problem.n_jobs) if job not in rejected]
    operations = sum(tables.of_job[job] for job in running)
    has_dates = any(problem.due[job] != INF for job in running)
    return Partial(
        now=0,
        unplaced=operations,
        unfinished=operations,
        sequences=((),) * problem.n_machines,
        last=(problem.idle,) * problem.n_machines,
        free=tuple(problem.available.tolist()),
        holding=((),) * problem.n_machines,
        units=(0,) * tables.plant.first_unit[-1],
        ready=tuple(problem.release[problem.job_of].tolist()),
        setup_start=zeros,
        start=zeros,
        earlier_jobs=(0,) * problem.n_jobs if problem.rules.same_order else (),
        sums=tuple(sum(rates.left_out[job] for job in rejected) for rates in tables.criteria),
        maxima=tuple(-INF if term is MAX_LATENESS and has_dates else 0 for term in tables.maxima),
    )


def moves(tables: ProblemLists, partial: Partial) -> Iterator[NextSetup]:
    """The setups that may come next, each at its earliest.

    One that could have begun before `now` is left to the branch in which it did.
    """
    plant, anticipatory, unfinished = tables.plant, tables.problem.anticipatory, partial.unfinished
    for op in tables.operations:
        if not partial.unplaced >> op & 1 or (
            tables.ancestors[op] & unfinished and not anticipatory
        ):
            continue
        for k in tables.eligible[op]:
            setup = tables.setup[k][partial.last[k]][op]
            if setup == INF or unfinished >> partial.last[k] & 1:
                continue
            free = partial.free[k]
            if partial.units:
                held = held_resources(plant, k, op, setup, tables.length[k][op])
                available, are_enough = resources_free(plant, partial.units, held)
                free = max(free, available) if are_enough else INF
            if free < INF:
                begin, set_up = tables.set_up(k, op, setup, free, partial.ready[op], NONE)
                if begin >= partial.now:
                    yield NextSetup(begin, set_up, k, op)


def extended(tables: ProblemLists, partial: Partial, move: NextSetup) -> Partial | None:
    """The partial schedule with one more setup and all that it lets start; None if infeasible."""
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
            total + rates.setup_time * setup + rates.setup_cost * cost
            for total, rates in zip(partial.sums, tables.criteria, strict=True)
        ]
    )
    if partial.units:
        held = held_resources(tables.plant, k, op, setup, tables.length[k][op])
        units = list(partial.units)
        take_resources(tables.plant, units, held, begin, set_up, INF)
        child.units = tuple(units)
        child.holding = _replaced(partial.holding, k, tuple(tables.plant.lists[held[1] : held[2]]))
    while (k_next := _machine_to_start(tables, child)) is not None:
        if not _process(tables, child, k_next):
            return None
    return child


def _machine_to_start(tables: ProblemLists, partial: Partial) -> int | None:
    """A machine whose waiting operation has no unfinished predecessor left."""
    if waiting := partial.unfinished ^ partial.unplaced:
        for k, op in enumerate(partial.last):
            if waiting >> op & 1 and not tables.ancestors[op] & partial.unfinished:
                return k
    return None


def _process(tables: ProblemLists, partial: Partial, k: int) -> bool:
    """Time the operation that waits on machine k. False if it cannot run."""
    op = partial.last[k]
    start, end = tables.work(k, op, max(partial.free[k], partial.ready[op]))
    if end == INF:
        return False
    partial.unfinished ^= 1 << op
    partial.free = _replaced(partial.free, k, end)
    partial.start = _replaced(partial.start, op, start)
    if tools := partial.holding[k]:
        units = list(partial.units)
        for tool in tools:
            first, after = tables.plant.first_unit[tool : tool + 2]
            units[first:after] = sorted([*units[first : after - 1], end])  # in place of an INF
        partial.holding, partial.units = _replaced(partial.holding, k, ()), tuple(units)
    for later, wait in tables.problem.successors[op]:
        partial.ready = _replaced(partial.ready, later, max(partial.ready[later], end + wait))
    if (job := tables.completes.get(op)) is not None:
        sums = zip(partial.sums, tables.criteria, strict=True)
        partial.sums = tuple([total + rates.jobs[job].regular(end) for total, rates in sums])
        if partial.maxima:
            maxima = zip(partial.maxima, tables.tails, strict=True)
            partial.maxima = tuple([max(most, end + tail[job]) for most, tail in maxima])
    return True


def _keep_order(tables: ProblemLists, partial: Partial, before: int, op: int, k: int) -> bool:
    """Record the common order that placing an operation implies. False if that has a cycle.

    Its job follows the machine's last one, and precedes all that have yet to come here.
    """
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
