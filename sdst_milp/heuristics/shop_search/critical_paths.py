"""Times a shop's graph under calendars, fixed starts and lags, and prices a move by its paths.

The cost is a sum over operations. Each one that costs something has a critical path, which leads
back from cause to cause. An operation's *flow* is the cost of one tick on all the paths through it.

While a move is timed, each change in an end is passed on along those paths at once. That gives a
lower bound on the move's cost, since a path can only give way to a longer one. So most bad moves
are refused after a few operations. Closed time can absorb a delay, and the bound is then a guess.
"""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import INF, Ints
from ...problem.objective import MAXIMA, TOTAL_SETUP
from ...problem.problem import Problem
from ...runtime.kernel import inlined, subroutine
from ...schedule.placement import NONE, MachineRules, OperationRules, Plant, place, placement_rules
from ...schedule.timing import earliest_start
from ..plant_search.records import Records, record
from .graph import AFTER, BEFORE, Graph, JobShop

# `cause` is the node that it waits for, or NONE. `excess` is its time beyond a deadline or a fixed
# start, and `charged` its time beyond `cost_from`.
_TIMES = record("end open_until cause excess charged")
# `stale_in` is the number of the last move that it had to be timed for, and `foreseen` what the
# bound has already counted for its paths.
_NODE = record("stale_in lag cost_from deadline tail", "weight flow foreseen")
_TRIAL = record("move logged is_critical", "penalty")


class CriticalPaths(NamedTuple):
    """The times and flows of a plan, and the log that takes back a move on trial."""

    rules: Plant
    nodes: Records
    times: Records  # by node
    log: Records  # the times that the move has overwritten
    logged: Ints
    trial: Records  # a single record; `penalty` is the cost of one tick of excess
    takes_maximum: bool


def _as_arrays(rules: Plant) -> Plant:
    return rules._replace(
        operations=np.array(rules.operations, record(" ".join(OperationRules._fields))),
        machines=np.array(rules.machines, record(" ".join(MachineRules._fields))),
        lists=np.array(rules.lists, dtype=np.int64),
        first_unit=np.array(rules.first_unit, dtype=np.int64),
        calendars=rules.calendars.as_arrays(),
    )


def paths_of(problem: Problem, graph: Graph) -> CriticalPaths:
    """Set up the costs. The horizon is a deadline for all, so a forbidden changeover misses one."""
    n, last = problem.n_operations, problem.last_operation
    rules = _as_arrays(placement_rules(problem))
    nodes, times = np.zeros(len(graph.end), _NODE), np.zeros(len(graph.end), _TIMES)
    times["end"], times["open_until"], times["cause"] = graph.end, NONE, NONE
    nodes["lag"][list(problem.lags)] = list(problem.lags.values())
    nodes["cost_from"], nodes["deadline"], nodes["tail"] = INF, INF, -2 * INF
    nodes["deadline"][last] = np.minimum(problem.deadline, problem.horizon)
    nodes["tail"][last] = problem.tail
    if problem.term is not TOTAL_SETUP:
        nodes["cost_from"][last] = problem.cost_from
        nodes["weight"][last] = 1 if problem.term in MAXIMA else problem.weight
    log, logged = np.zeros(n, _TIMES), np.zeros(n, dtype=np.int64)
    return CriticalPaths(
        rules, nodes, times, log, logged, np.zeros(1, _TRIAL), problem.term in MAXIMA
    )


@inlined
def _time_operation(shop: JobShop, graph: Graph, paths: CriticalPaths, op: int) -> None:
    before, previous, setup = graph.link[BEFORE, op], shop.route[BEFORE, op], graph.setup[op]
    node, times, last = paths.nodes[op], paths.times[op], paths.times[before]
    ready = paths.times[previous].end + node.lag
    k, length = graph.machine[op], graph.length[op]
    slot = place(paths.rules, k, op, setup, length, last.end, ready, 0, last.open_until)
    by_machine = earliest_start(not shop.attached, last.end, ready, setup) == last.end + setup
    times.cause = before if by_machine else previous
    if slot.start > max(slot.setup_end, ready):  # it waits for a shift or for its fixed start
        times.cause = NONE
    times.end, times.open_until = slot.end, slot.open_until
    times.charged, times.excess = (
        max(slot.end - node.cost_from, 0),
        max(slot.end - node.deadline, 0),
    )
    if paths.rules.operations[op].fixed_start != NONE:
        times.excess += slot.start - paths.rules.operations[op].fixed_start


@inlined
def begin_trial(paths: CriticalPaths) -> None:
    trial = paths.trial[0]
    trial.move, trial.logged, trial.is_critical = trial.move + 1, 0, 0


@inlined
def make_stale(paths: CriticalPaths, node: int) -> None:
    """Note that the move on trial has to time this node anew."""
    own, move = paths.nodes[node], paths.trial[0].move
    if own.stale_in != move:
        own.stale_in, own.foreseen = move, 0.0


@subroutine
def retime(
    shop: JobShop, graph: Graph, paths: CriticalPaths, first: int, last: int, allowance: float
) -> float:
    """Time the stale operations, whose ranks are `first` to `last`, and all that they affect.

    Gives the change in cost, or infinity once that is bound to exceed the allowance.
    """
    trial, change, foreseen, rank, until = paths.trial[0], 0.0, 0.0, first, last
    while rank <= until:
        op, rank = graph.order[rank], rank + 1
        node, times = paths.nodes[op], paths.times[op]
        if node.stale_in != trial.move:
            continue
        paths.log[trial.logged], paths.logged[trial.logged] = times, op
        old = paths.log[trial.logged]
        trial.logged += 1
        _time_operation(shop, graph, paths, op)
        own = node.weight * (times.charged - old.charged)
        own += trial.penalty * (times.excess - old.excess)
        change, foreseen = change + own, foreseen - node.foreseen
        trial.is_critical |= node.flow > 0 or own != 0
        if times.end != old.end:
            for after in (graph.link[AFTER, op], shop.route[AFTER, op]):
                make_stale(paths, after)
                until, later = max(until, graph.rank[after]), paths.nodes[after]
                if paths.times[after].cause == op and not later.foreseen:
                    later.foreseen = later.flow * (times.end - old.end)
                    foreseen += later.foreseen
        if rank > last and change + foreseen > allowance:
            return np.inf
    return change


@inlined
def restore_times(paths: CriticalPaths) -> None:
    for index in range(paths.trial[0].logged):
        paths.times[paths.logged[index]] = paths.log[index]


@subroutine
def trace_paths(shop: JobShop, graph: Graph, paths: CriticalPaths) -> tuple[float, float]:
    """Find the flows of a timed plan. Gives its excess, and its value but for setups."""
    excess, total, longest = 0.0, 0.0, -2 * INF
    for rank in range(len(graph.order) - 1, -1, -1):
        op = graph.order[rank]
        node, times = paths.nodes[op], paths.times[op]
        after, onward = graph.link[AFTER, op], shop.route[AFTER, op]
        flow = node.weight * (times.charged > 0) + paths.trial[0].penalty * (times.excess > 0)
        flow += paths.nodes[after].flow * (paths.times[after].cause == op)
        flow += paths.nodes[onward].flow * ((paths.times[onward].cause == op) & (onward != after))
        node.flow, excess = flow, excess + times.excess
        total, longest = total + node.weight * times.charged, max(longest, times.end + node.tail)
    return excess, float(longest) if paths.takes_maximum else total
