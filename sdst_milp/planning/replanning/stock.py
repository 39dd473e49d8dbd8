"""Works out how much of each material is left, after the work that has started.

The tables do not say when their stock was counted. If it is the same as when the earlier plan was
made, it has not been counted since, and all started work is taken from it, listed or not. A new
figure is taken as of the tables' plan start, so only the listed work since then is taken from it.
"""

from collections.abc import Iterator

from ...instances.errors import InputError, listing, quoted
from ...schedule.plan_context import material_changes, stated_stock
from ...schedule.plant_state import PlantState, StockState
from ..dates import tidy
from .past import Past


def stock_state(past: Past) -> dict[str, StockState]:
    """What all started work changes in each material's stock, once it has ended."""
    plant, stated = past.plant, stated_stock(past.plant.instance)
    known, is_old = past.earlier.materials if past.earlier else {}, _not_counted_anew(past)
    changes = dict.fromkeys(stated, 0.0) | {n: known[n].change for n in is_old & known.keys()}
    planned = {(work.job, work.planned_as): work for work in past.plan}
    for work in past.works if stated else ():
        todays = {} if work.operation is None else material_changes(plant.steps[work.key])
        was = planned.get((work.job, work.planned_as))
        then = {name: own[0] for name, own in was.footprint.materials.items()} if was else {}
        is_counted = was is not None and past.was_started(was)
        for name in {*todays, *then} & stated.keys():
            if name not in is_old:
                changes[name] += todays.get(name, 0) * (work.start >= plant.today_begins)
            elif not (is_counted and name in known):
                # The order list may give only what remains of it.
                changes[name] += max(todays.get(name, 0), then.get(name, 0), key=abs)
    return {n: StockState(stated=stated[n], change=tidy(changes[n])) for n in stated}


def _not_counted_anew(past: Past) -> set[str]:
    """The materials whose stock is the same figure as for the earlier plan."""
    plan, earlier, stated = past.plan, past.earlier, stated_stock(past.plant.instance)
    before = {name: own[1] for work in plan for name, own in work.footprint.materials.items()}
    before |= {name: own.stated for name, own in earlier.materials.items()} if earlier else {}
    return {name for name, stock in stated.items() if before.get(name) == stock}


def _level(past: Past, state: PlantState, name: str) -> float:
    """The stock now. It is negative if started work has taken more than there was."""
    plant = past.plant
    arrived = sum(amount for time, amount in plant.instance.materials[name] if time <= past.now)
    running = (plant.steps[work.key] for work in past.started.values() if work.remaining)
    return tidy(arrived + state.materials[name].change - sum(s.makes.get(name, 0) for s in running))


def shortages(past: Past, state: PlantState) -> Iterator[str]:
    """A note on each material that started work has overdrawn. If that is only assumed, ask."""
    for name in (name for name in state.materials if _level(past, state, name) < 0):
        assumed = [
            work.job
            for work in past.started.values()
            if name in past.plant.steps[work.key].uses and state.machines[work.machine].assumed
            if not past.was_started(work)
        ]
        if assumed and name in _not_counted_anew(past):
            raise InputError(
                f"by the earlier plan {listing(assumed, 3)} had started, but there has not been "
                f"enough {quoted(name)}. Say what has run in a floor table"
            )
        yield f"Started work has taken more {quoted(name)} than the tables give, so none is left."


def stock_from_now(past: Past, state: PlantState) -> dict[str, tuple[tuple[float, float], ...]]:
    """Each material's arrivals: the stock now, and what is yet to be delivered or made."""
    plant, stock = past.plant, dict(past.plant.instance.materials)
    running = [(w.end, plant.steps[w.key].makes) for w in past.started.values() if w.remaining]
    for name, arrivals in stock.items():
        made = [(end, makes[name]) for end, makes in running if name in makes]
        if made or state.materials[name].change:
            later = [arrival for arrival in arrivals if arrival[0] > past.now]
            stock[name] = ((0, max(_level(past, state, name), 0)), *sorted([*later, *made]))
    return stock
