"""Plans as JSON, CSV, XLSX and parquet files, each of which `check` reads back."""

import csv
from pathlib import Path

from ..instances.files import PathLike, check_output, replacing, write_text
from ..instances.formats.json_file import render
from ..schedule.check import Verdict
from ..schedule.result import Result
from .plan_table import DATE_COLUMNS, TEXT_COLUMNS, Value, plan_columns
from .view import PlanView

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

        write_sheets(path, plan_sheets(result))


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
