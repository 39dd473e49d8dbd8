"""Extends the dynamic program's labels by one more job.

A label is a set of decided jobs, the last one, when it ends and what all of it costs. It is dropped
if one with the same set and last family is no later and no dearer, or if its bound is too high.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...bounds.job_network.paths import BEST, NEIGHBOUR, OWN, SECOND
from ...problem.arrays import INF, Ints
from ...runtime.kernel import inlined, int64, lean_kernel, subroutine
from .network import step_after
from .relaxation import Guide
from .sequencing import Sequencing, closing_cost, end_after, job_cost

# A label's columns. The words of its set follow them. MOVE is the job that it ran or, negated by ~,
# left out. ALLOWANCE is what is left of the guide's, and HASH is that of the set.
HASH, LAST, TIME, STEP, COST, ALLOWANCE, BOUND, PARENT, MOVE, SET = range(10)
WORD = 6  # a word holds 2 ** WORD jobs
EMPTY = -1


class JobTables(NamedTuple):
    """What the labels look up about the jobs."""

    earlier: Ints  # job x word: the set of those that it follows
    expiry: Ints  # last job x job: if the one ends later, the other cannot run
    followers: Ints  # how many
    family: Ints  # this and the next two for the idle machine too
    family_hash: Ints
    hash: Ints


class Layer(NamedTuple):
    """The labels that have decided the same number of jobs, in a hash table."""

    labels: Ints
    slots: NDArray[np.int32]  # an open hash table of their rows; its size is a power of two
    filled: Ints  # the number of rows in use, as its one element
    cheapest: Ints  # the cost of the best whole sequence so far, and its last label's row


@inlined
def _has(label: Ints, job: int) -> bool:
    return bool(label[SET + (job >> WORD)] >> (job & 63) & 1)


@inlined
def _may_run(jobs: JobTables, label: Ints, job: int) -> bool:
    """Whether the label has decided all jobs that must precede this one."""
    missing = 0
    for word in range(jobs.earlier.shape[1]):
        missing |= jobs.earlier[job, word] & ~label[SET + word]
    return not missing


@inlined
def _rivals(jobs: JobTables, one: Ints, other: Ints) -> bool:
    """Whether two labels have the same set and last family, so that one may dominate the other."""
    if one[HASH] != other[HASH] or jobs.family[one[LAST]] != jobs.family[other[LAST]]:
        return False
    differ = 0
    for word in range(SET, len(one)):
        differ |= one[word] ^ other[word]
    return not differ


@subroutine
def admit(jobs: JobTables, layer: Layer) -> None:
    """Enter the label in the first free row, unless one dominates it. Dominated ones get INF."""
    labels, row, mask = layer.labels, layer.filled[0], len(layer.slots) - 1
    new, place = labels[row], row
    slot = (new[HASH] ^ jobs.family_hash[new[LAST]]) & mask
    while layer.slots[slot] != EMPTY:
        other = layer.slots[slot]
        old = labels[other]
        if old[BOUND] < INF and _rivals(jobs, old, new):
            if old[TIME] <= new[TIME] and old[COST] <= new[COST]:
                return
            if new[TIME] <= old[TIME] and new[COST] <= old[COST]:
                old[BOUND], place = INF, other
        slot = (slot + 1) & mask
    if place == row:
        layer.slots[slot], layer.filled[0] = row, row + 1
    else:
        for column in range(len(new)):
            labels[place, column] = new[column]


@lean_kernel
def index(jobs: JobTables, layer: Layer) -> None:
    """Enter all labels of the layer into its empty hash table."""
    mask = len(layer.slots) - 1
    for row in range(layer.filled[0]):
        slot = (layer.labels[row, HASH] ^ jobs.family_hash[layer.labels[row, LAST]]) & mask
        while layer.slots[slot] != EMPTY:
            slot = (slot + 1) & mask
        layer.slots[slot] = row


@inlined
def _inherit(jobs: JobTables, child: Ints, label: Ints, row: int, job: int) -> None:
    for column in range(len(label)):
        child[column] = label[column]
    child[HASH] ^= jobs.hash[job]
    child[SET + (job >> WORD)] |= 1 << (job & 63)
    child[PARENT] = row


@inlined
def _onward(guide: Guide, label: Ints, step: int, last: int) -> int:
    """The shortest path from a place whose first job is not one that the label has decided."""
    paths = guide.onward[(step << guide.steps.shift) + last]
    is_done = paths[NEIGHBOUR] >= 0 and _has(label, paths[NEIGHBOUR])
    return paths[SECOND if is_done else BEST] - paths[OWN]


@inlined
def _run_next(
    machine: Sequencing,
    jobs: JobTables,
    guide: Guide,
    label: Ints,
    row: int,
    layer: Layer,
    cutoff: int,
    urgent: int,
) -> None:
    """Make a child of the label for each job that may run next.

    Under earliness a job may also wait, so it gets a child for each end up to its due date.
    """
    last, steps = label[LAST], guide.steps
    for job in range(len(machine.length)):
        setup = machine.setup[last, job]
        if _has(label, job) or setup == INF or not _may_run(jobs, label, job):
            continue
        allowance, idle, end = label[ALLOWANCE] - guide.spent[last, job], 0, -1
        while True:
            before, end = end, end_after(machine, setup, job, label[TIME] + idle)
            if end == INF or (urgent != EMPTY and end > jobs.expiry[job, urgent]):
                break
            step = step_after(machine, steps, label[STEP], end)
            cost = label[COST] + machine.setup_cost[last, job] + job_cost(machine, job, end)
            bound = cost + allowance + _onward(guide, label, step, job)
            if bound < cutoff and end != before:
                child = layer.labels[layer.filled[0]]
                _inherit(jobs, child, label, row, job)
                child[LAST], child[MOVE], child[STEP], child[COST] = job, job, step, cost
                child[TIME] = end if machine.counts_time else label[TIME]
                child[ALLOWANCE], child[BOUND] = allowance, bound
                admit(jobs, layer)
            idle += 1
            if not machine.per_tick_early[job] or end >= machine.due[job]:
                break
            if label[STEP] + idle == steps.size:
                break
            waiting = (
                label[COST] + label[ALLOWANCE] + _onward(guide, label, label[STEP] + idle, last)
            )
            if waiting >= cutoff:
                break


@lean_kernel
def extend(
    machine: Sequencing,
    jobs: JobTables,
    guide: Guide,
    labels: Ints,
    rows: Ints,
    layer: Layer,
    cutoff: int,
) -> None:
    """Extend `labels` from row rows[0] to rows[1], or until the layer has over rows[2] labels.

    A label with a job that can no longer run only leaves that out, which lets more labels meet.
    """
    while rows[0] < rows[1] and layer.filled[0] <= rows[2]:
        row = rows[0]
        label, rows[0], expired, penalties = labels[row], row + 1, EMPTY, 0
        if label[BOUND] >= cutoff:
            continue
        lost = 0  # what the expired jobs cost beyond their allowance
        urgent = int64(EMPTY)  # of the jobs that must still run, the one with the first deadline
        for job in range(len(machine.length)):
            if not _has(label, job):
                penalties = min(penalties + machine.penalty[job], INF)
                is_sooner = urgent == EMPTY or machine.deadline[job] < machine.deadline[urgent]
                urgent = job if is_sooner and machine.penalty[job] == INF else urgent
                if label[TIME] > jobs.expiry[label[LAST], job]:
                    lost = min(lost + machine.penalty[job] - guide.spent_if_left_out[job], INF)
                    expired = expired if jobs.followers[job] else job
        whole = label[COST] + penalties + closing_cost(machine, label[LAST], label[TIME])
        if whole < layer.cheapest[0]:
            layer.cheapest[0], layer.cheapest[1] = whole, row
        bound = (
            label[COST] + label[ALLOWANCE] + lost + _onward(guide, label, label[STEP], label[LAST])
        )
        if bound >= cutoff:
            continue
        if expired == EMPTY:
            _run_next(machine, jobs, guide, label, row, layer, cutoff, urgent)
        else:
            child = layer.labels[layer.filled[0]]
            _inherit(jobs, child, label, row, expired)
            child[COST] += machine.penalty[expired]
            child[ALLOWANCE] -= guide.spent_if_left_out[expired]
            child[MOVE], child[BOUND] = ~expired, bound
            admit(jobs, layer)
