"""Matching a table's columns to fields, and telling its data rows from units and totals."""

import re
from collections.abc import Collection

from ..instances.errors import InputError, listing, quoted
from .cells import NO, YES, Row, key, label
from .headers import (
    DECLARED,
    DURATIONS,
    MOMENTS,
    TIME_FIELDS,
    UNIT_WORDS,
    Meaning,
    kind_of_field,
    stated_unit,
    unit_in_title,
    words,
)
from .table import Column, Table
from .unused import ask_for_field

_WITH_DATA = ("jobs", "operations", "products", "machines")
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum):?")


def bind(table: Table, *required: Collection[str], hint: str = "") -> Table:
    """Give each field its column, and keep the data rows. Each `required` group needs one field."""
    table.reading.seen.update(map(key, table.headers.values()))
    for position, meaning in sorted(table.meanings.items(), key=lambda item: item[1].rank):
        if _fits(table, position, meaning):
            _take(table, position, meaning)
    for position in table.headers if table.role in _WITH_DATA else ():
        if table.target(position) == "data":
            table.claim(f"data {position}", position)
    for choices in required:
        require(table, *choices, hint=hint)
    below, table.rows = table.rows, _data_rows(table, table.rows)
    kept = {row.number for row in table.rows}
    if skipped := [row.number for row in (*table.titles, *below) if row.number not in kept]:
        note = f"{table.place}: skipped as titles or totals: rows {listing(skipped)}."
        table.reading.notes.append(note)
    if not table.rows and table.role in ("jobs", "machines", "plan"):
        raise InputError(f"{table.place}: has no rows under its header")
    _apply_title(table)
    _apply_line(table)
    for field in table.columns:
        table.rename_numbers(field)
    table.numeric |= set(table.fields_of("data"))
    table.reading.tables.append(table)
    return table


def _apply_title(table: Table) -> None:
    """Give the durations without a unit the one that a title states, or ask if it is theirs."""
    title = " ".join(key(cell) for row in table.titles for cell in row.cells)
    unit, is_about_times = unit_in_title(title), re.search("time|duration", title)
    fields = [field for field in table.fields_of(*DURATIONS) if not table.unit(field)]
    for field in fields if unit and table.role != "plan" else ():
        table.columns[field] = table.columns[field]._replace(unit=unit)
        is_sure = is_about_times and len({kind_of_field(own) for own in fields}) == 1
        if not is_sure and " " not in field:
            text = f"The title speaks of {unit}. Is that this column's unit?"
            table.ask_for_unit(field, text)


def _apply_line(table: Table) -> None:
    """Give the rows that name no machine the one that the whole sheet is for."""
    if table.line:
        width = max(len(row.cells) for row in (table.header, *table.rows))
        at = table.columns.setdefault("machine", Column(width, "Line", is_declared=True)).position
        for index, row in enumerate(table.rows):
            cells = [row.at(position) for position in range(width + 1)]
            cells[at] = table.line if cells[at] == "" else cells[at]
            table.rows[index] = Row(row.number, cells[: max(width, at + 1)])


def _fits(table: Table, position: int, meaning: Meaning) -> bool:
    """Whether the values fit a header such as CIP, which may stand over marks or over times."""
    if meaning.field not in ("cleans", "clean_takes") or meaning.rank < 2:
        return True
    marks = YES | NO if meaning.field == "cleans" else set(filter(str.isalpha, YES | NO))
    return (set(map(key, table.distinct(position))) <= marks) == (meaning.field == "cleans")


def _take(table: Table, position: int, meaning: Meaning) -> None:
    """Give a column its field, unless another column's header fits that field more closely."""
    field = meaning.field
    column = Column(position, table.headers[position], meaning.unit, meaning.rank == DECLARED)
    rival = table.columns.setdefault(field, column)
    if rival is column:
        return
    day, clock = sorted((rival, column), key=lambda one: "date" not in words(one.header))
    is_tie = table.meanings[rival.position].rank == meaning.rank
    is_hours = table.role in ("shifts", "downtime")
    if field in MOMENTS and _is_day_and_clock(day, clock):
        table.columns[field], table.columns[f"{field} clock"] = day, clock
    elif field == "machine" and "resource" in (key(column.header), key(rival.header)) and is_hours:
        table.columns.setdefault("crew", column)  # either column may name machines and resources
    elif field == "tools":
        table.columns[f"tools {position}"] = column
    elif rival.is_declared and not column.is_declared:
        table.needless.add(position)
    elif column.is_declared or (is_tie and table.role == "plan"):
        both = f"both {quoted(rival.header)} and {quoted(column.header)} could be the {field}"
        raise table.sheet.error(table.header, f"{both}; give one --column HEADER=ignore")


def require(table: Table, *choices: str, hint: str = "") -> None:
    """Stop unless one of these fields has a column, and ask about the likeliest."""
    if table.columns.keys().isdisjoint(choices):
        if table.role != "plan":
            ask_for_field(table, choices)
        cause = f"no column for {' or '.join(choices)} among {listing(table.headers.values())}"
        way = f"name one with --column HEADER={choices[0]}{hint}"
        raise table.sheet.error(table.header, f"{cause}; {way}")


def _is_day_and_clock(day: Column, clock: Column) -> bool:
    """Whether two headers differ as 'Due date' and 'Due time' do, or are declared as one field."""
    one, other = set(words(day.header)), set(words(clock.header))
    is_pair = one - {"date"} == other - {"time"} or (day.is_declared and clock.is_declared)
    return is_pair and "date" in one - other and "time" in other and clock.unit is None


def _data_rows(table: Table, rows: list[Row]) -> list[Row]:
    """The rows that hold data. Refuses one that stands above the header, or is too wide."""
    amounts = [c.position for name, c in table.columns.items() if name in table.numeric]
    for row in table.titles:
        is_full = all(row.at(column.position) != "" for column in table.columns.values())
        if is_full and amounts and all(key(row.at(p))[0].isdigit() for p in amounts):
            raise table.sheet.error(row, "looks like data, but stands above the header")
    first = 0
    while first < len(rows) and _continues_header(table, rows[first]):
        first += 1
    rows = rows[first:]
    if len(rows) > 1 and _is_total(table, rows[-1]):
        rows.pop()
    rows = [row for row in rows if not _is_remark(row) and row.cells != table.header.cells]
    width, delimiter = len(table.header.cells), table.sheet.delimiter
    some_fit = any(len(row.cells) == width for row in rows)
    for row in rows if delimiter else ():
        if len(row.cells) > width and (some_fit or any(row.cells[width:])):
            cause = f"{len(row.cells)} cells under {width} headers"
            raise table.sheet.error(row, f"{cause}; put quotes round a value with {delimiter!r}")
    return rows


def _is_remark(row: Row) -> bool:
    first = row.cells[0]
    return isinstance(first, str) and first.startswith("# ") and not any(row.cells[1:])


def _continues_header(table: Table, row: Row) -> bool:
    """Whether a row holds only units, dashes or more header words. If so, apply its units."""
    cells = {name: label(row.at(column.position)) for name, column in table.columns.items()}

    def is_wording(text: str) -> bool:
        is_remark = re.fullmatch(r"\(\D*\)|\[\D*\]|[-=:_ ]*", text) or key(text) in UNIT_WORDS
        return bool(is_remark or table.reading.meaning(text, table.role))

    names = [text for name, text in cells.items() if name not in table.numeric]
    values = [text for name, text in cells.items() if name in table.numeric]
    if not any(values) or re.search(r"\d", "".join(values)) or not all(map(is_wording, names)):
        return False
    for name, text in cells.items():
        column, unit, kind = table.columns[name], stated_unit(text), name.partition(" on ")[0]
        table.columns[name] = column = column._replace(below=text.strip("()[]-=:_ "))
        if kind not in TIME_FIELDS:
            continue
        meaning = table.reading.meaning(f"{kind} ({text.strip('()[]')})", table.role)
        if meaning is None or meaning.field != kind:
            raise table.error(row, name, f"the unit {quoted(text)} cannot be converted")
        if unit and column.unit not in (None, unit):
            raise table.error(row, name, f"the unit here is not the header's, {column.unit}")
        table.columns[name] = column._replace(unit=meaning.unit or column.unit)
    return True


def _is_total(table: Table, row: Row) -> bool:
    """Whether the last row only sums up the others."""
    names = [row.at(c.position) for name, c in table.columns.items() if name not in table.numeric]
    filled = [cell for cell in row.cells if cell != ""]
    is_alone = sum(cell != "" for cell in names) <= 1
    is_no_name = len(names) > 1 or filled[0] not in names
    return bool(_TOTAL.fullmatch(key(filled[0]))) and is_alone and is_no_name
