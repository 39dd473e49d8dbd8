"""Reads an instance from the board's copies of the user's files, with the edits made since."""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import TYPE_CHECKING

from ..instances.errors import InputError, quoted
from ..instances.schema import Instance
from ..tables import Question
from ..tables.cells import Sheet
from ..tables.mapping import read_mapping
from ..tables.questions import PAIR_FLAGS
from ..tables.settings import OPTION_NAMES, TableSettings, TableSource
from ..tables.sheet_set import floor_sheets, sheets_by_table
from ..tables.sources import Sources
from ..tables.survey import survey
from ..tables.table import Reading
from ..tables.vocabulary import TABLES
from .folder import BoardFolder
from .grids import EditableGrid, edited, sheet_of
from .instance_file import DOWNTIME, OVERTIME, read_instance_file
from .records import Inputs

if TYPE_CHECKING:
    from ..tables.workbook import Workbook

# The tables that the board adds to the user's own, each with its role and its headers.
_OWN_TABLES = {
    DOWNTIME: ("downtime", ("Line", "From", "To")),
    OVERTIME: ("shifts", ("Line", "Date", "From", "To")),
}


@dataclass(frozen=True)
class ReadInputs:
    """The outcome of reading the inputs: an instance, or else open questions or an error."""

    grids: dict[str, EditableGrid] = field(default_factory=dict)  # by place
    instance: Instance | None = None
    questions: tuple[Question, ...] = ()
    fault: str | None = None
    notes: tuple[str, ...] = ()
    floor: tuple[Sheet, ...] = ()  # kept apart from the instance, until a replan follows them
    settings: TableSettings | None = None  # None for an instance file
    reading: Reading | None = None  # it also has the settings in a workbook's own sheet

    def required(self) -> Instance:
        """The instance. Raises InputError with what stands in its way."""
        if self.instance is not None:
            return self.instance
        if self.questions:
            raise InputError(self.questions[0].explanation()[0])
        raise InputError(self.fault or "open a workbook or an order list first")


class _EditedSources(Sources):
    """Serves the board's copies with their edits, and never opens a file."""

    def __init__(self, inputs: Inputs, folder: BoardFolder) -> None:
        super().__init__()
        self.contents.update({file.name: folder.get(file.digest) for file in inputs.files})
        self.grids: dict[str, EditableGrid] = {}
        self.books: dict[str, set[str]] = {}  # the workbooks that hold each table
        self._edits = inputs.edits

    def book(self, source: object) -> "Workbook | None":
        return super().book(source) if source in self.contents else None

    def named(self, book: "Workbook", name: str, role: str) -> Sheet:
        self.books.setdefault(role, set()).add(book.place)
        return self._edited(super().named(book, name, role), role).sheet

    def only_sheet(self, source: TableSource, role: str, reading: Reading) -> Sheet:
        if source in self.contents:
            return self._edited(super().only_sheet(source, role, reading), role).sheet
        return self.own(str(source)).sheet

    def own(self, place: str) -> EditableGrid:
        role, headers = _OWN_TABLES[place]
        return self._edited(sheet_of(place, [headers]), role)

    def _edited(self, sheet: Sheet, role: str) -> EditableGrid:
        self.grids[sheet.place] = edited(sheet, role, self._edits.get(sheet.place, {}))
        return self.grids[sheet.place]


def read_inputs(inputs: Inputs, folder: BoardFolder, has_past: bool) -> ReadInputs:
    """Read the inputs as far as they go. With `has_past`, orders may wait for finished ones."""
    if not inputs.files:
        return ReadInputs()
    if any(file.role == "instance" for file in inputs.files):
        grids, instance, fault = read_instance_file(inputs, folder)
        return ReadInputs(grids, instance, fault=fault)
    sources = _EditedSources(inputs, folder)
    try:
        settings = settings_in(inputs, folder)
        whole = _with_own_tables(settings, sources)
        found = survey(whole, sources, has_past=has_past)
        stated = str(found.reading.settings.plan_start)
        if inputs.clock and inputs.clock[0] == stated:
            found = survey(replace(whole, plan_start=inputs.clock[1]), sources, has_past=has_past)
        floor = list(found.instance.origin.floor) if found.instance else []
        for file in (file for file in inputs.files if file.role == "floor"):
            floor += floor_sheets(file.name, sources, found.reading)
    except InputError as error:
        questions = getattr(error, "questions", ())
        return ReadInputs(_with_headers(sources, None), questions=questions, fault=str(error))
    instance = found.instance and found.instance.with_origin(
        replace(found.instance.origin, floor=())
    )
    grids, notes = _with_headers(sources, found.reading), tuple(found.notes)
    floor = [sheet for sheet in floor if digest_of(sheet) not in inputs.used_floor]
    return ReadInputs(
        grids, instance, found.questions, found.fault, notes, tuple(floor), settings, found.reading
    )


def digest_of(sheet: Sheet) -> str:
    return hashlib.sha256(repr(sheet.rows).encode()).hexdigest()[:32]


def settings_in(inputs: Inputs, folder: BoardFolder) -> TableSettings:
    """The answers over the mapping file, and each file under its table."""
    settings = mapping_in(inputs, folder)
    opened = {file.name for file in inputs.files}
    for name in roles_named_by(settings).keys() - opened:
        raise InputError(f"the mapping file names {quoted(name)}; open that file too")
    for answer in inputs.answers:
        if answer.option not in OPTION_NAMES or (answer.option in PAIR_FLAGS) != bool(answer.key):
            raise InputError(f"{quoted(answer.option)} is no option here")
        value = answer.value if answer.key is None else {answer.key: answer.value}
        settings = TableSettings(**{answer.option: value}).over(settings)  # type: ignore[arg-type]
    tables = {role: [f.name for f in inputs.files if f.role == role] for role in TABLES}
    if not tables["jobs"]:
        raise InputError("no file holds the orders; open one, or say which it is")
    return replace(settings, tables={role: own for role, own in tables.items() if own})


def mapping_in(inputs: Inputs, folder: BoardFolder) -> TableSettings:
    """The settings of the mapping files among the inputs."""
    settings = TableSettings()
    for file in (file for file in inputs.files if file.role == "mapping"):
        path = os.fspath(folder.file(file.digest))
        try:
            settings = read_mapping(path).over(settings)
        except InputError as error:
            raise InputError(str(error).replace(path, file.name)) from None
    return settings


def roles_named_by(mapping: TableSettings) -> dict[str, str]:
    """The table of each file that a mapping names. Only the name counts, never its folder."""
    return {PurePath(str(p)).name: role for role, paths in mapping.tables.items() for p in paths}


def _with_own_tables(settings: TableSettings, sources: _EditedSources) -> TableSettings:
    """Add the board's own tables that have rows. A workbook's sheet of that kind still counts."""
    filled, has_shifts = [place for place in _OWN_TABLES if sources.own(place).rows], True
    with suppress(InputError):  # the survey meets it again
        if filled and not sheets_by_table(sources, Reading(settings))["shifts"]:
            has_shifts = False
    if OVERTIME in filled and not has_shifts:
        raise InputError(f"{OVERTIME}: there are no shifts to add it to; remove its rows")
    tables = dict(settings.tables)
    for place in filled:
        role = _OWN_TABLES[place][0]
        books = sorted(sources.books.get(role, ()))
        tables[role] = list(dict.fromkeys([*tables.get(role, ()), *books, place]))
    return replace(settings, tables=tables)


def _with_headers(sources: _EditedSources, reading: Reading | None) -> dict[str, EditableGrid]:
    """The tables in the order of their kinds, each with the header that the reader has found."""
    grids = dict(sources.grids)
    roles = {grid.role for place, grid in grids.items() if place not in _OWN_TABLES}
    # Overtime adds to shifts. Without any, it would be the plant's only hours.
    for place, is_wanted in (
        (DOWNTIME, roles and "downtime" not in roles),
        (OVERTIME, "shifts" in roles),
    ):
        if place in grids and not (is_wanted or grids[place].rows):
            del grids[place]
    for table in reading.tables if reading else ():
        if table.place in grids:
            grid = grids[table.place]
            header = next(r for r in grid.sheet.rows if r.number >= table.header.number)
            grids[table.place] = replace(grid, header=header)
    order = list(dict.fromkeys(("jobs", "operations", "downtime", "shifts", *TABLES)))
    order += ["floor", "settings"]
    listed = sorted(
        grids.items(), key=lambda item: (order.index(item[1].role), item[0] in _OWN_TABLES)
    )
    return dict(listed)
