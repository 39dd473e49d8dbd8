"""Columns that serve no field. Each is plainly for people, or declared, or asked about."""

import itertools
import re
from collections.abc import Collection
from datetime import date, timedelta

from ..instances.errors import quoted
from .cells import NO, YES, Cell, key, split_list
from .headers import (
    LINE_LIKE,
    TIME_FIELDS,
    UNIT_WORDS,
    has_foreign_unit,
    has_unknown_remark,
    recognise,
    remark_in,
    stated_unit,
    words,
)
from .table import Table
from .vocabulary import FIELDS, FOR_PEOPLE, NEUTRAL, RECORD_KEEPING

_SAMPLED_VALUES = 200
_NOT_BY_A_WORD = {"unit", "routing", "pinned", "remaining", "done", "cavities"}  # too rash a guess
_NOT_BY_A_WORD |= {"on", "cleans"}
# These words turn a header's field into something else: 'Do not run on', 'Due week'.
_QUALIFIERS = {"not", "never", "except", "excluded", "without", "forbidden", "week", "cw", "month"}
_FIELD_CODE = re.compile(r"\(=?[A-Z]{5,}\)$")  # an ERP system's own name, such as (GMEIN)
_LABELS = {"shifts": {"shift"}, "machines": {"location"}}
_SAME_FOR_ALL = {"plant", "site", "company", "currency"}  # harmless if all rows have one value
_STOPS = re.compile(r"maint|holiday|clean|repair|service|shut|break|inspect|planned|stop")
_DATE = re.compile(r"(\d{1,4}([-/.])\d{1,2}\2\d{2,4}|\d\d?[ -][a-z]{3,9}[ -]\d{2,4})(\b|t).*")
_NUMBER = re.compile(r"[-+$€£]?[\d.,:' ]*\d( ?(%|[a-z]{1,7}(/[a-z]+)?))?")
# The fields that a column can be, by what it holds. Numbers may also be names.
_DATES = ["due", "release", "deadline", "fixed_start", "available_from", "start", "end", "day"]
_DATES += ["date"]
_MARKS = ["resumable", "uninterrupted", "pinned", "setups_when_closed", "status", "cleans"]
_MARKS += ["holds"]
_NAMES = ["job", "family", "machine", "routing", "tools", "after", "before", "status", "weight"]
_NAMES += ["unit", "attribute", "from", "to", "families", "initial_family", "crew", "group"]
_NAMES += ["days", "hours", "resource", "holds", "clean_crew", "on", "material"]
_AMOUNTS = ["processing", "quantity", "remaining", "done", "rate", "cycle_time", "cavities"]
_AMOUNTS += ["operation", "setup", "lag", "lag_after", "rank", "weight", "penalty", "lot_size"]
_AMOUNTS += ["time", "cost", "count", "break_start", "break_end", "move", "per_unit", "makes"]
_AMOUNTS += ["max_lag", "max_lag_after", "wear", "max_campaign"]
_AMOUNTS += ["clean_every", "clean_takes", "clean_used"]
_FITTING = {"dates": _DATES, "marks": _MARKS, "text": _NAMES}
_FITTING["numbers"] = [*_AMOUNTS, *_DATES, "job", "family", "machine", "after", "from", "to"]


def review_columns(table: Table, machines: Collection[str], has_rules: bool) -> None:
    """Ask about each unused column that could matter. `machines` are the keys of their names."""
    taken = set(table.columns)
    for position, header, cells in _candidates(table):
        meaning, fields = table.meanings.get(position), _fields_for(table, cells)
        names_machines = table.role != "machines" and _names_machines(cells, machines)
        is_for_people = not names_machines and _is_for_people(table, position, cells, has_rules)
        if position in table.needless or is_for_people:
            if table.reading.settings.strict:
                table.ask(position, "It is not used, and --strict wants that said.", {}, "ignore")
        elif meaning and meaning.field in table.columns:
            rival = quoted(table.columns[meaning.field].header)
            text = f"Both this and {rival} could be the {meaning.field}. What is this one?"
            table.ask(position, text, ["ignore", meaning.field, *fields], None)
        elif target := table.target(position):
            text = f"It is declared as {target}, which needs a column that the tables lack."
            table.ask(position, text, ["ignore", *fields], None)
        else:
            free = [field for field in fields if field not in taken]
            guess = _likely_field(table, header, cells, free)
            first = guess or _field_by_values(table, header, cells, names_machines)
            if (not guess and first not in free) or _is_qualified(header, first):
                is_coded = guess and _FIELD_CODE.search(header)
                first, guess = first if is_coded else "ignore", None
            elif guess == "weight" and kind_of(cells) == "numbers":  # either end may be urgent
                first, guess = "rank", None
            taken.add(first)
            text = "It is not used. What does it hold?"
            if remark_in(header) and not stated_unit(header):
                text = f"It is not used, as {quoted(remark_in(header))} is unknown. What is it?"
            table.ask(position, text, [first, *fields], guess)


def ask_for_field(table: Table, needed: Collection[str]) -> None:
    """Ask about the unused column that most likely holds one of the fields that a table needs."""
    ranked = []
    for position, header, cells in _candidates(table):
        free = [field for field in _fields_for(table, cells) if field not in table.columns]
        named, fitting = _likely_field(table, header, cells, free), [f for f in needed if f in free]
        is_spoken_for = named or FOR_PEOPLE & set(words(header)) or has_foreign_unit(header)
        is_spoken_for = is_spoken_for or position in table.meanings
        if named in fitting or (fitting and not is_spoken_for):
            is_sure = named and not _is_qualified(header, named)
            is_time = (named or fitting[0]) in TIME_FIELDS
            order = not named, is_time != bool(stated_unit(header)), len(cells) == 1, position
            ranked.append((*order, [named or fitting[0], *free], named if is_sure else None))
    for *_, position, fields, likely in sorted(ranked)[:1]:
        text = f"No column is known as {' or '.join(map(repr, needed))}. What does this one hold?"
        table.ask(position, text, fields, likely)


def _is_qualified(header: str, field: str) -> bool:
    """Whether a header has words such as 'not' or 'week', which may change its field's meaning."""
    qualifiers = _QUALIFIERS | ({"no", "nr", "number", "id"} if field in TIME_FIELDS else set())
    return bool(qualifiers & set(words(header))) or has_unknown_remark(header, field.split()[0])


def _candidates(table: Table) -> list[tuple[int, str, list[Cell]]]:
    """The unused columns that hold something, and of which the user has said nothing."""
    unsaid = {p: header for p, header in table.unused().items() if table.target(p) != "ignore"}
    columns = [(p, header, table.distinct(p)[:_SAMPLED_VALUES]) for p, header in unsaid.items()]
    return [column for column in columns if column[2]]


def kind_of(cells: list[Cell]) -> str:
    """What most of a column's values are: dates, numbers, marks or text."""

    def kind(cell: Cell) -> str:
        if isinstance(cell, date) or _DATE.fullmatch(key(cell)[:100]):
            return "dates"
        if isinstance(cell, int | float | timedelta) or _NUMBER.fullmatch(key(cell)[:100]):
            return "numbers"
        return "marks" if key(cell) in YES | NO else "text"

    kinds = list(map(kind, cells))
    return max(_FITTING, key=kinds.count)


def _fields_for(table: Table, cells: list[Cell]) -> list[str]:
    own = {word.field for word in FIELDS[table.role].values()}
    return [field for field in _FITTING[kind_of(cells)] if field in own]


def _names_machines(cells: list[Cell], machines: Collection[str]) -> bool:
    names = {key(name) for cell in cells for name in split_list(cell)}
    is_machine = [name in machines or LINE_LIKE.fullmatch(name) for name in names]
    return all(is_machine) and not all(map(str.isdigit, names))


def _is_for_people(table: Table, position: int, cells: list[Cell], has_rules: bool) -> bool:
    spelt = words(re.sub(r"(?i)\b(ship|sold|bill)[ _-]?to\b", "customer", table.headers[position]))
    header, labels = set(spelt), _LABELS.get(table.role, set())
    labels = labels | (_SAME_FOR_ALL if len(cells) == 1 else set())
    if table.role == "downtime" and all(_STOPS.search(key(cell)) for cell in cells):
        labels = {"type"}  # any other type, such as overtime, may not close the line
    in_use = {
        w for w in header if (own := FIELDS[table.role].get(w)) and own.field in table.columns
    }
    rest = {word for word in header - FOR_PEOPLE - NEUTRAL - labels if not word.isdigit()}
    is_label = not rest or (rest <= in_use and kind_of(cells) == "text")
    if header & (FOR_PEOPLE | labels) and is_label:
        return kind_of(cells) != "dates" or not header.isdisjoint(RECORD_KEEPING)
    if header & {"column", "unnamed"} or not header:  # a program's own numbering of the rows
        counts = [str(number) for number in range(len(table.rows) + 1)]
        if [key(row.at(position)) for row in table.rows] in (counts[:-1], counts[1:]):
            return True
    if kind_of(cells) != "text":
        return False
    if meaning := table.meanings.get(position):  # a further name for what the row is about
        first = table.columns.get(meaning.field)
        if first is None or table.meanings[first.position].rank == meaning.rank:
            return False
        if meaning.field == "job":
            return len(table.distinct(position)) <= len(table.distinct(first.position))
        is_explicit = table.meanings[first.position].rank <= 1  # such as "Setup group"
        return meaning.field == "family" and spelt != ["type"] and (is_explicit or not has_rules)
    return False


def _likely_field(table: Table, header: str, cells: list[Cell], free: list[str]) -> str | None:
    """Guess a column's field among the `free` ones, from the longest known part of its header."""
    spelt, known = words(header)[:12], FIELDS[table.role]
    ends = range(len(spelt) + 1)
    runs = sorted(itertools.combinations(ends, 2), key=lambda run: (run[0] - run[1], -run[0]))
    parts = ["".join(spelt[first:last]) for first, last in runs]
    guesses = [known[part].field for part in parts if part in known and part not in ("id", "name")]
    guesses = [field for field in guesses if field not in _NOT_BY_A_WORD]
    if "max" in spelt or "maximum" in spelt:  # 'Max transfer time' is no least wait
        guesses = [f"max_{field}" if field.startswith("lag") else field for field in guesses]
    if all(key(cell) in UNIT_WORDS for cell in cells):
        guesses.insert(0, "unit")
    own = recognise(header, known)  # 'Rate per hour' is no duration, for all its 'hour'
    guess = next((f for f in guesses if f in free and (not own or f == own.field)), None)
    if guess in TIME_FIELDS and has_foreign_unit(header):
        return None
    return "rate per hour" if guess == "rate" and not stated_unit(header) else guess


def _field_by_values(table: Table, header: str, cells: list[Cell], names_machines: bool) -> str:
    """An example of a field for a column whose header names none."""
    if stated_unit(header) and "operation" in table.columns:
        return "max_lag" if {"max", "maximum", "longest"} & set(words(header)) else "lag"
    if kind_of(cells) == "dates" and "start" not in key(header):
        return "due"
    return "machine" if names_machines else "ignore"
