"""One machine's shortest path over time and families, with a multiplier off each job's cost.

A path may repeat a job, though not at once. Only jobs that cost less than their multiplier are
tried, which is enough because the setups allow for every detour.
"""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import INF, Ints
from ...runtime.kernel import inlined, int64, lean_kernel

_VALUE, _JOB, _LABEL = range(3)
_NONE = -1


class Costs(NamedTuple):
    """The fields of JobCosts as arrays by job, and the earliest ends."""

    due: Ints
    fixed: Ints
    per_tick: Ints
    per_tick_late: Ints
    if_late: Ints
    per_tick_early: Ints
    soonest: Ints  # its earliest end


class FamilyNetwork(NamedTuple):
    """One machine, in cells of its open time. Its jobs are in order of their first start."""

    job: Ints
    family: Ints
    length: Ints  # at least 1
    first_start: Ints
    last_end: Ints
    setups: Ints  # family x family
    opening: Ints  # by family: when the machine can first be set up for it
    earliest: Ints  # this and the next by cell: the range of a job's true end
    latest: Ints


class PathLabels(NamedTuple):
    """Working memory. A pair is the two best paths with different last jobs.

    `ended` and `set_up` have a pair for each cell and family, and are left empty by every search.
    """

    ended: Ints
    set_up: Ints
    best_ended: Ints  # this and the next: a pair for each family, over the cells so far
    best_set_up: Ints
    has_changed: Ints  # by family
    active: Ints
    trail: Ints  # by label: its job, and the label before it


def empty_labels(states: int, families: int, jobs: int) -> PathLabels:
    pairs = (np.full((size, 2, 3), INF) for size in (states, states, families, families))
    shapes = families, jobs, (2 * states, 2)
    return PathLabels(*pairs, *(np.zeros(shape, dtype=np.int64) for shape in shapes))


@inlined
def _admit(pairs: Ints, row: int, value: int, job: int, label: int) -> bool:
    """Offer a pair one more path, and tell whether it was kept."""
    if value >= pairs[row, 1, _VALUE]:
        return False
    place = 0 if value < pairs[row, 0, _VALUE] else 1
    if job == pairs[row, 0, _JOB] and place:
        return False
    if job != pairs[row, 0, _JOB] and not place:
        for field in range(3):
            pairs[row, 1, field] = pairs[row, 0, field]
    pairs[row, place, _VALUE], pairs[row, place, _JOB] = value, job
    pairs[row, place, _LABEL] = label
    return True


@inlined
def _change_over(network: FamilyNetwork, labels: PathLabels, now: int, count: int) -> int:
    """Label the paths that end now and beat the earlier ones, and lead them to each family."""
    families, ended = len(network.opening), labels.ended
    for family in range(families):
        row = now * families + family
        for place in range(2):
            value, job = ended[row, place, _VALUE], ended[row, place, _JOB]
            if value == INF:
                break
            ended[row, place, _VALUE] = INF
            is_best = value < labels.best_ended[family, 0, _VALUE]
            if _admit(labels.best_ended, family, value, job, count):
                labels.trail[count, 0], labels.trail[count, 1] = job, ended[row, place, _LABEL]
                for other in range(families) if is_best else range(family, family + 1):
                    then = now + network.setups[family, other]
                    if then < len(network.earliest):
                        _admit(labels.set_up, then * families + other, value, job, count)
                count += 1
    return count


@inlined
def _get_ready(network: FamilyNetwork, labels: PathLabels, now: int) -> None:
    """Update the best paths that are set up for each family by now."""
    families, set_up, none = len(network.opening), labels.set_up, int64(_NONE)
    for family in range(families):
        row, has_changed = now * families + family, False
        if now == network.opening[family]:
            has_changed = _admit(labels.best_set_up, family, int64(0), none, none)
        for place in range(2):
            value, job = set_up[row, place, _VALUE], set_up[row, place, _JOB]
            if value == INF:
                break
            set_up[row, place, _VALUE] = INF
            has_changed |= _admit(
                labels.best_set_up, family, value, job, set_up[row, place, _LABEL]
            )
        labels.has_changed[family] = has_changed


@inlined
def _start(
    network: FamilyNetwork, costs: Costs, multipliers: Ints, labels: PathLabels, now: int, i: int
) -> bool:
    """Extend the best path by the network's i-th job. Gives whether a later start may pay."""
    job, family, end = network.job[i], network.family[i], now + network.length[i]
    if end > network.last_end[i]:
        return False
    ends, due = max(network.earliest[end], costs.soonest[job]), costs.due[job]
    net = costs.fixed[job] + costs.per_tick[job] * ends - multipliers[job]
    if ends > due:
        net += costs.if_late[job] + costs.per_tick_late[job] * (ends - due)
    if net >= 0:
        return False
    net += costs.per_tick_early[job] * max(due - network.latest[end], 0)
    ready = labels.best_set_up
    place = 1 if ready[family, 0, _JOB] == job else 0
    if net < 0 and ready[family, place, _VALUE] != INF:
        value, label = ready[family, place, _VALUE] + net, ready[family, place, _LABEL]
        _admit(labels.ended, end * len(network.opening) + family, value, job, label)
    return True


@lean_kernel
def cheapest_path(
    network: FamilyNetwork,
    costs: Costs,
    multipliers: Ints,
    labels: PathLabels,
    uses: Ints,
    copies: int,
) -> int:
    """Give the path's cost less its multipliers, and add `copies` to `uses` for each job on it."""
    families, active = len(network.opening), labels.active
    for family in range(families):
        for place in range(2):
            labels.best_ended[family, place, _VALUE] = INF
            labels.best_set_up[family, place, _VALUE] = INF
    count = released = waiting = int64(0)
    for now in range(len(network.earliest)):
        count = _change_over(network, labels, now, count)
        _get_ready(network, labels, now)
        while released < len(network.job) and network.first_start[released] == now:
            active[waiting] = released
            released, waiting = released + 1, waiting + 1
        for place in range(waiting - 1, -1, -1):
            i = active[place]
            # Starting later after the same path can only pay under earliness.
            is_new = labels.has_changed[network.family[i]] or network.first_start[i] == now
            is_tried = is_new or costs.per_tick_early[network.job[i]]
            if is_tried and not _start(network, costs, multipliers, labels, now, i):
                waiting -= 1
                active[place] = active[waiting]
    least, label = 0, _NONE
    for family in range(families):
        if labels.best_ended[family, 0, _VALUE] < least:
            least = labels.best_ended[family, 0, _VALUE]
            label = labels.best_ended[family, 0, _LABEL]
    while label != _NONE:
        uses[labels.trail[label, 0]] += copies
        label = labels.trail[label, 1]
    return least
