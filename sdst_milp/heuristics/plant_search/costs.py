"""What one operation takes and costs, at the prices of the moment.

The search lowers a sum over operations and machines. A maximum is charged for what lies above its
aim, and a broken rule by how far it is broken. Floats cannot overflow, and the evaluator has the
last word on every plan.
"""

from typing import NamedTuple

import numpy as np

from ...problem import objective
from ...problem.arrays import FORBIDDEN, INF, Floats
from ...runtime.kernel import inlined, subroutine
from ...schedule.timing import first_span
from .state import State
from .tables import NONE, PlantTables

SEARCHED_TERMS = (
    objective.TOTAL_COMPLETION,
    objective.TOTAL_FLOW_TIME,
    objective.TOTAL_TARDINESS,
    objective.TARDY_JOBS,
    objective.TOTAL_EARLINESS,
    objective.TOTAL_SETUP,
    objective.SETUP_COST,
    objective.TOTAL_PENALTY,
    objective.MAKESPAN,
    objective.MAX_LATENESS,
    objective.MAX_TARDINESS,
    objective.MAX_DELIVERY,
)
# The figures of a plan that have a price: those terms, and then the search's own.
COMPLETION, FLOW, TARDINESS, TARDY, EARLINESS, SETUP, COST, PENALTY = range(8)
MAKESPAN, LATENESS, WORST_TARDINESS, DELIVERY = range(8, 12)
FAULT, MOVED, WORK, WAITING = range(12, 16)
FIGURES = 16

_NUISANCE_OF_A_MOVE = 3.0  # in temperatures, which is about what outweighs the choice of places


class Prices(NamedTuple):
    """A nuisance costs in proportion to the temperature, so that in the end it only breaks ties."""

    of: Floats  # by figure
    aim: Floats  # by figure, for the maxima
    nuisance_of_work: float
    forbidden_fault: float
    has_rare_terms: bool


class Slot(NamedTuple):
    setup_start: int
    setup_end: int
    start: int
    end: int
    open_until: int


@inlined
def changeover_entry(tables: PlantTables, k: int, before: int, after: int) -> int:
    n = len(tables.operations)
    return tables.setups.row[k, min(before, n)] + tables.setups.column[k, min(after, n)]


@inlined
def setup_floor(tables: PlantTables, k: int, op: int) -> int:
    begun = tables.operations[op].begun
    return tables.machines[k].not_before if begun == NONE else begun


@inlined
def slot_from(
    tables: PlantTables,
    k: int,
    op: int,
    begin: int,
    setup: int,
    ready: int,
    length: int,
    open_until: int,
) -> Slot:
    """The machine is known to be open from `begin` until `open_until`."""
    start = max(begin + setup, ready)
    if start + length <= open_until:
        return Slot(begin, begin + setup, start, start + length, open_until)
    calendars, set_up = tables.calendars, begin + setup
    if set_up > open_until:
        begin, set_up, _ = first_span(calendars, calendars.setup[k], begin, setup, True)
    may_pause = tables.operations[op].may_pause == 1
    work = first_span(calendars, calendars.work[k], max(set_up, ready), length, may_pause)
    return Slot(begin, set_up, work.begin, work.end, work.open_until)


@inlined
def is_moved(tables: PlantTables, k: int, before: int, op: int) -> bool:
    """Whether it has another machine or neighbour than in the earlier plan."""
    operation = tables.operations[op]
    is_elsewhere = operation.earlier_before != before or operation.earlier_machine != k
    return operation.earlier_machine != NONE and is_elsewhere


@inlined
def charges(
    tables: PlantTables, prices: Prices, k: int, before: int, op: int, entry: int, slot: Slot
) -> tuple[float, float, float]:
    """An operation's cost, its nuisance and its fault."""
    operation, price, aim = tables.operations[op], prices.of, prices.aim
    setup, fault, end = tables.setups.times[entry], 0.0, float(slot.end)
    if setup == FORBIDDEN:
        setup, fault = 0, prices.forbidden_fault
    if operation.fixed_start != NONE:
        fault += slot.start - operation.fixed_start
    work, moved = (
        setup + tables.processing[k, op] - operation.shortest,
        is_moved(tables, k, before, op),
    )
    cost = price[SETUP] * setup + price[WORK] * work + price[MOVED] * moved
    cost += price[WAITING] * (end - operation.release)
    if len(tables.costs):
        cost += price[COST] * tables.costs[entry]
    if operation.is_last:
        late = end - operation.due
        fault += max(end - operation.deadline, 0.0)
        cost += operation.weight * (price[COMPLETION] * end + price[TARDINESS] * max(late, 0.0))
        if prices.has_rare_terms:
            cost += operation.weight * price[FLOW] * (end - operation.release)
            cost += operation.weight * price[TARDY] * (late > 0)
            cost += operation.earliness_weight * price[EARLINESS] * max(-late, 0.0)
            cost += price[LATENESS] * max(late - aim[LATENESS], 0.0)
            cost += price[WORST_TARDINESS] * max(late - aim[WORST_TARDINESS], 0.0)
            cost += price[DELIVERY] * max(end + operation.delivery - aim[DELIVERY], 0.0)
    nuisance = prices.nuisance_of_work * work + _NUISANCE_OF_A_MOVE * moved
    return cost + price[FAULT] * fault, nuisance, fault


@inlined
def closing(tables: PlantTables, k: int, last: int, free: int) -> tuple[int, int]:
    """A used machine's teardown, and its end."""
    teardown = tables.setups.times[changeover_entry(tables, k, last, len(tables.operations))]
    calendars = tables.calendars
    return teardown, first_span(calendars, calendars.setup[k], free, teardown, True).end


@inlined
def closing_cost(tables: PlantTables, prices: Prices, k: int, last: int, free: int) -> float:
    if last >= len(tables.operations) or not (prices.of[SETUP] or prices.of[MAKESPAN]):
        return 0.0
    teardown, end = closing(tables, k, last, free)
    return prices.of[SETUP] * teardown + prices.of[MAKESPAN] * max(end - prices.aim[MAKESPAN], 0.0)


@subroutine
def add_up_figures(tables: PlantTables, state: State, figures: Floats) -> None:
    """The plan's true figures. For a maximum over nothing, that is 0."""
    n = len(tables.operations)
    for figure in range(FIGURES):
        figures[figure] = 0
    lateness = -np.inf
    for op in range(n):
        operation, link, end = tables.operations[op], state.links[op], float(state.times[op].end)
        if link.machine == NONE:
            figures[PENALTY] += tables.jobs[operation.job].penalty * operation.is_last
            figures[MOVED] += operation.earlier_machine != NONE
            continue
        entry = changeover_entry(tables, link.machine, link.before, op)
        figures[SETUP] += max(tables.setups.times[entry], 0)
        figures[COST] += tables.costs[entry] if len(tables.costs) else 0
        figures[FAULT] += state.times[op].fault
        figures[MOVED] += is_moved(tables, link.machine, link.before, op)
        if operation.is_last:
            late = end - operation.due
            figures[COMPLETION] += operation.weight * end
            figures[FLOW] += operation.weight * (end - operation.release)
            figures[TARDINESS] += operation.weight * max(late, 0.0)
            figures[TARDY] += operation.weight * (late > 0)
            figures[EARLINESS] += operation.earliness_weight * max(-late, 0.0)
            figures[DELIVERY] = max(figures[DELIVERY], end + operation.delivery)
            lateness = max(lateness, late)
    figures[LATENESS] = lateness if lateness > -INF / 2 else 0.0
    figures[WORST_TARDINESS] = max(lateness, 0.0)
    for k in range(len(tables.machines)):
        last = state.links[n + k].before
        if last < n:
            teardown, finish = closing(tables, k, last, state.times[last].end)
            figures[SETUP] += teardown
            figures[MAKESPAN] = max(figures[MAKESPAN], finish)
