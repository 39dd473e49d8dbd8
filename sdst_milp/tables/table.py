"""A sheet with its header found, and the reading that all tables of one run share."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import NamedTuple, TypeVar

from ..instances.errors import InputError, located, quoted, suggestion
from .cells import Cell, Row, Sheet, as_text, key, label, refuse_error_value
from .header_row import headers_of, joined_header
from .headers import DECLARED, TIME_FIELDS, Meaning, kind_of_field, recognise, stated_unit
from .measures import Conversions
from .notation import ABSENT, Notation, Point
from .questions import OPTIONS, TOPICS, Question
from .settings import TableSettings, unscoped
from .timing import Timing
from .vocabulary import FIELDS

T = TypeVar("T")
_SEARCHED_ROWS, _SEARCHED_COLUMNS = 50, 500
_NUMERIC = TIME_FIELDS | {"quantity", "remaining", "done", "base_quantity", "cavities", "count"}
_NUMERIC |= {"weight", "rank", "earliness_weight", "penalty", "cost", "lots", "lot_size", "day"}
_NUMERIC |= {"per_unit", "makes", "max_campaign"}
_NUMERIC |= {"operation", "step", "position", "starts_at", "ends_at", "setup_starts_at"}
BETWEEN_NAMES = re.compile(r"([|;,\n+>]| / )")
_NUMBERED = re.compile(r"((job|machine|family|tool):)?[\d.]+")
# The fields that hold names, each with the kind of thing that it names, if that is certain.
_NAMED_BY = dict.fromkeys(("job", "after", "before"), "job")
_NAMED_BY |= dict.fromkeys(("machine", "routing", "on"), "machine")
_NAMED_BY |= dict.fromkeys(("family", "families", "initial_family", "code"), "family")
_NAMED_BY |= dict.fromkeys(("tools", "resource", "crew", "clean_crew"), "tool")
_NAMED_BY |= dict.fromkeys(("from", "to", "attribute", "status", "group", "setups", "material"), "")
_MOST_SAMPLES = 20
# Here a wrong answer gives a wrong plan, and the tables do not show which one is right.
_NO_LIKELY_ANSWER = {"tool_moves", "units", "struck", "line", "unmatched", "unruled"}
_NO_LIKELY_ANSWER |= {"status", "row", "dated_shift", "holds", "last_hold", "wear", "unstocked"}


class Reading:
    """One pass over the tables: the user's settings, the clock, and the questions and notes."""

    def __init__(self, settings: TableSettings | None = None, has_past: bool = False) -> None:
        self.use(settings or TableSettings())
        self.has_past = has_past  # an earlier plan may know work that the tables no longer list
        self.tables: list[Table] = []  # those whose columns are settled
        self.seen: set[str] = set()  # the keys of their headers
        self.timing = Timing()  # replaced once the headers have shown the unit
        self.units = Conversions(self.decide)
        self.questions: list[Question] = []
        self.notations: list[Notation] = []
        self._kinds: dict[str, str] = {}  # what each number in `names` has stood for
        self.summary: list[str] = []  # the few lines that every command prints
        self.notes: list[str] = []  # what `sdst map` adds to them
        self.warnings: list[str] = []  # limits of the plan, which travel with it

    def use(self, settings: TableSettings) -> None:
        """Follow these settings from here on."""
        self.settings = settings
        self.numbers = {
            key(old): new for old, new in settings.names.items() if _NUMBERED.fullmatch(key(old))
        }
        self._targets = {key(header): target for header, target in settings.columns.items()}
        self._answers = {key(topic): answer for topic, answer in settings.answers.items()}

    def renamed(self, cell: Cell, field: str) -> Cell:
        """Apply the entries of `names` that are numbers to a cell; 1 may be an order and a line.

        'machine:1' speaks of machines alone. A plain '1' must stand for only one kind of thing.
        """
        kind = _NAMED_BY.get(field)

        def meant(part: str) -> str:
            if kind and key(part) in self.numbers:
                other = self._kinds.setdefault(key(part), kind)
                if other != kind:
                    way = f"write --name {kind}:{key(part)}=... or --name {other}:{key(part)}=..."
                    raise InputError(f"{key(part)} names both a {other} and a {kind}; {way}")
            scopes = [kind] if kind else ["family", "tool"]  # a changeover's side, or an attribute
            entries = [*(f"{scope}:{key(part)}" for scope in scopes), key(part)]
            return next((self.numbers[own] for own in entries if own in self.numbers), part)

        text = "".join(map(meant, BETWEEN_NAMES.split(label(cell))))
        return cell if text == label(cell) else text

    def target(self, header: Cell, role: str) -> str | None:
        """Give what the user has declared a column to be. 'jobs:Start' is for that table alone."""
        return self._targets.get(f"{role}:{key(header)}") or self._targets.get(key(header))

    def meaning(self, header: Cell, role: str) -> Meaning | None:
        """Find a header's field: the one that the user declares, or else the vocabulary's."""
        target = self.target(header, role)
        if target in ("ignore", "data"):
            return None
        if target and (mapped := recognise(target, FIELDS[role])):
            unit = mapped.unit or stated_unit(label(header))
            return Meaning(mapped.field, DECLARED, unit if mapped.field in TIME_FIELDS else None)
        return recognise(label(header), FIELDS[role])

    def notation(
        self, sheet: Sheet | None = None, cells: Callable[[], Iterable[Cell]] = tuple
    ) -> Notation:
        """Make the notation of a sheet, whose `cells` show how it writes numbers and dates."""
        commas = sheet is None or sheet.delimiter == ","
        self.notations.append(
            Notation(cells, self.settings.decimal, self.settings.date_order, commas)
        )
        return self.notations[-1]

    def ask(
        self,
        place: str,
        text: str,
        option: str,
        entry: str | None,
        choices: Collection[str],
        likely: str | None = None,
        samples: Iterable[str] = (),
    ) -> Question:
        """Note a question. `choices` may be a dictionary that gives their meanings."""
        explained = dict(choices) if isinstance(choices, Mapping) else dict.fromkeys(choices, "")
        values = tuple(filter(None, dict.fromkeys(samples)))[:_MOST_SAMPLES]
        self.questions.append(Question(place, text, option, entry, explained, likely, values))
        return self.questions[-1]

    def answer(self, topic: str) -> str | None:
        """Give the user's answer on one of the OPTIONS or TOPICS, such as 'midnight:Due'."""
        given = vars(self.settings) if topic in OPTIONS else self._answers
        return given.get(key(topic)) or given.get(topic.partition(":")[0])

    def decide(
        self,
        topic: str,
        place: str,
        text: str,
        samples: Iterable[str] = (),
        likely: str | None = "",
    ) -> str:
        """Give the user's answer on a topic. Without one, ask, and assume `likely` or the first.

        With None, no answer is called likely.
        """
        if given := self.answer(topic):
            return given
        choices = (OPTIONS | TOPICS)[topic.partition(":")[0]]
        option, entry = (topic, None) if topic in OPTIONS else ("answers", topic)
        is_open = likely is None or topic.partition(":")[0] in _NO_LIKELY_ANSWER
        offer = likely or (None if is_open else next(iter(choices)))
        return self.ask(place, text, option, entry, choices, offer, samples).example

    def has_seen(self, header: str) -> bool:
        """Whether a table has the column that an entry of `columns` speaks of."""
        return not self.seen.isdisjoint([key(header), unscoped(header)])

    def require_seen(self, headers: Iterable[str]) -> None:
        """Refuse a mapped header that no table has."""
        for header in headers:
            if not self.has_seen(header):
                hint = suggestion(header, sorted(self.seen))
                raise InputError(f"no table has a column {quoted(header)} to map{hint}")


class Column(NamedTuple):
    position: int
    header: str
    unit: str | None = None
    is_declared: bool = False  # the user has said what it is
    below: str = ""  # its cell in a row of units under the header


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
        self.line = ""  # the machines that the whole sheet is for, if not all
        self.numeric = set(_NUMERIC)
        self.columns: dict[str, Column] = {}
        self.needless: set[int] = set()  # understood, but without a bearing on this plan
        self._every_row: list[Row] = []
        self._renamed: set[int] = set()
        self.notation = reading.notation(sheet, self._numeric_cells)
        if role == "plan" and sheet.delimiter == ",":  # as it is exported, whatever the tables use
            self.notation.decimal = None

    @property
    def fields(self) -> set[str]:
        """The fields that the headers name, whether or not they are in use."""
        return {meaning.field for meaning in self.meanings.values()}

    @property
    def kinds(self) -> set[str]:
        """The fields in use, where 'rate on L1' counts as 'rate'."""
        return {kind_of_field(field) for field in self.columns}

    def fields_of(self, *kinds: str) -> list[str]:
        """The fields in use that are of these kinds, such as 'rate' and 'rate on L1'."""
        return [field for field in self.columns if kind_of_field(field) in kinds]

    def position(self, field: str) -> int:
        """The position of a field's column, or -1."""
        return self.columns[field].position if field in self.columns else -1

    def unit(self, field: str) -> str | None:
        return self.columns[field].unit if field in self.columns else None

    def target(self, position: int) -> str | None:
        """Give what the user has declared a column to be."""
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

    def claim(self, field: str, position: int, unit: str | None = None) -> None:
        """Use a column for a field that no vocabulary knows."""
        self.columns[field] = Column(position, self.headers[position], unit)
        self.rename_numbers(field)

    def unit_column(self, field: str) -> str:
        """The field of the column that may give the unit of `field` row by row."""
        own = f"{kind_of_field(field)}_unit"
        return own if own in self.columns else "unit"

    def drop(self, *fields: str, is_needless: bool = False) -> None:
        """Stop using these fields' columns. Unless they are needless, they are asked about."""
        for field in fields:
            if (column := self.columns.pop(field, None)) and is_needless:
                self.needless.add(column.position)

    def is_guessed(self, field: str) -> bool:
        """Whether a field's column was recognised by its header, and not declared by the user."""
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

    def ask_for_unit(self, field: str, text: str) -> None:
        """Ask for the unit of a column's plain numbers, unless the user has given it."""
        position = self.position(field)
        if not stated_unit(self.target(position) or ""):
            choices = [f"{field} ({unit})" for unit in OPTIONS["unit"]]
            self.ask(position, text, choices, None)

    def rename_numbers(self, field: str) -> None:
        """Apply the `names` that are numbers to a column, if it holds names."""
        position, kind = self.position(field), kind_of_field(field)
        is_for_names = self.role != "plan" and kind in _NAMED_BY
        if self.reading.numbers and is_for_names and position not in self._renamed:
            self._renamed.add(position)
            for row in (row for row in self.rows if row.at(position) != ""):
                row.cells[position] = self.reading.renamed(row.cells[position], kind)

    def distinct(self, position: int) -> list[Cell]:
        """The different cells of a column that hold a value."""
        cells = dict.fromkeys([own[position] for _, own in self.rows if position < len(own)])
        return [cell for cell in cells if not isinstance(cell, str) or key(cell) not in ABSENT]

    def _numeric_cells(self) -> Iterator[Cell]:
        positions = [self.position(name) for name in self.numeric & self.columns.keys()]
        return (row.at(position) for position in positions for row in self._every_row or self.rows)

    def cells(self, field: str) -> list[Cell]:
        """A field's cell in each row; all are empty if it has no column."""
        if field not in self.columns:
            return [""] * len(self.rows)
        position = self.position(field)
        cells = [own[position] if position < len(own) else "" for _, own in self.rows]
        for cell in (c for c in dict.fromkeys(cells) if isinstance(c, str) and c[:1] in "#E "):
            try:
                refuse_error_value(cell)
            except InputError as error:  # only now is the row worth looking for
                raise self.error(self.rows[cells.index(cell)], field, error) from None
        if f"{field} clock" in self.columns:
            return list(map(_with_clock, cells, self.cells(f"{field} clock")))
        return cells

    def labels(self, field: str) -> list[str]:
        return [label(cell) for cell in self.cells(field)]

    def names(self, field: str) -> list[str]:
        """A field's label in each row, none of which may be empty."""
        if "" in (names := self.labels(field)):
            raise self.error(self.rows[names.index("")], field, "is empty")
        return names

    def points(self, field: str) -> list[Point | None]:
        return self.read(field, self.notation.point)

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

    def at(self, row: Row, field: str = "") -> AbstractContextManager[None]:
        """A context that puts a cell's place in front of any InputError."""
        return located(self.place_of(row, field))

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
        """Say in words what a column is read as, for `sdst map`."""
        own = {f: c.unit for f, c in self.columns.items() if c.position == position}
        names = {f if " on " in f else kind_of_field(f): unit for f, unit in own.items()}
        uses = [f"{name} ({unit})" if unit else name for name, unit in names.items()]
        return ", ".join(uses) or ("ignore" if self.target(position) == "ignore" else "unused")


def _with_clock(day: Cell, clock: Cell) -> Cell:
    if key(clock) in ABSENT:
        return day
    return f"{as_text(day).removesuffix(' 00:00')} {as_text(clock)}".strip()
