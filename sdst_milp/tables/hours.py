"""The shifts and the downtime of machines, crews and tools, laid out from the plan's start."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any

from ..instances.errors import InputError, listing, located, quoted
from ..instances.limits import MAX_STOPS
from ..instances.schema import SECONDS_IN
from ..instances.stretches import joined
from .cells import Row, as_text, require_at_most
from .columns import ask_if_dates, rows_with
from .notation import Point
from .resources import Owner, Resources
from .shift_rows import Stretch, days_of_rows
from .table import Reading, Table
from .timing import DAY, Timing, as_moment, is_day, is_midnight, refuse_date_serial

_WEEK = 7 * DAY


@dataclass
class _Hours:
    """All that the rows say of one machine or resource, with stretches from each day's midnight."""

    weekly: dict[int, list[Stretch]] = field(default_factory=dict)
    dated: dict[date, list[Stretch]] = field(default_factory=dict)
    places: dict[date, str] = field(default_factory=dict)
    is_named: bool = False  # some row is its own

    def week(self) -> list[Stretch]:
        own = ((day * DAY + a, day * DAY + b) for day in self.weekly for a, b in self.weekly[day])
        return _wrapped(own, _WEEK)


def read_shifts(tables: Sequence[Table], resources: Resources) -> None:
    """Write each machine's and resource's hours into its record. Own rows add to those for all."""
    if not tables:
        return
    place, reading = tables[0].place, tables[0].reading
    found, machines, timing = _collect(tables, resources), resources.machines, reading.timing
    weeks = {owner: hours.week() for owner, hours in found.items() if resources.record(owner)}
    closing = {owner: week for owner, week in weeks.items() if week != [(0, _WEEK)]}
    is_weekly = {owner: _wrapped(week, _WEEK, DAY) != week for owner, week in closing.items()}
    if not all(owner.is_machine for owner in closing):  # then all shifts have one period
        is_weekly = dict.fromkeys(closing, any(is_weekly.values()))
    totals: dict[str, list[str]] = {}
    for owner, week in weeks.items():
        with located(f"{place}: {quoted(owner.name)}"):
            record = resources.record(owner)
            overtime = _apply_dates(found[owner], record, reading)
            if owner in closing:
                shifts = _from_plan_start(week, _WEEK if is_weekly[owner] else DAY, timing)
                record |= {"shifts": shifts, "overtime": overtime}
                if not (shifts["open"] or overtime):
                    raise InputError("is never open" + " after the plan's start" * (not week))
        totals.setdefault(f"{sum(b - a for a, b in week) / 3600:g}", []).append(owner.name)
    open_for = "; ".join(f"{count} for {listing(names, 3)}" for count, names in totals.items())
    reading.notes.append(f"Open hours a week: {open_for[:300] or 'all'}.")
    if dated := totals.get("0"):
        reading.summary.append(f"{listing(dated, 4)} is open only on the dates in the shifts.")
    is_for_machines = any(owner.is_machine for owner in found)
    if is_for_machines or any(table.role == "shifts" and not table.rows for table in tables):
        for machine in machines.records:
            if Owner(machine, True) not in found and machine not in machines.down:
                text = f"No row is for {quoted(machine)}. Add one, unless it never closes."
                reading.decide(f"no_shifts:{machine}", place, text)


def _collect(tables: Sequence[Table], resources: Resources) -> dict[Owner, _Hours]:
    found: dict[Owner, _Hours] = {}
    every = resources.all_machines()
    for table in tables:
        for row, owners, days in rows_with(table, resources.owners(table), [*days_of_rows(table)]):
            for hours in (found.setdefault(own, _Hours()) for own in owners or every if days):
                hours.is_named |= bool(owners)
                for day, stretches in days.items():
                    if isinstance(day, date):
                        hours.dated.setdefault(day, []).extend(stretches)
                        hours.places.setdefault(day, table.place_of(row, ""))
                    else:
                        hours.weekly.setdefault(day, []).extend(stretches)
    # Beside weekly shifts, one Saturday for all does not make that a machine's only day.
    has_weeks = any(hours.weekly for owner, hours in found.items() if owner.is_machine)
    return {owner: h for owner, h in found.items() if h.weekly or h.is_named or not has_weeks}


def _apply_dates(hours: _Hours, record: dict[str, Any], reading: Reading) -> list[list[float]]:
    """Return the dated hours as overtime, and close the weekly ones that they replace."""
    opened, closed, timing = list[Stretch](), list[Stretch](), reading.timing
    for day, stretches in hours.dated.items():
        midnight = round(timing.seconds_after_start(day))
        usual = hours.weekly.get(day.weekday(), [])
        opened += ((midnight + a, midnight + b) for a, b in stretches)
        rest = _without(usual, stretches) if midnight + 2 * DAY > 0 else []  # or it is past
        is_replaced = not stretches  # the row says "closed"
        if rest and rest != joined(usual):
            text = "These hours overlap the weekly ones of that day."
            answer = reading.decide(f"dated_shift:{day}", hours.places[day], text)
            is_replaced = answer == "instead"
        closed += ((midnight + a, midnight + b) for a, b in rest if is_replaced)
    for stop in _in_units(_without(closed, opened), timing, inwards=False):
        record.setdefault("downtime", []).append(stop)
    return _in_units(joined(opened), timing, inwards=True)


def _without(stretches: list[Stretch], gaps: list[Stretch]) -> list[Stretch]:
    """The parts of some stretches that lie in none of the gaps, in order and joined."""
    left = [(int(a), int(b)) for a, b in joined(stretches)]
    for begin, end in gaps:
        parts = (part for a, b in left for part in ((a, min(b, begin)), (max(a, end), b)))
        left = [(a, b) for a, b in parts if a < b]
    return left


def _in_units(
    stretches: Iterable[Sequence[float]], timing: Timing, inwards: bool
) -> list[list[float]]:
    """Stretches of seconds in the plan's unit, without what lies before its start."""
    times = [
        [timing.from_seconds(max(begin, 0), up=inwards), timing.from_seconds(end, up=not inwards)]
        for begin, end in stretches
    ]
    return [stretch for stretch in times if stretch[0] < stretch[1]]


def _wrapped(stretches: Iterable[Stretch], period: int, offset: int = 0) -> list[Stretch]:
    """Fold stretches into one period that begins at `offset`, sorted and joined."""
    parts = []
    for start, end in stretches:
        first = (start - offset) % period
        last = first + min(end - start, period)
        parts += [(first, min(last, period)), (0, max(last - period, 0))]
    return [(int(a), int(b)) for a, b in joined(part for part in parts if part[0] < part[1])]


def _from_plan_start(week: list[Stretch], period: int, timing: Timing) -> dict[str, Any]:
    """A week's open stretches as `shifts` with a period of a day or a week."""
    offset = 0
    if timing.start is not None or period == _WEEK:
        start = timing.required_start(date.today())
        offset = start.weekday() * DAY + round((start - as_moment(start.date())).total_seconds())
    times = _in_units(_wrapped(week, period, offset), timing, inwards=True)
    return {"period": timing.from_seconds(period, up=True), "open": times}


def read_downtime(tables: Sequence[Table], resources: Resources) -> None:
    """Write each machine's and resource's downtime into its record."""
    count, every = 0, resources.all_machines()
    for table in tables:
        days, starts, ends = map(table.points, ("day", "start", "end"))
        timing, fields = table.reading.timing, (days, starts, ends, "time", resources.owners(table))
        for row, day, start, end, length, scope in rows_with(table, *fields):
            with table.at(row, "day" if start is None else "start"):
                if isinstance(start, timedelta) and isinstance(day, date):
                    start = datetime(day.year, day.month, day.day) + min(start, timedelta(1))
                if (start := day if start is None else start) is None:
                    raise InputError("is empty")
                first = _seconds(table, "start", start)
            with table.at(row, "end"):
                if end is None and length is not None:
                    last = first + length * SECONDS_IN[timing.unit]
                    if is_day(start) and (last - first) % DAY:
                        raise InputError("a stop of less than a day needs a time to begin")
                else:
                    last = _end(table, row, first, start, end)
                if last < first:
                    raise InputError("the stop ends before it begins")
                stop = [timing.from_seconds(max(first, 0), False), timing.from_seconds(last, True)]
                owners = (scope or every) if last > max(first, 0) else ()
                require_at_most(count := count + len(owners), MAX_STOPS, "stops")
            for owner in owners:
                resources.record(owner).setdefault("downtime", []).append(stop)
        ask_if_dates(table, "start", starts, timing)
        ask_if_dates(table, "end", ends, timing)


def _end(table: Table, row: Row, first: float, start: Point, end: Point | None) -> float:
    """The seconds to the end of a stop that begins after `first`. A last day is closed too."""
    if end is None or (end == start and is_midnight(start)):
        if not (is_day(start) or is_midnight(start)):
            raise InputError("the stop has no end; only a lone date is a whole day")
        return first + DAY
    if isinstance(end, timedelta) and isinstance(start, date):
        since_midnight = as_moment(start) - as_moment(as_moment(start).date())
        length = (end - since_midnight).total_seconds() % DAY or DAY
        return first + length
    takes_the_day = is_day(end)
    # Programs write a day as its 00:00:00, and people type a moment as 00:00.
    has_seconds = str(row.at(table.position("end"))).count(":") > 1
    if is_midnight(start) and is_midnight(end) and has_seconds:
        topic, text = f"midnight:{table.columns['end'].header}", "Is the last day closed too?"
        answer = table.reading.decide(topic, table.place_of(row, "end"), text, [as_text(end)])
        takes_the_day = answer == "end"
    return _seconds(table, "end", end) + DAY * takes_the_day


def _seconds(table: Table, field: str, point: Point) -> float:
    """The seconds from the plan's start to the start or the end of a stop."""
    timing = table.reading.timing
    if isinstance(point, timedelta) and timing.start is not None:
        raise InputError(f"{quoted(str(point))} has no date; a daily stop is a gap in the shifts")
    if isinstance(point, date | timedelta):
        return timing.seconds_after_start(point)
    if table.unit(field) is None:
        refuse_date_serial(point)
    return point * SECONDS_IN[table.unit(field) or timing.bare_unit()]
