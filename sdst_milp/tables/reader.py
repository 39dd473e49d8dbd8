"""An instance from planners' tables."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, Literal, TypeAlias

from ..instances.files import PathLike
from ..instances.objectives import Objective
from ..instances.schema import Instance
from .mapping import settings_of
from .settings import TableSource
from .sources import Sources
from .survey import TableMap, required_instance, survey

Tables: TypeAlias = "TableSource | Sequence[TableSource] | None"


def read_tables(
    jobs: Tables,
    setups: Tables = None,
    machines: Tables = None,
    *,
    operations: Tables = None,
    products: Tables = None,
    rules: Tables = None,
    shifts: Tables = None,
    downtime: Tables = None,
    resources: Tables = None,
    materials: Tables = None,
    usage: Tables = None,
    mapping: PathLike | None = None,
    objective: Objective | None = None,
    columns: Mapping[str, str] | None = None,
    weights: Mapping[str, float] | None = None,
    sheets: Mapping[str, str] | None = None,
    skip: Mapping[str, str | Sequence[str]] | None = None,
    setup_words: Mapping[str, float | str] | None = None,
    names: Mapping[str, str] | None = None,
    answers: Mapping[str, str] | None = None,
    default_setup: float | str | None = None,
    setup_timing: str | None = None,
    plan_start: str | date | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    resolution: float | None = None,
    combine: Literal["max", "sum"] | None = None,
    crew: str | None = None,
    grid: str | None = None,
    order_rows: Literal["route", "separate"] | None = None,
    matrix_rows: Literal["from", "to"] | None = None,
    symmetric: bool | None = None,
    same_order: bool | None = None,
    strict: bool | None = None,
) -> Instance:
    """An instance from tables, each a DataFrame or the path of a CSV, TSV, XLSX or parquet file.

    A list gives a table in several parts. Each sheet, column and cell is used, or is plainly for
    people, or is declared "ignore"; anything else is a question. `map_tables` shows the reading.

    Args:
        jobs: The orders. A workbook may hold all the other tables, and settings, as sheets.
        setups: Changeover times, as a matrix or as rows of from, to and time.
        machines: The lines, with their rates, crews, cleanings and what they are set up for.
        operations: The steps of each order, if they stand apart from the orders.
        products: The product master: defaults for any column of the orders, and attributes.
        rules: Changeover times by attribute, with `*` for any value.
        shifts: The hours of machines, crews and tools, by weekday or by date.
        downtime: Dates on which they are closed.
        resources: How many there are of each crew and tool, and how long a tool takes to move.
        materials: What is in stock, and what arrives when.
        usage: How much of each material a unit of a product uses or makes.
        mapping: A TOML file with any of these arguments but `jobs`. One given here wins.
        objective: By default total_tardiness if any job has a due date, and otherwise makespan;
            plus total_penalty if any has a penalty.
        columns: For a header, its field; "data" to pass it on to `.data`; or "ignore".
        weights: For a word such as HIGH, its weight.
        sheets: For a sheet's name, the table that it holds or "ignore".
        skip: For a header of the orders, the values whose rows are not planned.
        setup_words: For a word such as CIP among changeover times, its time or "forbidden".
        names: For a misspelt name, the right one; or itself, if it is right as it is.
        answers: For the key of a `Question` that no other argument settles, its answer.
        default_setup: The time of each changeover that no table gives, or "forbidden".
        setup_timing: "non_anticipatory" if a setup must wait for its job.
        plan_start: The date and time of time 0; or "now", or a time such as "today 06:00".
        unit: Of plain numbers and of the result: "seconds", "minutes", "hours" or "days".
        date_order: "dmy" or "mdy", for dates that could be either.
        decimal: "point" or "comma", for numbers that could have either.
        encoding: The code page of text files that are not Unicode, such as "cp1252".
        resolution: Rounds all times to multiples of this, in the safe direction.
        combine: How the times of several attributes' rules join; by default "max".
        crew: The crew that sets up each machine that names none.
        grid: What a column holds that is headed by a line's name alone: "eligibility",
            "rate per hour", "duration (min)" or the like; or "route" for the durations of steps
            that are done from left to right.
        order_rows: Whether several rows of one order are a "route", or "separate" jobs.
        matrix_rows: Whether a matrix's rows are the product changed "from" or "to", whatever
            its labels say.
        symmetric: Whether a changeover that the setups leave empty equals the way back.
        same_order: Whether one order of the jobs holds on every machine.
        strict: Also asks about the columns that are plainly for people.

    Raises:
        OpenQuestions: An InputError with all that the tables leave open.
        InputError: Names the file, the cell and the cause.
    """
    found = survey(settings_of(locals()), Sources(), columns or ())
    if found.instance is not None:
        # A floor table is read only by a later replan.
        found.reading.require_seen(h for h in columns or () if not h.startswith("floor:"))
    return required_instance(found)


def map_tables(jobs: Tables, **arguments: Any) -> TableMap:
    """Find out how tables are read, and which questions they leave open.

    Args:
        jobs: The orders.
        **arguments: Any other arguments of `read_tables`.
    """
    return survey(settings_of({"jobs": jobs, **arguments}), Sources())
