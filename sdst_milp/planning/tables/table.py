"""A sheet with its header found and its columns matched to fields."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from ...instances.errors import InputError, listing, quoted
from ...runtime.log import log
from .body import data_rows, joined_header
from .cells import Cell, Row, Sheet, as_text, key, label
from .findings import Part, TableError
from .headers import TIME_FIELDS, Meaning, words
from .notation import ABSENT
from .options import Reading
from .vocabulary import FIELD_NAMES

T = TypeVar("T")
_SEARCHED_ROWS, _SEARCHED_COLUMNS = 50, 500
_LISTED_COLUMNS = 12
_NUMERIC = TIME_FIELDS | {
    "quantity",
    "weight",
    "operation",
    "step",
    "position",
    "day",
    "starts_at",
    "ends_at",
    "setup_starts_at",
    "penalty",
    "earliness_weight",
    "lots",
    "base_quantity",
    "lot_size",
    "cost",
    "count",
}
# Of each group one field is enough. With both, an optional word for the other changes nothing.
_EITHER = ({"job", "family"}, {"processing", "quantity"})
_MOMENTS = {"release", "due", "deadline", "available_from", "fixed_start", "planned_start"}
_MOMENTS |= {"start", "end"}


class Column(NamedTuple):
    position: int
    header: str
    unit: str | None
    part: Part


class Table:
    def __init__(self, sheet: Sheet, role: str, reading: Reading) -> None:
        self.sheet, self.place, self.role, self.reading = sheet, sheet.place, role, reading
        self.findings = reading.findings
        scores = [self._score(row) for row in sheet.rows[:_SEARCHED_ROWS]]
        self._top = scores.index(max(scores))
        self._skipped = [row.number for row in sheet.rows[: self._top]]
        self.header = sheet.rows[self._top]
        self.meanings = self._meanings(self.header)  # by position
        names = [p for p, meaning in self.meanings.items() if meaning.field in ("job", "family")]
        for below in sheet.rows[self._top + 1 : self._top + 2] if role != "plan" else ():
            if joined := joined_header(self.header, below, names):
                self._top, self.header, self.meanings = (
                    self._top + 1,
                    joined,
                    self._meanings(joined),
                )
        self.numeric = set(_NUMERIC)
        self.columns: dict[str, Column] = {}
        self.rows: list[Row] = []
        self._every_row: list[Row] = []
        self.notation = reading.notation(sheet, self._numeric_cells)

    @property
    def fields(self) -> set[str]:
        return {meaning.field for meaning in self.meanings.values()}

    def headers(self) -> dict[int, str]:
        cells = enumerate(self.header.cells[:_SEARCHED_COLUMNS])
        return {position: label(cell) for position, cell in cells if label(cell)}

    def _score(self, row: Row) -> tuple[int, int]:
        found = self._meanings(row).values()
        certain = {m.field for m in found if not m.is_optional or self.role == "products"}
        return len(certain), len({meaning.field for meaning in found})

    def _meanings(self, row: Row) -> dict[int, Meaning]:
        cells = enumerate(row.cells[:_SEARCHED_COLUMNS])
        found = ((i, self.reading.meaning(cell, self.role)) for i, cell in cells if cell != "")
        return {position: meaning for position, meaning in found if meaning}

    def bind(self, *required: Collection[str], may_be_empty: bool = False) -> "Table":
        """Settle the columns and the data rows. Each group in `required` needs one field."""
        self.reading.seen.update(map(key, self.headers().values()))
        certain = {meaning.field for meaning in self.meanings.values() if not meaning.is_optional}
        settled = set().union(*_EITHER) if all(group & certain for group in _EITHER) else set()
        ranks: dict[str, float] = {}
        for position, meaning in sorted(self.meanings.items(), key=lambda item: item[1].rank):
            field, column = meaning.field, self._column(position, meaning.unit)
            if ranks.setdefault(field, meaning.rank) < meaning.rank:
                continue
            if meaning.is_optional and (field in settled or not self._admits(column.part)):
                continue
            rival = self.columns.setdefault(field, column)
            pair = sorted((rival, column), key=lambda one: "date" not in words(one.header))
            if field in _MOMENTS and _is_day_and_clock(*pair):
                self.columns[field], self.columns[f"{field} clock"] = pair
            elif rival is not column:
                cause = (
                    f"both {quoted(rival.header)} and {quoted(column.header)} could be the "
                    f"{field}; choose with --column HEADER={field}"
                )
                raise TableError(f"{self.place}: row {self.header.number}: {cause}", column.part)
        for choices in required:
            self.require(*choices)
        below = self.sheet.rows[self._top + 1 :]
        self.rows = data_rows(self, below)
        self._skipped += {row.number for row in below} - {row.number for row in self.rows}
        if not self.rows and not may_be_empty:
            raise TableError(f"{self.place}: has no rows under its header", Part(self.place))
        return self

    def _column(self, position: int, unit: str | None) -> Column:
        header = label(self.header.at(position))
        return Column(position, header, unit, Part(self.place, header))

    def _admits(self, part: Part) -> bool:
        # A product master that was asked for is read in full.
        is_asked_for = self.role == "products" and Part(self.place) not in self.findings.optional
        return is_asked_for or self.findings.admits(part)

    def require(self, *choices: str, hint: str = "") -> None:
        if not self.columns.keys() & set(choices):
            raise self.sheet.error(
                self.header,
                f"no column for {' or '.join(choices)} among {listing(self.headers().values())}; "
                f"name one with --column HEADER={choices[0]}{hint}",
            )

    def claim(self, field: str, position: int) -> None:
        """Use a column that no vocabulary knows. It is then no product's default."""
        if self.role == "products":
            taken = {name for name, column in self.columns.items() if column.position == position}
            for name in taken & FIELD_NAMES - {"family"}:
                self.drop(name)
        self.columns[field] = self._column(position, None)

    def claim_together(self, title: str, found: Mapping[int, Meaning]) -> bool:
        """Before `bind`: use these optional columns of numbers, either all or none."""
        part = Part(self.place, title)
        if not self._admits(part):
            return False
        for position, meaning in found.items():
            self.meanings.pop(position, None)
            self.columns[meaning.field] = self._column(position, meaning.unit)._replace(part=part)
            self.numeric.add(meaning.field)
        return True

    def _numeric_cells(self) -> Iterator[Cell]:
        for name in self.numeric & set(self.columns):
            position = self.columns[name].position
            yield from (row.at(position) for row in self._every_row or self.rows)

    def cells(self, field: str) -> list[Cell]:
        if field not in self.columns:
            return [""] * len(self.rows)
        position = self.columns[field].position
        cells = [row.at(position) for row in self.rows]
        if f"{field} clock" in self.columns:
            return list(map(_with_clock, cells, self.cells(f"{field} clock")))
        return cells

    def labels(self, field: str) -> list[str]:
        return [label(cell) for cell in self.cells(field)]

    def read(self, field: str, convert: Callable[[Cell], T]) -> list[T | None]:
        """A column's values, with None where a cell is empty or says that it has no value."""
        return self.read_beside(field, "", lambda cell, _: convert(cell))

    def read_beside(
        self, field: str, other: str, convert: Callable[[Cell, Cell], T]
    ) -> list[T | None]:
        """As `read`, where a value also depends on the cell in the column `other`."""
        if field not in self.columns:
            return [None] * len(self.rows)
        known: dict[tuple[Cell, Cell], T | None] = {}
        pairs = list(zip(self.cells(field), self.cells(other), strict=True))
        for row, pair in zip(self.rows, pairs, strict=True):
            if pair not in known:
                try:
                    is_absent = isinstance(pair[0], str) and key(pair[0]) in ABSENT
                    known[pair] = None if is_absent else convert(*pair)
                except InputError as error:
                    raise self.error(row, field, error) from None
        return [known[pair] for pair in pairs]

    def error(self, row: Row, field: str, cause: object) -> InputError:
        if field not in self.columns:
            return self.sheet.error(row, cause)
        column = self.columns[field]
        place = f"{self.place}: row {row.number}, column {quoted(column.header)}"
        return TableError(f"{place}: {cause}", column.part)

    @contextmanager
    def only(self, indices: Iterable[int]) -> Iterator[None]:
        """Read just these rows. The others still show how numbers and dates are written."""
        self._every_row, self.rows = self.rows, [self.rows[index] for index in indices]
        try:
            yield
        finally:
            self.rows, self._every_row = self._every_row, []

    def drop(self, field: str) -> None:
        self.columns.pop(field, None)

    def ignored(self) -> list[str]:
        used = {column.position for column in self.columns.values()}
        names = []
        for position in range(max(len(row.cells) for row in [self.header, *self.rows])):
            if position not in used:
                if header := label(self.header.at(position)):
                    names.append(header)
                elif position < _SEARCHED_COLUMNS and any(r.at(position) != "" for r in self.rows):
                    names.append(f"column {position + 1}")
        return names

    def note_columns(self) -> None:
        log.warning("%s", self.described())

    def described(self) -> str:
        used = []
        for name, column in sorted(self.columns.items(), key=lambda item: item[1].position):
            is_plain = words(column.header) == name.split("_") or name.startswith("attribute ")
            is_plain |= words(column.header) in (["from"], ["to"])
            meaning = "" if is_plain else f" as {name.partition(' on ')[0]}"
            per = f"per {column.unit[:-1]}" if column.unit and name.startswith("rate") else ""
            unit = f" ({per or column.unit})" if column.unit else ""
            used.append(quoted(column.header) + meaning + unit)
        size = f"{len(self.rows):,} row{'s' * (len(self.rows) != 1)}"
        text = f"{self.place}: {size}; used {', '.join(used)}"
        if ignored := self.ignored():
            text += f"; ignored {listing(ignored, _LISTED_COLUMNS)}"
        if self._skipped:
            text += f"; skipped as titles or totals: rows {listing(sorted(self._skipped))}"
        return text + "."


def _is_day_and_clock(day: Column, clock: Column) -> bool:
    one, other = words(day.header), words(clock.header)
    return "date" in one and "time" in other and "date" not in other and clock.unit is None


def _with_clock(day: Cell, clock: Cell) -> Cell:
    if key(clock) in ABSENT or key(day) in ABSENT:
        return day
    return f"{as_text(day).removesuffix(' 00:00')} {as_text(clock)}"
