"""The jobs as demands on pooled machine time, and the prices of that time."""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import FORBIDDEN, INF, Floats, Ints
from ...problem.problem import Problem
from ..general import earliest_completions
from ..pooling import family_entries

_LEAST_FAMILY, _MOST_FAMILIES = 3, 200  # the others' changeovers are not counted


class Workload(NamedTuple):
    """The jobs as demands on the pooled time of all machines. No job takes time before 1."""

    length: Floats  # processing and least setup, which lie just before the job's end
    earliest: Floats  # end
    due: Floats  # no sooner than `earliest`
    weight: Floats
    family: Ints  # 0 for all those whose changeovers are not counted
    entry: Floats  # by family: how much longer the first job of a batch takes, at least
    leaving: Floats  # by family: what a changeover out of it takes beyond the next one's entry
    opening: Floats  # by machine, moved back by the most that its first job could save


class TimePrices(NamedTuple):
    """The Lagrange multipliers, by cell. Cell c runs from c to c + 1 widths; later time is free."""

    width: float  # a whole number
    by_cell: Floats  # the price of a tick on any machine
    shares: Floats  # family x cell, 0 to 1: the part of it that visits pay in place of their jobs


def open_time(load: Workload, times: Floats) -> Floats:
    """The time that all machines together have had by each of these."""
    return np.asarray(np.maximum(times[:, None] - load.opening, 0).sum(axis=1))


def workload_of(problem: Problem) -> Workload:
    """Give each job its least length on any machine, and each family its least changeover."""
    ranges, (family, entry) = problem.setup_ranges, family_entries(problem)
    later, entering, first = (
        np.where(problem.eligible & (setup < INF), problem.processing + setup, np.inf)
        for setup in (ranges.least_in, entry, ranges.initial)
    )
    length = later.min(axis=0)
    length = np.where(length < np.inf, length, problem.shortest)
    extra = np.full(family.max() + 1, np.inf)
    np.minimum.at(extra, family, entering.min(axis=0) - length)
    extra[extra == np.inf] = 0
    # A lone job always begins a batch.
    alone = np.bincount(family) == 1
    length, extra = length + (alone * extra)[family], extra * ~alone
    savings = (length + extra[family] - first).max(axis=1, initial=0)
    earliest, is_charged = earliest_completions(problem).astype(float), problem.cost_from < INF
    due = np.maximum(earliest, problem.cost_from * is_charged)
    weight = (problem.weight * is_charged).astype(float)
    origin = (earliest - length - extra[family]).min() - 1
    opening = np.maximum(problem.available - savings - origin, 0)
    counted = _largest_families(family, extra)
    number = np.zeros(len(extra), dtype=np.int64)
    number[counted] = 1 + np.arange(len(counted))
    leaving = _least_exits(problem, family, entry, counted)
    changeovers = np.append(0.0, extra[counted]), np.append(0.0, leaving)
    jobs = length, earliest - origin, due - origin, weight, number[family]
    return Workload(*jobs, *changeovers, opening)


def _largest_families(family: Ints, entry: Floats) -> Ints:
    sizes = np.bincount(family)
    counted = np.flatnonzero((entry > 0) & (sizes >= _LEAST_FAMILY))
    return counted[np.argsort(-sizes[counted], kind="stable")[:_MOST_FAMILIES]]


def _least_exits(problem: Problem, family: Ints, entry: Ints, counted: Ints) -> Ints:
    """For each counted family, the least by which a setup out of it exceeds the next `entry`."""
    exits = np.full(family.max() + 1, INF)
    for k, *_ in problem.machines_by_table:
        here = np.flatnonzero(problem.eligible[k])
        after = here[np.unique(family[here], return_index=True)[1]]
        before = after[np.isin(family[after], counted), None]
        setups = problem.setup(k, before, after)
        beyond = np.where((setups == FORBIDDEN) | (before == after), INF, setups - entry[k, after])
        np.minimum.at(exits, family[before[:, 0]], beyond.min(axis=1, initial=INF))
    return np.where(exits < INF, exits, 0)[counted]
