"""Writes a plan or its chart to a file, in the format that the file's ending names."""

import csv
from pathlib import Path
from typing import TYPE_CHECKING

from ..instances.files import PathLike, check_output, replacing, write_text
from ..instances.formats.json_file import render
from ..schedule.check import Verdict
from ..schedule.result import Result
from .chart import Window, chart_of
from .dates import When
from .plan_table import DATE_COLUMNS, TEXT_COLUMNS, Value, plan_columns
from .view import PlanView

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CHART_SUFFIXES = (".png", ".svg", ".html")
PLAN_SUFFIXES = (".json", ".csv", ".xlsx", ".parquet")


def write_plan(result: Result | Verdict, path: PathLike) -> None:
    """Write a plan to a file, which `check`, `solve(start=...)` and `replan` read back.

    Args:
        result: What `solve`, `replan` or `check` returned.
        path: Its ending chooses the format: `.json` for the whole result, `.csv` or `.parquet`
            for the plan table, `.xlsx` for that table with a summary and a sheet for each line.
    """
    check_output(path, PLAN_SUFFIXES)
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        write_text(path, render(result.to_dict()) + "\n")
    elif suffix == ".parquet":
        _write_parquet(plan_columns(PlanView(result)), path)
    elif suffix == ".csv":
        _write_csv(plan_columns(PlanView(result)), path)
    else:
        from .spreadsheet import write_sheets
        from .workbook import plan_sheets

        write_sheets(path, plan_sheets(PlanView(result)))


def gantt(
    result: Result | Verdict,
    path: PathLike | None = None,
    *,
    since: When | None = None,
    until: When | None = None,
    now: When | None = None,
) -> "Figure | None":
    """Draw a plan.

    Args:
        result: What `solve`, `replan` or `check` returned.
        path: A `.png`, `.svg` or `.html` file. Without one the chart is returned as a Matplotlib
            figure, which a notebook shows.
        since: Where the chart begins: a number in the instance's unit, a date, or either as text.
        until: Where it ends. A date without a time includes that day.
        now: Where to draw the line for the present. A replan has its own.
    """
    if path is not None:
        check_output(path, CHART_SUFFIXES)
    chart = chart_of(PlanView(result), Window(since, until, now))
    if path is not None and Path(path).suffix.lower() == ".html":
        from .page import page

        write_text(path, page(chart))
        return None
    from .picture import draw, save

    if path is None:
        return draw(chart)
    save(draw(chart), path)
    return None


def _write_csv(columns: dict[str, list[Value]], path: PathLike) -> None:
    from ..tables.cells import guard_formula

    rows = [
        [guard_formula(value) if isinstance(value, str) else value for value in row]
        for row in zip(*columns.values(), strict=True)
    ]
    # Without a byte-order mark, spreadsheets take UTF-8 for the local code page.
    is_ascii = all(value.isascii() for row in rows for value in row if isinstance(value, str))
    encoding = "utf-8" if is_ascii else "utf-8-sig"
    with replacing(path) as temporary, open(temporary, "w", encoding=encoding, newline="") as file:
        file.write(",".join(columns) + "\n")
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(rows)


def _write_parquet(columns: dict[str, list[Value]], path: PathLike) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    types = dict.fromkeys(TEXT_COLUMNS, pa.string()) | {"operation": pa.int64()}
    types |= dict.fromkeys(DATE_COLUMNS, pa.timestamp("ms")) | {"due_day": pa.date32()}
    schema = pa.schema([(name, types.get(name, pa.float64())) for name in columns])
    with replacing(path) as temporary:
        pq.write_table(pa.table(columns, schema=schema), temporary)
