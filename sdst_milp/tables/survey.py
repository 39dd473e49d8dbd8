"""Reading the tables to the end, so that all their questions come at once."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..instances.errors import InputError, quoted
from ..instances.files import PathLike, check_output
from ..instances.schema import Instance
from ..runtime.garbage import collector_paused
from ..runtime.log import log
from .assembly import Assembly
from .cells import key
from .mapping import write_mapping
from .questions import OPTIONS, OpenQuestions, Question, questionnaire
from .settings import TableSettings
from .sheet_set import sheets_by_table
from .sources import Sources
from .table import Reading
from .table_set import TableSet, is_sequencing
from .vocabulary import FIELD_NAMES

_MOST_PASSES = 40  # each settles at least one question that keeps the reading from going on
_FLOOR_HEADER_ROWS = 4  # enough to get past a title
_HINT = "Give the answers as options, or keep them in a file: sdst map ... --out FILE.toml"


class ColumnUse(NamedTuple):
    place: str
    table: str
    header: str
    meaning: str  # its fields; or "ignore", "unused" or "open"


@dataclass(frozen=True)
class TableMap:
    """How some tables are read, and what they leave open.

    Args:
        questions: All that is open, as far as the likely answers let the reading go.
        fault: The error that would follow those answers, if any.
        instance: The instance, if no question is open.
    """

    questions: tuple[Question, ...]
    fault: str | None
    instance: Instance | None
    reading: Reading = field(repr=False)  # of the last pass
    _settings: TableSettings = field(repr=False)
    _sources: Sources = field(repr=False)

    @property
    def columns(self) -> list[ColumnUse]:
        """For each column, its `place`, `table`, `header` and `meaning`."""
        asked = {question.key for question in self.questions if question.option == "columns"}
        uses = []
        for table in self.reading.tables:
            for position, header in table.headers.items():
                meaning = "open" if f"{table.role}:{header}" in asked else table.use_of(position)
                uses.append(ColumnUse(table.place, table.role, header, meaning))
        return uses

    @property
    def notes(self) -> list[str]:
        """What was read and assumed, in sentences, once no question is open."""
        lines = [*self.reading.summary, *self.reading.notes, *self.reading.warnings]
        return [] if self.questions else list(dict.fromkeys(lines))

    def answer(self, question: Question, answer: str) -> "TableMap":
        """The map of the same tables, with one more answer.

        Args:
            question: One of `questions`.
            answer: One of its choices, or a date, a number or a name where it asks for that.
        """
        return survey(TableSettings(**question.setting(answer)).over(self._settings), self._sources)

    def write(self, path: PathLike) -> None:
        """Write a mapping file with all settings, and with the open questions as comments.

        Args:
            path: A `.toml` file. If it exists, it is kept with `.bak` added to its name.
        """
        check_output(path, [".toml"])
        uses = (use for use in self.columns if not self.reading.target(use.header, use.table))
        known = {f"{u.table}:{u.header}": u.meaning for u in uses if u.meaning in FIELD_NAMES}
        for table in self.reading.tables:
            empty = (
                h for p, h in table.unused().items() if not (table.distinct(p) or table.target(p))
            )
            known |= {f"{table.role}:{header}": "ignore" for header in empty}
        write_mapping(path, self._settings.over(self._notation()), self.questions, known)

    def _notation(self) -> TableSettings:
        """Find the decimal mark and date order that today's cells prove, to keep for later ones."""
        shown = {value for notation in self.reading.notations for value in notation.shown()}
        taken = shown.union(*(notation.assumed for notation in self.reading.notations))
        found: dict[str, Any] = {}
        for option in ("decimal", "date_order"):
            if len(values := taken & OPTIONS[option].keys()) == 1 and values <= shown:
                found[option] = values.pop()
        return TableSettings(**found)


def required_instance(found: TableMap) -> Instance:
    """Give the instance and log its summary, or raise OpenQuestions if any are open."""
    if found.instance is None:
        text = questionnaire(found.questions, found.fault)
        raise OpenQuestions(f"{text}\n\n{_HINT}", found.questions)
    for line in dict.fromkeys(found.reading.summary):
        log.warning("%s", line)
    for warning in found.reading.warnings:
        log.warning("Warning: %s", warning, extra={"stands_out": True})
    return found.instance


def survey(
    settings: TableSettings,
    sources: Sources,
    in_a_plan: Collection[str] = (),
    has_past: bool = False,
) -> TableMap:
    """Read the tables. Where a question stops that, read on as if it had the likely answer.

    Such a reading only finds further questions; its instance is never handed out. `in_a_plan`
    are mapped headers that the caller checks, since they may yet turn up in a plan. If the
    tables are read with an earlier plan (`has_past`), orders may wait for work that they lack.
    """
    tables = dict(settings.tables)
    if "jobs" not in tables and not ("products" in tables and is_sequencing(settings.objective)):
        raise InputError("give either INSTANCE or --jobs FILE")
    tables["jobs"] = tables.get("jobs") or tables.pop("products")  # each is a job to sequence
    assumed = replace(settings, tables=tables)
    found: dict[tuple[str, str | None], Question] = {}
    for _ in range(_MOST_PASSES):
        reading, instance, fault, count = Reading(assumed, has_past), None, None, len(found)
        try:
            instance = _read(sources, reading)
            _ask_about_lost_columns(reading, in_a_plan)
        except InputError as error:
            reading.questions += error.questions if isinstance(error, OpenQuestions) else ()
            if not (found or reading.questions):
                raise
            fault = str(error)
        for question in reading.questions:
            found.setdefault((question.option, question.key), question)
        if instance is not None or len(found) == count:
            break
        for question in list(found.values())[count:]:
            assumed = TableSettings(**question.setting(question.example)).over(assumed)
    if found or instance is None:
        return TableMap(tuple(found.values()), fault, None, reading, settings, sources)
    start = instance.calendar.start if instance.calendar else None  # "now" will have moved on
    kept = vars(replace(reading.settings, plan_start=start, tables={}))
    warnings = tuple(reading.warnings)
    origin = replace(instance.origin, warnings=warnings, settings=kept)
    return TableMap((), None, instance.with_origin(origin), reading, settings, sources)


def reading_of(instance: Instance) -> Reading:
    """Start a reading of further tables, such as the floor, with the instance's own options."""
    return Reading(TableSettings(**instance.origin.settings))


def _read(sources: Sources, reading: Reading) -> Instance:
    with collector_paused():
        sheets = sheets_by_table(sources, reading)
        instance = Assembly(TableSet(sheets, reading)).instance()
    for sheet in sheets["floor"]:  # its columns may be mapped, and are read later
        reading.seen.update(key(c) for row in sheet.rows[:_FLOOR_HEADER_ROWS] for c in row.cells)
    return instance.with_origin(replace(instance.origin, floor=tuple(sheets["floor"])))


def _ask_about_lost_columns(reading: Reading, in_a_plan: Collection[str]) -> None:
    """Ask about each declared column that no table has, since it may have been renamed."""
    for header, target in reading.settings.columns.items():
        is_of_plan = header in in_a_plan or header.startswith(("plan:", "floor:"))
        if target != "ignore" and not is_of_plan and not reading.has_seen(header):
            text = f"No table has the column {quoted(header)}, which was meant as {target}."
            reading.ask("", text, "columns", header, {"ignore": "plan without it"})
