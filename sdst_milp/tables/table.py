"""A sheet with its header found and its columns matched to fields."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from ..instances.errors import InputError, listing, quoted
from .body import data_rows, headers_of, joined_header
from .cells import Cell, Row, Sheet, as_text, key, label, refuse_error_value
from .headers import DECLARED, TIME_FIELDS, Meaning, words
from .notation import ABSENT
from .options import Reading
from .questions import Question
from .unused import ask_for_field

T = TypeVar("T")
_SEARCHED_ROWS, _SEARCHED_COLUMNS = 50, 500
_NUMERIC = TIME_FIELDS | {"quantity", "remaining", "done", "base_quantity", "cavities", "count"}
_NUMERIC |= {"weight", "rank", "earliness_weight", "penalty", "cost", "lots", "lot_size", "day"}
_NUMERIC |= {"operation", "step", "position", "starts_at", "ends_at", "setup_starts_at"}
_MOMENTS = {"release", "due", "deadline", "available_from", "fixed_start", "planned_start"}
_MOMENTS |= {"start", "end"}


class Column(NamedTuple):
    position: int
    header: str
    unit: str | None = None
    is_declared: bool = False  # the user has said what it is


class Table:
    """A sheet that holds one of the tables. After `bind`, `columns` are those in use, by field.

    A column may serve several fields. One that serves none is asked about in the end.
    """

    def __init__(self, sheet: Sheet, role: str, reading: Reading) -> None:
        self.sheet, self.place, self.role, self.reading = sheet, sheet.place, role, reading
        top = self._header_index()
        self.titles, (self.header, *self.rows) = sheet.rows[:top], sheet.rows[top:]
        known = self._meanings(enumerate(self.header.cells))
        names = [p for p, meaning in known.items() if meaning.field in ("job", "family")]
        below = self.rows[0] if self.rows and role != "plan" else None
        if below and (both := joined_header(self.header, below, names)):
            self.header, self.rows = both, self.rows[1:]
        self.headers = headers_of(self.header, self.rows)  # by position
        self.meanings = self._meanings(self.headers.items())
        self.numeric = set(_NUMERIC)
        self.columns: dict[str, Column] = {}
        self.needless: set[int] = set()  # understood, but without a bearing on this plan
        self._every_row: list[Row] = []
        self.notation = reading.notation(sheet, self._numeric_cells)

    @property
    def fields(self) -> set[str]:
        """The fields that the headers name, whether or not they are in use."""
        return {meaning.field for meaning in self.meanings.values()}

    @property
    def kinds(self) -> set[str]:
        """The fields in use, where 'rate on L1' counts as 'rate'."""
        return {field.partition(" ")[0] for field in self.columns}

    def position(self, field: str) -> int:
        """The position of a field's column, or -1."""
        return self.columns[field].position if field in self.columns else -1

    def unit(self, field: str) -> str | None:
        return self.columns[field].unit if field in self.columns else None

    def target(self, position: int) -> str | None:
        """What the user says that a column is."""
        return self.reading.target(self.headers[position], self.role)

    def _header_index(self) -> int:
        """The first row with the most known headers, or else the first wide row of words."""
        rows = self.sheet.rows[:_SEARCHED_ROWS]
        filled = [[cell for cell in row.cells[:_SEARCHED_COLUMNS] if cell != ""] for row in rows]
        widest = max(map(len, filled))

        def score(cells: list[Cell]) -> tuple[int, bool, bool]:
            known = len({meaning.field for meaning in self._meanings(enumerate(cells)).values()})
            are_words = all(any(map(str.isalpha, str(cell))) for cell in cells)
            is_wide = 2 * len(cells) > widest and are_words
            return known * (known > 1), is_wide, widest == known == 1

        scores = list(map(score, filled))
        return scores.index(max(scores))

    def _meanings(self, headers: Iterable[tuple[int, Cell]]) -> dict[int, Meaning]:
        searched = ((p, cell) for p, cell in headers if p < _SEARCHED_COLUMNS and cell != "")
        found = ((p, self.reading.meaning(cell, self.role)) for p, cell in searched)
        return {position: meaning for position, meaning in found if meaning}

    def bind(self, *required: Collection[str], hint: str = "") -> "Table":
        """Settle the columns and the data rows. Each group in `required` needs one field."""
        self.reading.seen.update(map(key, self.headers.values()))
        for position, meaning in sorted(self.meanings.items(), key=lambda item: item[1].rank):
            self._take(position, meaning)
        for choices in required:
            self.require(*choices, hint=hint)
        below, self.rows = self.rows, data_rows(self, self.rows)
        kept = {row.number for row in self.rows}
        if skipped := [row.number for row in (*self.titles, *below) if row.number not in kept]:
            note = f"{self.place}: skipped as titles or totals: rows {listing(skipped)}."
            self.reading.notes.append(note)
        if not self.rows and self.role in ("jobs", "machines", "plan"):
            raise InputError(f"{self.place}: has no rows under its header")
        self.reading.tables.append(self)
        return self

    def _take(self, position: int, meaning: Meaning) -> None:
        """Give a column its field, unless one that fits more closely has it."""
        field = meaning.field
        column = Column(position, self.headers[position], meaning.unit, meaning.rank == DECLARED)
        rival = self.columns.setdefault(field, column)
        if rival is column:
            return
        day, clock = sorted((rival, column), key=lambda one: "date" not in words(one.header))
        is_tie = self.meanings[rival.position].rank == meaning.rank
        if field in _MOMENTS and _is_day_and_clock(day, clock):
            self.columns[field], self.columns[f"{field} clock"] = day, clock
        elif field == "tools":
            self.columns[f"tools {position}"] = column
        elif rival.is_declared and not column.is_declared:
            self.needless.add(position)
        elif column.is_declared or (is_tie and self.role == "plan"):
            both = f"both {quoted(rival.header)} and {quoted(column.header)} could be the {field}"
            raise self.sheet.error(self.header, f"{both}; give one --column HEADER=ignore")

    def require(self, *choices: str, hint: str = "") -> None:
        """Stop unless one of these fields has a column, and ask about the likeliest."""
        if self.columns.keys().isdisjoint(choices):
            if self.role != "plan":
                ask_for_field(self, choices)
            cause = f"no column for {' or '.join(choices)} among {listing(self.headers.values())}"
            way = f"name one with --column HEADER={choices[0]}{hint}"
            raise self.sheet.error(self.header, f"{cause}; {way}")

    def claim(self, field: str, position: int, unit: str | None = None) -> None:
        """Use a column for a field that no vocabulary knows."""
        self.columns[field] = Column(position, self.headers[position], unit)

    def drop(self, *fields: str, is_needless: bool = False) -> None:
        """Stop using these fields' columns. Unless they are needless, they are asked about."""
        for field in fields:
            if (column := self.columns.pop(field, None)) and is_needless:
                self.needless.add(column.position)

    def is_guessed(self, field: str) -> bool:
        """Whether a field has a column that was taken only for its header."""
        return field in self.columns and not self.columns[field].is_declared

    def ask(
        self, position: int, text: str, choices: Collection[str], likely: str | None
    ) -> Question:
        """Ask what a column holds. It can always be ignored."""
        header, samples = self.headers[position], map(as_text, self.distinct(position))
        place, entry = f"{self.place}, column {quoted(header)}", f"{self.role}:{header}"
        options = dict(choices) if isinstance(choices, dict) else dict.fromkeys(choices, "")
        options.setdefault("ignore", "")
        return self.reading.ask(place, text, "columns", entry, options, likely, samples)

    def distinct(self, position: int) -> list[Cell]:
        """The different cells of a column that hold a value."""
        cells = dict.fromkeys(row.at(position) for row in self.rows)
        return [cell for cell in cells if not isinstance(cell, str) or key(cell) not in ABSENT]

    def _numeric_cells(self) -> Iterator[Cell]:
        positions = [self.position(name) for name in self.numeric & self.columns.keys()]
        return (row.at(position) for position in positions for row in self._every_row or self.rows)

    def cells(self, field: str) -> list[Cell]:
        """A field's cell in each row; all are empty if it has no column."""
        if field not in self.columns:
            return [""] * len(self.rows)
        position = self.position(field)
        cells = [row.at(position) for row in self.rows]
        for cell in (c for c in dict.fromkeys(cells) if isinstance(c, str) and c[:1] in "#E "):
            try:
                refuse_error_value(cell)
            except InputError as error:
                raise self.error(self.rows[cells.index(cell)], field, error) from None
        if f"{field} clock" in self.columns:
            return list(map(_with_clock, cells, self.cells(f"{field} clock")))
        return cells

    def labels(self, field: str) -> list[str]:
        return [label(cell) for cell in self.cells(field)]

    def read(
        self, field: str, convert: Callable[[Cell], T], absent: Collection[str] = ABSENT
    ) -> list[T | None]:
        """A column's values, with None where a cell is empty or says that it has no value."""
        return self.read_beside(field, "", lambda cell, _: convert(cell), absent)

    def read_beside(
        self,
        field: str,
        other: str,
        convert: Callable[[Cell, Cell], T],
        absent: Collection[str] = ABSENT,
    ) -> list[T | None]:
        """As `read`, where a value also depends on the cell in the column `other`."""
        if field not in self.columns:
            return [None] * len(self.rows)
        known: dict[tuple[Cell, Cell], T | None] = {}
        pairs = list(zip(self.cells(field), self.cells(other), strict=True))
        for row, pair in zip(self.rows, pairs, strict=True):
            if pair not in known:
                try:
                    is_absent = isinstance(pair[0], str) and key(pair[0]) in absent
                    known[pair] = None if is_absent else convert(*pair)
                except InputError as error:
                    raise self.error(row, field, error) from None
        return [known[pair] for pair in pairs]

    def place_of(self, row: Row | None, field: str) -> str:
        column = f", column {quoted(self.columns[field].header)}" if field in self.columns else ""
        return self.place + (f": row {row.number}" if row else "") + column

    def error(self, row: Row, field: str, cause: object) -> InputError:
        error = cause if isinstance(cause, InputError) else InputError(cause)
        return error.at(self.place_of(row, field))

    @contextmanager
    def only(self, rows: list[Row]) -> Iterator[None]:
        """Read just these rows. The others still show how numbers and dates are written."""
        self._every_row, self.rows = self.rows, rows
        try:
            yield
        finally:
            self.rows, self._every_row = self._every_row, []

    def unused(self) -> dict[int, str]:
        """The headers of the columns that serve no field, by position."""
        used = {column.position for column in self.columns.values()}
        return {p: header for p, header in self.headers.items() if p not in used}

    def use_of(self, position: int) -> str:
        """What a column is read as, for people."""
        own = {f: c.unit for f, c in self.columns.items() if c.position == position}
        names = {f if " on " in f else f.partition(" ")[0]: unit for f, unit in own.items()}
        uses = [f"{name} ({unit})" if unit else name for name, unit in names.items()]
        return ", ".join(uses) or ("ignore" if self.target(position) == "ignore" else "unused")


def _is_day_and_clock(day: Column, clock: Column) -> bool:
    """Whether two headers differ as 'Due date' and 'Due time' do, or are declared as one field."""
    one, other = set(words(day.header)), set(words(clock.header))
    is_pair = one - {"date"} == other - {"time"} or (day.is_declared and clock.is_declared)
    return is_pair and "date" in one - other and "time" in other and clock.unit is None


def _with_clock(day: Cell, clock: Cell) -> Cell:
    if key(clock) in ABSENT:
        return day
    return f"{as_text(day).removesuffix(' 00:00')} {as_text(clock)}".strip()
