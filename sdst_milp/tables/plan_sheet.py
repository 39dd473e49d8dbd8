"""A plan as a table: a row for each operation, or a list of jobs for each machine."""

import os
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from ..instances.errors import InputError, listing, located
from ..instances.formats import json_file
from ..instances.schema import Instance
from ..runtime.log import log
from .binding import bind
from .cells import Cell, Sheet, key, label, split_list, unguard_formula
from .columns import column, rows_with
from .plan_times import PlanTimes, Trust
from .sheet_set import floor_sheets, plan_sheet
from .sources import Sources
from .table import Reading, Table

# What an exported plan shows besides its rows. They follow from the instance.
DERIVED_COLUMNS = ("due", "due_at", "due_day", "tardiness", "order", "quantity", "held_until")
CARRIED, FLOOR = "for_replanning", "Floor"


class PlanRecords(NamedTuple):
    """A plan's rows as dicts, the state that it carries if it is a replan, and its sheet Floor."""

    rows: list[dict[str, Any]]
    state: object = None
    floor: tuple[Sheet, ...] = ()
    scale: float = 1  # from its unit of time to the instance's


def read_records(
    source: Any, content: bytes | None, instance: Instance, reading: Reading | None, trust: Trust
) -> PlanRecords:
    """Read a plan's rows, with the instance's own names and times, in running order.

    `operation` and `step` are the numbers as written, which `planning.steps` interprets.
    """
    reading = reading or Reading()
    sources = Sources(None if content is None else {os.fspath(source): content})
    sheet = plan_sheet(source, sources, reading)
    job = matcher(sheet, (job.name for job in instance.jobs))
    machine = matcher(sheet, (machine.name for machine in instance.machines))
    table = Table(sheet, "plan", reading)
    if not {"job", "machine"} <= table.fields and (lists := _lists(sheet, instance)):
        rows = [{"job": job(c), "machine": machine(head)} for head, cells in lists for c in cells]
        return PlanRecords(rows)
    bind(table, ["job"], *([["machine"]] if len(instance.machines) > 1 else []))
    if "machine" not in table.columns:
        machines = [instance.machines[0].name] * len(table.rows)
    else:
        machines = list(map(machine, table.cells("machine")))
    times = PlanTimes(table, instance.calendar, trust)
    carried = table.read(CARRIED, _carried)
    parts = sorted((own.pop("part"), own.pop("state")) for own in carried if own and "state" in own)
    if not parts and any(table.labels("progress")):
        raise InputError(
            f"{table.place}: is a replan, but has lost its state in the column {CARRIED!r}; "
            "use the file as it was written"
        )
    columns = {
        "job": list(map(job, table.cells("job"))),
        "machine": machines,
        "operation": column(table, "operation"),
        "step": column(table, "step"),
        "setup": table.read("setup", times.length),
        **times.points(),
        "family": _families(table, instance),
        "cleans": column(table, "cleans"),
        "footprint": carried,
    }
    listed = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    records = _without_left_out(table, listed, instance)
    if ignored := [name for name in table.unused().values() if name not in DERIVED_COLUMNS]:
        log.warning("%s: ignored %s.", table.place, listing(ignored))
    records = _split_lists(_by_position(table, records), instance, job)
    book = sources.book(source)
    # In a workbook of an earlier release, a sheet of that name is a line's.
    has_floor = book and FLOOR in book.names and "Activity" not in book.first_rows(FLOOR, 1)
    floor = floor_sheets(source, sources, reading) if has_floor else []
    with located(f"{table.place}, column {CARRIED!r}"):
        state = json_file.parse("".join(text for _, text in parts)) if parts else None
    return PlanRecords(
        records, state, tuple(own for own in floor if own.name != sheet.name), float(times.scale)
    )


def _carried(cell: Cell) -> dict[str, Any]:
    """What a cell carries for replanning: its row's footprint, and perhaps a part of the state."""
    content = json_file.parse(str(cell))
    if not isinstance(content, dict) or ("state" in content) != ("part" in content):
        raise InputError("has been changed; use the file as it was written")
    return content


def _families(table: Table, instance: Instance) -> list[str | None]:
    """Give what each row leaves its machine set up for, which counts once its job is gone."""
    match = matcher(table.sheet, (f for own in instance.setups.values() for f in own.families))
    pairs = zip(table.cells("product"), table.cells("family"), strict=True)
    return [match(family if product == "" else product) or None for product, family in pairs]


def _without_left_out(
    table: Table, records: list[dict[str, Any]], instance: Instance
) -> list[dict[str, Any]]:
    """Drop the rows of jobs that are left out: marked so, or optional and without a machine."""
    optional = {job.name for job in instance.jobs if job.penalty is not None}
    rows, planned = [], []
    for row, record, mark in zip(table.rows, records, table.cells("left_out"), strict=True):
        if not record["job"]:
            raise table.error(row, "job", "is empty")
        is_marked = key(mark) not in ("", "no", "false", "0")
        if is_marked and record["machine"] and "machine" in table.columns:
            raise table.error(row, "left_out", "the row has a machine too; empty one of the two")
        if not is_marked and not record["machine"] and record["job"] not in optional:
            raise table.error(row, "machine", "is empty")
        if record["machine"] and not is_marked:
            rows.append(row)
            planned.append(record)
    table.rows = rows
    return planned


def matcher(sheet: Sheet, names: Iterable[str]) -> Callable[[Cell], str]:
    """Make a function that finds a name in spite of case and spacing, if only one fits."""
    exact = set(names)
    loose: dict[str, list[str]] = {}
    for name in exact:
        loose.setdefault(key(name), []).append(name)

    def match(cell: Cell) -> str:
        text = cell if isinstance(cell, str) else label(cell)
        spellings = [unguard_formula(text), text] if sheet.delimiter else [text]
        for spelling in spellings:
            if spelling in exact:
                return spelling
        for spelling in spellings:
            if len(loose.get(key(spelling), ())) == 1:
                return loose[key(spelling)][0]
        return label(cell)

    return match


def _lists(sheet: Sheet, instance: Instance) -> list[tuple[Cell, list[Cell]]] | None:
    """Each machine's jobs, if machines head the columns or the rows."""
    machines = {key(machine.name) for machine in instance.machines}
    by_row = [(row.cells[0], [c for c in row.cells[1:] if c != ""]) for row in sheet.rows]
    heads_rows = all(key(head) in machines for head, _ in by_row)
    heads_columns = all(key(cell) in machines for cell in by_row[0][1])
    if heads_rows and heads_columns and len(by_row) > 1 and by_row[0][1]:
        raise InputError(f"{sheet.place}: machines may head the rows or the columns; add headers")
    if heads_rows and not (heads_columns and len(by_row) == 1):
        return by_row
    for top, header in enumerate(sheet.rows[:10]):
        heads = [c for c, cell in enumerate(header.cells) if key(cell) in machines]
        others = [cell for cell in header.cells if cell != "" and key(cell) not in machines]
        if len(heads) > len(others):
            if others:
                log.warning("%s: ignored the columns %s.", sheet.place, listing(others))
            body = sheet.rows[top + 1 :]
            return [(header.at(c), [row.at(c) for row in body if row.at(c) != ""]) for c in heads]
    return None


def _by_position(table: Table, records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    if "position" not in table.columns:
        return records
    taken: dict[tuple[str, float], dict[str, Any]] = {}
    for row, record, position in rows_with(table, records, "position"):
        if position is None:
            raise table.error(row, "position", "is empty")
        rival = taken.setdefault((record["machine"], position), record)
        if rival is not record:
            raise table.error(row, "position", f"{listing([rival['job'], record['job']])} share it")
    return [taken[place] for place in sorted(taken)]


def _split_lists(
    records: list[dict[str, Any]], instance: Instance, match: Callable[[Cell], str]
) -> list[dict[str, Any]]:
    """Make a row for each job of a cell that lists several, as in 'A, C, B'."""
    known = {job.name for job in instance.jobs}
    rows: list[dict[str, Any]] = []
    for record in records:
        names = [] if record["job"] in known else list(map(match, split_list(record["job"])))
        is_list = len(names) > 1 and record["start"] is None and record["end"] is None
        rows += [record | {"job": name} for name in names] if is_list else [record]
    return rows
