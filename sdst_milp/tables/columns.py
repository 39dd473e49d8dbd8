"""The values in a column. Each field has one reader, in whichever table it stands."""

import math
import re
from collections.abc import Callable, Collection, Iterator
from datetime import date, timedelta
from typing import Any

from ..instances.decimals import plain, too_fine
from ..instances.errors import InputError, quoted
from ..instances.limits import MAX_WEIGHT
from ..instances.schema import SECONDS_IN
from .cells import Cell, as_text, key, label, split_list, yes_or_no
from .headers import (
    BATCH_WORDS,
    DURATIONS,
    MEASURE_WORDS,
    MOMENTS,
    QUANTITY_FIELDS,
    UNIT_WORDS,
    WEAR_FIELDS,
    kind_of_field,
    rate_unit,
    words,
)
from .measures import BATCHES, RUNNING_TIME, Amount, Measure, measure_in
from .notation import ABSENT, Notation, Point, at_least_zero
from .questions import OpenQuestions, Question
from .table import Table
from .timing import DAY, Timing, duration_unit, is_day, is_midnight, refuse_date_serial

_DATE_OR_CLOCK = re.compile(r"[0-3]?\d\.(0[1-9]|1[0-2])|[0-3]\d[01]\d{3}|[0-2]\d[0-5]\d")
_NEAR_SERIALS = 43831, 54788  # 2020 to 2049
_CODE = re.compile(r"0\d+|\d{16,}")  # digits that a number would lose
_MARKS = ("resumable", "pinned", "eligible", "setups_when_closed", "cleans")
# Planning systems write 0 for none.
_NEVER_ZERO = {"base_quantity", "lot_size", "lots", "cavities", "max_campaign"}
_WITH_UNIT = re.compile(r"([\d.,' ]*\d) ?(\D{1,20})")
# No units: what multiplies a number, letters typed for digits as in 2.4OO, and times.
_NO_UNIT = re.compile("|".join(["k|m|mio|million|thousand|dozen|o+", *UNIT_WORDS]))
_CHOICES = {"rate": ("per hour", "per minute", "per day"), "cycle_time": ("(s)", "(min)", "(h)")}


def column(table: Table, field: str) -> list[Any]:
    """A field's value in each row, in the plan's units; None where the row has none."""
    if field not in table.columns:
        return [None] * len(table.rows)
    values = _READERS[kind_of_field(field)](table, field)
    return [value or None for value in values] if field in _NEVER_ZERO else values


def rows_with(table: Table, *fields: str | list[Any]) -> Iterator[tuple[Any, ...]]:
    """Each row with its values of these fields. A list of values may stand in place of a field."""
    columns = (column(table, own) if isinstance(own, str) else own for own in fields)
    return zip(table.rows, *columns, strict=True)


def _durations(table: Table, field: str) -> list[float | None]:
    """Lengths of time. Upper limits are rounded down, and the others up."""

    def convert(cell: Cell, beside: Cell) -> float:
        unit, up = table.unit(field) or duration_unit(beside), not field.startswith("max_")
        return table.reading.timing.duration(cell, table.notation, unit, up)

    return table.read_beside(field, table.unit_column(field), convert)


def _points(table: Table, field: str) -> list[float | None]:
    """Due dates, deadlines, releases or starts. A start before the plan's is -inf."""
    timing, unit = table.reading.timing, table.unit(field)
    is_limit, parsed = field in ("due", "deadline"), table.points(field)
    has_dates = any(isinstance(point, date) for point in parsed)
    days = _days_written_as_midnight(table, field, parsed) if is_limit else set()
    numbers = [point for point in parsed if isinstance(point, int | float)]
    could_be_dates = timing.start is not None or "date" in words(table.columns[field].header)
    if numbers and not timing.is_chosen:
        could_be_dates |= _NEAR_SERIALS[0] <= min(numbers) <= max(numbers) <= _NEAR_SERIALS[1]

    def convert(cell: Cell) -> float:
        point = table.notation.point(cell)
        if isinstance(point, date | timedelta):
            seconds = timing.seconds_after_start(point)
            if is_limit and (cell in days or is_day(point)):
                timing.notes.add("A due date or deadline without a time is the end of that day.")
                seconds += DAY
            if seconds < 0 and field in ("fixed_start", "planned_start"):
                return -math.inf
            return timing.from_seconds(seconds if is_limit else max(seconds, 0), up=not is_limit)
        if unit is None and has_dates:
            raise InputError(f"{quoted(cell)} is a plain number among dates")
        if unit is None and could_be_dates:
            refuse_date_serial(point)
        return timing.from_number(point if is_limit else at_least_zero(point), unit, not is_limit)

    points = table.read(field, convert)
    ask_if_dates(table, field, parsed, timing)
    return points


def ask_if_dates(table: Table, field: str, points: list[Point | None], timing: Timing) -> None:
    """Ask about plain numbers where dates are expected, since 11.05 may be the 11th of May."""
    has_numbers = any(point for point in points if isinstance(point, int | float))
    if timing.start and has_numbers and not table.unit(field):
        texts = map(key, table.distinct(table.position(field)))
        if not timing.is_chosen or all(map(_DATE_OR_CLOCK.fullmatch, texts)):
            text = "The plan starts on a date, but these are plain numbers. Write dates and "
            table.ask_for_unit(field, text + "clock times in full, or say what they count.")


def _days_written_as_midnight(table: Table, field: str, parsed: list[Point | None]) -> set[Cell]:
    """Find the cells at 00:00 that stand for a whole day, as programs write days.

    They do if the column has nothing else. Beside other times, the user has to say.
    """
    dated = {c: p for c, p in zip(table.cells(field), parsed, strict=True) if isinstance(p, date)}
    midnights = [c for c, point in dated.items() if is_midnight(point) and " 24:" not in str(c)]
    topic = f"midnight:{table.columns[field].header}"
    answer = table.reading.answer(topic)
    if 0 < len(midnights) < len(dated):
        text = "Some dates are at 00:00, and others are not. What does 00:00 mean?"
        answer = table.reading.decide(topic, table.place_of(None, field), text, map(str, midnights))
    return set() if answer == "start" else set(midnights)


def weight_or_cost(cell: Cell, notation: Notation) -> float:
    """Read a weight or a sum of money, which may have a currency's sign."""
    number = notation.number(cell.strip("$€£ ") if isinstance(cell, str) else cell)
    if not 0 <= number <= MAX_WEIGHT or too_fine(number):
        raise InputError(f"a weight or cost is 0 to {MAX_WEIGHT:g} with up to three decimals")
    return number


def _whole_number(cell: Cell, notation: Notation) -> int:
    if (number := notation.number(cell)) != int(number) or number < 0:
        raise InputError(f"expected a whole number, found {quoted(label(cell))}")
    return int(number)


def own_data(table: Table) -> list[dict[str, Any]]:
    """Each row's filled cells in the columns declared as `data`, by header; no rows without any."""
    fields = table.fields_of("data")
    headers = [table.columns[field].header for field in fields]
    rows = zip(*(_own_values(table, field) for field in fields), strict=True)
    return [{h: v for h, v in zip(headers, row, strict=True) if v is not None} for row in rows]


def _own_values(table: Table, field: str) -> list[Any]:
    """Read a column of own data. In a text file it holds numbers only if all its values are."""

    def is_number(cell: Cell) -> bool:
        try:
            table.notation.number(cell)
        except InputError as error:
            return isinstance(error, OpenQuestions)  # it is one, in either notation
        return not _CODE.fullmatch(key(cell))

    def value(cell: Cell) -> Any:
        if has_numbers or isinstance(cell, int | float):
            return plain(cell if isinstance(cell, int) else table.notation.number(cell))
        return as_text(cell)

    cells = table.distinct(table.position(field))
    has_numbers = bool(table.sheet.delimiter and cells) and all(map(is_number, cells))
    return table.read(field, value, ABSENT if has_numbers else {""})


def _quantities(table: Table, field: str) -> list[Amount | None]:
    """A column of quantities, each in the unit of its cell, its header or its row."""
    common = column_measure(table, field)
    is_plain = common and (common.base in MEASURE_WORDS or common.times != 1)

    def quantity(cell: Cell, beside: Cell) -> Amount:
        number, unit = _with_unit(cell)
        is_unit = (unit == "%" or unit.rstrip(".").isalpha()) and not _NO_UNIT.fullmatch(unit)
        value = at_least_zero(table.notation.number(number if is_unit else cell))
        in_row = None if is_plain else measure_in(f"({key(beside)})", field)
        measure = measure_in(f"({unit})", field) if is_unit else in_row or common
        is_percent = measure and measure.base == "%"
        if is_percent and field not in ("remaining", "done"):
            raise InputError("only what is done or remains can be a percentage")
        if is_percent and not is_unit and 0 < value < 1:
            raise InputError(f"{plain(value)} may be a share or a percentage; write it with %")
        return _amount(value, measure, table, field)

    return table.read_beside(field, "measure", quantity)


def _wears(table: Table, field: str) -> list[Amount | None]:
    """A column of running times, numbers of batches, quantities or plain numbers."""
    column, timing = table.columns[field], table.reading.timing
    heading = f"{table.target(column.position) or ''} {column.header} {column.below}"
    counts_batches = not (BATCH_WORDS - {"batch"}).isdisjoint(words(heading))

    def wear(cell: Cell) -> Amount:
        number, unit = _with_unit(cell)
        if unit in BATCH_WORDS or unit in MEASURE_WORDS:
            measure = BATCHES if unit in BATCH_WORDS else measure_in(f"({unit})", field)
        elif column.unit or isinstance(table.notation.duration(cell), timedelta):
            time = timing.duration(cell, table.notation, column.unit, up=field != "clean_every")
            return _amount(time, RUNNING_TIME, table, field)
        else:
            measure = BATCHES if counts_batches else column_measure(table, field)
        return _amount(at_least_zero(table.notation.number(number)), measure, table, field)

    return table.read(field, wear)


def column_measure(table: Table, field: str) -> Measure | None:
    """Find a column's unit of quantity: as the user declares it, or as its header states it."""
    column, (kind, _, line) = table.columns[field], field.partition(" on ")
    declared = table.reading.settings.grid if line else table.target(column.position)
    header = column.header.replace(line, "") if line else column.header
    texts = declared or "", header, f"({column.below})"
    return next(filter(None, (measure_in(text, kind) for text in texts)), None)


def _rates(table: Table, field: str) -> list[Amount | None]:
    """A column of rates or of cycle times, as rates. Only in a line's own column may one be 0."""
    (kind, _, line), timing = field.partition(" on "), table.reading.timing
    # A product's unit is that of its rate, but an order's may be only that of its quantity.
    is_measured = kind == "rate" and table.role == "products" and "measure" in table.columns
    other = table.unit_column(field)
    other = "measure" if is_measured and other not in table.columns else other

    def rate(cell: Cell, beside: Cell) -> Amount:
        number, word = _with_unit(cell)
        if kind == "rate":
            value = table.notation.number(number if rate_unit(word) else cell)
            unit = rate_unit(word) or table.unit(field) or rate_unit(key(beside))
        elif isinstance(time := table.notation.duration(cell), timedelta):
            if str(cell).count(":") == 1:
                raise InputError(f"{quoted(cell)} may be hours or minutes; write h:mm:ss")
            value, unit = time.total_seconds(), "seconds"
        else:
            value, unit = time, table.unit(field) or duration_unit(beside)
        if value < 0 or (value == 0 and not line):
            raise InputError(f"must be above 0, found {plain(value)}")
        if unit is None:
            _ask_for_unit(table, field)
        timing.unit_matters = True
        scale = SECONDS_IN[timing.unit] / SECONDS_IN[unit or timing.unit]
        value = value * scale if kind == "rate" else value and scale / value
        own = measure_in(f"({word})", kind) if rate_unit(word) else None
        has_unit = other == "measure" or rate_unit(key(beside))
        in_row = measure_in(f"({key(beside)})", kind) if has_unit else None
        if measure := own or column_measure(table, field) or in_row:
            value *= measure.times
            measure = measure._replace(times=1) if measure.base else None
        amount = _amount(value, measure, table, field)
        amount.is_cycle_rate = kind == "cycle_time"
        return amount

    return table.read_beside(field, other, rate)


def _ask_for_unit(table: Table, field: str) -> None:
    """Ask for the unit of a rate or a cycle time, unless the option `unit` plainly gives it."""
    (kind, _, line), settings = field.partition(" on "), table.reading.settings
    is_declared = settings.grid if line else not table.is_guessed(field)
    if settings.unit == {"rate": "hours"}.get(kind, "seconds") or (settings.unit and is_declared):
        return
    choices, text = [f"{kind} {unit}" for unit in _CHOICES[kind]], "Its unit is missing."
    if line:
        raise Question("", text, "grid", None, dict.fromkeys(choices, ""), choices[0]).error()
    raise table.ask(table.position(field), text, choices, choices[0]).error()


def _amount(value: float, measure: Measure | None, table: Table, field: str) -> Amount:
    return Amount.of(value, measure, (table.place_of(None, field), table.columns[field].header))


def _with_unit(cell: Cell) -> tuple[Cell, str]:
    """A cell's number, and the text behind it."""
    found = _WITH_UNIT.fullmatch(key(cell)[:60]) if isinstance(cell, str) else None
    return (found[1], found[2]) if found else (cell, "")


_Reader = Callable[[Table, str], list[Any]]


def _by_cell(convert: Callable[[Cell, Notation], Any]) -> _Reader:
    return lambda table, field: table.read(field, lambda cell: convert(cell, table.notation))


_FIELDS_BY_READER: dict[_Reader, Collection[str]] = {
    _durations: DURATIONS - {"cycle_time"} | {"delivery"},
    _points: (*MOMENTS, "date"),
    _quantities: QUANTITY_FIELDS,
    _wears: WEAR_FIELDS,
    _rates: ("rate", "cycle_time"),
    _by_cell(weight_or_cost): ("rank", "penalty", "earliness_weight", "cost"),
    _by_cell(_whole_number): ("lots", "cavities", "max_campaign", "count"),
    _by_cell(lambda cell, notation: notation.number(cell)): ("operation", "step", "position"),
    _by_cell(lambda cell, _: yes_or_no(cell)): _MARKS,
    _by_cell(lambda cell, _: not yes_or_no(cell)): ("uninterrupted",),  # as `resumable`
    _by_cell(lambda cell, _: split_list(cell)): ("tools", "group"),
    _by_cell(lambda cell, _: label(cell)): ("crew", "clean_crew"),
    _by_cell(lambda cell, _: cell): ("after", "before"),  # read once all orders are known
}
_READERS = {field: reader for reader, fields in _FIELDS_BY_READER.items() for field in fields}
