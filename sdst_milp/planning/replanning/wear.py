"""Works out a machine's wear since its last cleaning, once its started work has ended."""

from ...instances.errors import InputError, quoted
from ...instances.schema import Machine
from ..dates import tidy
from ..plant import Plant
from .earlier import Work, on_grid
from .past import Past


def wear_after(past: Past, machine: Machine, known: list[Work]) -> float | None:
    """A machine's wear, if it has a limit. The earlier replan has counted the `known` work."""
    plant, earlier = past.plant, past.earlier
    works, facts = past.by_machine[machine.name], past.floor.get(machine.name)
    if machine.cleaning is None or machine.cleaning.every is None:
        if facts and facts.clean_used is not None:
            cause = f"{quoted(machine.name)} has no limit between cleanings"
            raise InputError(f"{facts.place}: has a 'clean_used', but {cause}")
        return None
    if facts and facts.clean_used is not None:
        rests = (_wear(plant, w) * w.remaining / _time(plant, w) for w in works if w.remaining)
        return on_grid(facts.clean_used + sum(rests))
    wear = machine.cleaning.used
    before = earlier.machines.get(machine.name) if earlier else None
    # Where the tables' plan start has moved on, their figure already has the work before it.
    recent = [
        work for work in works if work.end > plant.today_begins or work.start >= plant.today_begins
    ]
    by_tables = _added(plant, wear, recent)
    if earlier is None or before is None or before.clean_used is None:
        return max(by_tables, _added(plant, 0, works))
    counted = {work.identity: work for work in known}
    places = {work.identity for work in works}
    if any(work.operation is not None and work.identity not in places for work in known):
        # The floor has corrected that work, so only the wear before it still stands.
        return _added(plant, max(wear, before.clean_used - _added(plant, 0, known)), works)
    since = [work for work in works if work.identity not in counted]
    last = [work for work in works if work.identity in counted][-1:]
    overrun = sum(max(_wear(plant, w) - _wear(plant, counted[w.identity]), 0) for w in last)
    carried = _added(plant, before.clean_used + overrun, since)
    return max(carried, by_tables) if earlier.now < plant.today_begins else carried


def _added(plant: Plant, wear: float, works: list[Work]) -> float:
    for work in works:
        wear = (0 if work.cleans else wear) + _wear(plant, work)
    return tidy(wear)


def _wear(plant: Plant, work: Work) -> float:
    return _time(plant, work) if work.footprint.wear is None else work.footprint.wear


def _time(plant: Plant, work: Work) -> float:
    """An operation's running time: as planned, or longer if it has been slow."""
    worked = plant.work_hours(work).worked(work.start, work.end)
    return max(worked, work.footprint.work or 0)
