"""Forward labelling over ng-routes (Baldacci, Mingozzi and Roberti, 2011), in exact time.

A label remembers the jobs that it visited for as long as each next job has them in its ng-set,
and may not return to those. Labels are settled in order of time. One is dropped if a settled one
at its job costs no more and remembers no more, or if the grid shows that it cannot end below the
threshold. So every sequence without repeats that costs less is matched or beaten by a label.
"""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import Floats, Ints
from ...runtime.kernel import inlined, lean_kernel
from .grid import Grid, onward
from .network import Group, Network, closing_cost, end_via, job_cost

WORD = 63  # jobs in each integer of a set
OVERFLOW = -1
# Columns of RouteLabels.fields. The memory's words follow them.
JOB, TIME, PARENT, DEPTH, RIVAL, MEMORY = range(6)
_FIRST_CAPACITY = 1 << 16
_RIVALS_A_LABEL = 64  # limits the time of one call, which cannot be interrupted


class RouteLabels(NamedTuple):
    """The labels of one pricing run, and its working memory."""

    fields: Ints
    cost: Floats
    heap: Ints
    settled: Ints  # each job's latest settled label; RIVAL links to the ones before it
    newest: Ints  # step x job: the cheapest label made there, if that entry is still current
    alive: Ints  # the set of jobs that can still be reached
    finals: Ints  # the cheapest label that ends a sequence at each job
    final_cost: Floats


def new_labels(n_jobs: int, steps: int, capacity: int = _FIRST_CAPACITY) -> RouteLabels:
    words = words_for(n_jobs)
    return RouteLabels(
        np.zeros((capacity, MEMORY + words), dtype=np.int64),
        np.zeros(capacity),
        np.zeros(capacity, dtype=np.int64),
        np.zeros(n_jobs + 1, dtype=np.int64),
        np.zeros((steps, n_jobs), dtype=np.int64),
        np.zeros(words, dtype=np.int64),
        np.zeros(n_jobs, dtype=np.int64),
        np.zeros(n_jobs),
    )


def words_for(n_jobs: int) -> int:
    return n_jobs // WORD + 1


@lean_kernel
def longest_route(n_jobs: int) -> int:
    return 2 * n_jobs + 2


@inlined
def _sooner(labels: RouteLabels, a: int, b: int) -> bool:
    time_a, time_b = labels.fields[a, TIME], labels.fields[b, TIME]
    return time_a < time_b or (time_a == time_b and labels.cost[a] < labels.cost[b])


@inlined
def _push(labels: RouteLabels, size: int, label: int) -> None:
    heap = labels.heap
    while size and _sooner(labels, label, heap[(size - 1) // 2]):
        heap[size], size = heap[(size - 1) // 2], (size - 1) // 2
    heap[size] = label


@inlined
def _pop(labels: RouteLabels, size: int) -> int:
    """`size` is the heap's size afterwards."""
    heap, slot = labels.heap, 0
    top, moved = heap[0], heap[size]
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        child += child + 1 < size and _sooner(labels, heap[child + 1], heap[child])
        if not _sooner(labels, heap[child], moved):
            break
        heap[slot], slot = heap[child], child
    heap[slot] = moved
    return top


@inlined
def _beats(labels: RouteLabels, a: int, b: int) -> bool:
    """Whether label a costs no more than b and remembers no job more that still matters."""
    if labels.cost[a] > labels.cost[b]:
        return False
    extra = 0
    for word in range(len(labels.alive)):
        own, other = labels.fields[a, MEMORY + word], labels.fields[b, MEMORY + word]
        extra |= own & ~other & labels.alive[word]
    return extra == 0


@inlined
def _settle(labels: RouteLabels, label: int) -> tuple[bool, int]:
    """Enter a label among its job's rivals, unless one beats it, and drop those that it beats.

    Gives whether it was entered, and the number of rivals that it met.
    """
    fields, job = labels.fields, labels.fields[label, JOB]
    rival, previous, met = labels.settled[job], -1, 0
    while rival >= 0:
        met += 1
        if _beats(labels, rival, label):
            return False, met
        if not _beats(labels, label, rival):
            previous = rival
        elif previous < 0:
            labels.settled[job] = fields[rival, RIVAL]
        else:
            fields[previous, RIVAL] = fields[rival, RIVAL]
        rival = fields[rival, RIVAL]
    fields[label, RIVAL], labels.settled[job] = labels.settled[job], label
    return True, met


@inlined
def _widen(
    group: Group, grid: Grid, used: Network, before: int, job: int, end: int, room: float
) -> None:
    """Keep this arc, and every end of the job that the rest of a sequence could afford."""
    used.allowed[before, job] = True
    used.earliest[job] = min(used.earliest[job], end)
    step = (max(end, used.latest[job]) - group.opening) // grid.width
    while step < grid.last[job] and grid.value[step + 1, job, 0] + grid.bonus[step + 1] < room:
        step += 1
    used.latest[job] = group.opening + (step + 1) * grid.width - 1


@lean_kernel
def label_routes(
    group: Group,
    network: Network,
    grid: Grid,
    ng_sets: Ints,
    duals: Floats,
    threshold: float,
    labels: RouteLabels,
    used: Network,
) -> int:
    """Find the routes that cost less than `threshold`, and mark in `used` what they may touch.

    Gives 0 when complete, OVERFLOW, or a label whose route has grown too long by cycling.
    """
    n, fields, width = len(duals), labels.fields, grid.width
    for word in range(len(labels.alive)):
        labels.alive[word], fields[0, MEMORY + word] = -1, 0
    for job in range(n):
        labels.settled[job] = labels.finals[job] = -1
    fields[0, JOB], fields[0, TIME], fields[0, DEPTH] = n, group.opening, 0
    labels.settled[n], labels.cost[0], labels.heap[0] = -1, 0.0, 0
    made, waiting, effort = 1, 1, _RIVALS_A_LABEL * len(fields)
    while waiting:
        waiting -= 1
        label = _pop(labels, waiting)
        is_entered, rivals = _settle(labels, label)
        effort -= rivals
        if effort < 0:
            return OVERFLOW
        if not is_entered:
            continue
        if fields[label, DEPTH] >= longest_route(n):
            return label
        if made + n >= len(fields):
            return OVERFLOW
        i, free, cost = fields[label, JOB], fields[label, TIME], labels.cost[label]
        final_cost = cost + closing_cost(group, network, i, free)
        if final_cost < threshold:
            used.allowed[i, n] = True
            if labels.finals[i] < 0 or final_cost < labels.final_cost[i]:
                labels.finals[i], labels.final_cost[i] = label, final_cost
        for job in range(n):
            if not network.allowed[i, job]:
                continue
            word, bit = job // WORD, 1 << job % WORD
            end = end_via(group, network, i, job, free)
            if end > network.latest[job]:
                if free + group.processing[job] > network.latest[job]:
                    labels.alive[word] &= ~bit
                continue
            step = end - group.opening if width == 1 else (end - group.opening) // width
            paid = cost + group.surcharge[i, job]
            least = paid + onward(grid, i, job, step) + grid.bonus[step]
            if least >= threshold or fields[label, MEMORY + word] & bit:
                continue
            _widen(group, grid, used, i, job, end, threshold - paid)
            labels.cost[made] = paid + job_cost(group, job, end) - duals[job]
            for part in range(len(labels.alive)):
                fields[made, MEMORY + part] = fields[label, MEMORY + part] & ng_sets[job, part]
            fields[made, MEMORY + word] |= bit
            twin = labels.newest[step, job]
            is_current = twin < made and fields[twin, JOB] == job and fields[twin, TIME] <= end
            if is_current and _beats(labels, twin, made):
                continue
            if not is_current or fields[twin, TIME] < end or labels.cost[made] < labels.cost[twin]:
                labels.newest[step, job] = made
            fields[made, JOB], fields[made, TIME] = job, end
            fields[made, PARENT], fields[made, DEPTH] = label, fields[label, DEPTH] + 1
            _push(labels, waiting, made)
            made, waiting = made + 1, waiting + 1
    return 0


@lean_kernel
def trace(labels: RouteLabels, chosen: Ints, routes: Ints) -> None:
    """Write each chosen label's jobs into a row of `routes`."""
    for row, label in enumerate(chosen):
        while label:
            routes[row, labels.fields[label, DEPTH] - 1] = labels.fields[label, JOB]
            label = labels.fields[label, PARENT]
