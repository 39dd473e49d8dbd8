"""The files that the planner takes away. They go to the browser, so no file is overwritten."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ..instances.errors import InputError, quoted
from ..instances.io import write
from ..planning.export import gantt, write_plan
from ..planning.spreadsheet import OutputSheet, SheetRow, write_sheets
from ..tables.mapping import write_mapping
from ..tables.table import Reading
from .desk import Desk
from .grids import EditableGrid
from .instance_file import OVERTIME


def export(desk: Desk, name: str) -> bytes:
    """The content of one of the board's files."""
    if name not in _WRITERS:
        raise InputError(f"there is no file {quoted(name)}")
    with TemporaryDirectory(dir=desk.folder.path) as scratch:
        _WRITERS[name](desk, path := Path(scratch) / name)
        return path.read_bytes()


def _write_mapping(desk: Desk, path: Path) -> None:
    """The answers, for a mapping file that lies beside the user's tables."""
    tables = desk.tables
    if tables.settings is None:
        raise InputError("only tables that can be read have a mapping file")
    beside = {
        role: [path.parent / str(n) for n in own] for role, own in tables.settings.tables.items()
    }
    write_mapping(path, replace(tables.settings, tables=beside), tables.questions, {})


def _write_tables(desk: Desk, path: Path) -> None:
    """Each table with its edits, as a sheet of a workbook that can be opened in their place."""
    tables, sheets = desk.tables, []
    if tables.reading is None:
        raise InputError("only tables that can be read are written as a workbook")
    reading = Reading(tables.reading.settings)
    for grid in (grid for grid in tables.grids.values() if grid.rows):
        sheet, width = grid.sheet, max(len(row.cells) for row in grid.sheet.rows)
        is_skipped = sheet.struck and reading.decide(f"struck:{sheet.name}", "", "") == "skip"
        lines = [
            SheetRow([*map(row.at, range(width))], "heading" if row == grid.header else "plain")
            for row in sheet.rows
            if not (is_skipped and row.number in sheet.struck)
        ]
        sheets.append(OutputSheet(_sheet_name(grid), lines, is_for_programs=True))
    write_sheets(path, sheets)


def _sheet_name(grid: EditableGrid) -> str:
    """A workbook's own name for a sheet, or else one by which the reader knows the table."""
    if ", sheet " in grid.sheet.place:
        return grid.sheet.name
    return "Shift calendar" if grid.sheet.place == OVERTIME else grid.role.title()


_WRITERS: dict[str, Callable[[Desk, Path], object]] = {
    **dict.fromkeys(("plan.xlsx", "plan.csv", "plan.json"), lambda d, p: write_plan(d.plan, p)),
    **dict.fromkeys(("chart.html", "chart.svg", "chart.png"), lambda d, p: gantt(d.plan, p)),
    "tables.xlsx": _write_tables,
    "instance.json": lambda desk, path: write(desk.cache.instance(desk.step), path),
    "mapping.toml": _write_mapping,
}
