"""The times in a plan table, on the instance's clock. They are judged as given, unrounded."""

from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import Literal

from ..instances.decimals import as_fraction
from ..instances.errors import InputError
from ..instances.schema import SECONDS_IN, Calendar
from ..runtime.log import log
from .cells import Cell
from .notation import Point
from .table import Table
from .timing import Timing, as_moment, is_day, refuse_date_serial

Trust = Literal["numbers", "dates"] | None
Times = list[Fraction | None]
# An exported plan repeats each time as a date.
_TWINS = {"start": "starts_at", "end": "ends_at", "setup_start": "setup_starts_at"}
_SECONDS_A_SPREADSHEET_DROPS = 60


class PlanTimes:
    """Reads a table's times. Where a number and its date differ, `trust` says which one holds."""

    def __init__(self, table: Table, calendar: Calendar | None, trust: Trust = None) -> None:
        self._table, self._trust = table, trust
        self._unit = calendar.unit if calendar else None
        self._timing = Timing(self._unit)
        if calendar and calendar.start:
            self._timing.start = datetime.fromisoformat(calendar.start)
        else:
            for field, twin in _TWINS.items():
                if field in table.columns:
                    table.drop(twin)
        self._columns = {field: self._column(field) for pair in _TWINS.items() for field in pair}
        self.scale, self._offset = self._own_clock()

    def length(self, cell: Cell, field: str = "setup") -> Fraction:
        value = self._table.notation.duration(cell)
        if isinstance(value, timedelta):
            return self._from_seconds(value.total_seconds())
        return self._number(value, field) * self.scale

    def points(self) -> dict[str, Times]:
        """`start`, `end` and `setup_start`, from the numbers or else from the dates."""
        points: dict[str, Times] = {field: [] for field in _TWINS}
        for field, twin in _TWINS.items():
            cells = zip(self._table.rows, self._columns[field], self._columns[twin], strict=True)
            for row, number, shown in cells:
                time = shown if number is None else number * self.scale + self._offset
                if time is not None and shown is not None and not self._agree(time, shown):
                    if self._trust is None:
                        cause = f"disagrees with {field!r}; empty the one that is out of date"
                        way = "to move the order there, use sdst retime"
                        raise self._table.error(row, twin, f"{cause}; {way}")
                    time = shown if self._trust == "dates" else time
                points[field].append(time)
        return points

    def _agree(self, one: Fraction, other: Fraction) -> bool:
        return abs(one - other) * SECONDS_IN[self._timing.unit] < _SECONDS_A_SPREADSHEET_DROPS

    def _own_clock(self) -> tuple[Fraction, Fraction]:
        """Find the scale and offset of a plan whose numbers count from another start or unit."""
        pairs = [
            (number, shown)
            for field, twin in _TWINS.items()
            for number, shown in zip(self._columns[field], self._columns[twin], strict=True)
            if number is not None and shown is not None
        ]
        if len(pairs) > 1 and not all(self._agree(*pair) for pair in pairs):
            unit = SECONDS_IN[self._timing.unit]
            for seconds in (unit, *SECONDS_IN.values()):
                scale = Fraction(seconds, unit)
                offsets = [shown - number * scale for number, shown in pairs]
                if self._agree(min(offsets), max(offsets)):
                    log.info("%s: counts from another start; went by its dates.", self._table.place)
                    return scale, self._round_offset(max(offsets) * unit, pairs) / unit
        return Fraction(1), Fraction(0)

    def _round_offset(self, seconds: Fraction, pairs: list[tuple[Fraction, Fraction]]) -> Fraction:
        """Round an offset to the second, or to the minute if a spreadsheet has cut the seconds."""
        minutes = Fraction(60 * round(seconds / 60))
        unit = SECONDS_IN[self._timing.unit]
        has_seconds = any(shown * unit % 60 for _, shown in pairs)
        return Fraction(round(seconds)) if has_seconds and abs(seconds - minutes) > 1 else minutes

    def _from_seconds(self, seconds: float) -> Fraction:
        if self._unit is None:
            raise InputError("the instance has no unit of time; give --unit, or a calendar")
        return Fraction(round(seconds * 10**6), SECONDS_IN[self._unit] * 10**6)

    def _number(self, value: float, field: str) -> Fraction:
        unit = self._table.columns[field].unit
        if unit in (None, self._unit):
            return as_fraction(value)
        return self._from_seconds(value * SECONDS_IN[unit or ""])

    def _column(self, field: str) -> Times:
        """A column's times. A time of day counts from its row's date, if there is such a column."""
        table, points = self._table, self._table.points(field)
        days = table.points("day") if field in table.columns else points
        dates = [point for point in points if isinstance(point, date)]
        if len(dates) > 1 and all(map(is_day, dates)):
            cause = "has days without times; add the times, or give --column HEADER=ignore"
            raise table.error(table.header, field, cause)
        times: Times = []
        for row, point, day in zip(table.rows, points, days, strict=True):
            try:
                if isinstance(point, int | float) and dates:
                    raise InputError(f"{point} is a plain number among dates")
                times.append(None if point is None else self._time(point, day, field))
            except InputError as error:
                raise table.error(row, field, error) from None
        return times

    def _time(self, point: Point, day: Point | None, field: str) -> Fraction:
        if isinstance(point, timedelta) and isinstance(day, date):
            midnight = self._timing.seconds_after_start(as_moment(day).date())
            return self._from_seconds(midnight + point.total_seconds())
        if isinstance(point, date | timedelta):
            return self._from_seconds(self._timing.seconds_after_start(point))
        if field in _TWINS.values():
            refuse_date_serial(point)
        return self._number(point, field)
