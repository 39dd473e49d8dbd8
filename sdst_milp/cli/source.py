"""The arguments that name an instance, as a file or as tables, declared once for all commands."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..instances.errors import InputError, located
from .options import Files, Text, Texts, option

if TYPE_CHECKING:
    from ..instances.schema import Instance
    from ..tables.settings import TableSettings
    from ..tables.table import Reading


def _switch(flag: str, text: str) -> Any:
    return typer.Option(flag, help=text)


# These also serve an instance file, or a plan that goes with one. The others need tables.
_FOR_ANY_INSTANCE = {"instance", "objective", "resolution"}
_FOR_ANY_INSTANCE |= {"column", "date_order", "decimal", "encoding"}


@dataclass
class Source:
    """Where an instance comes from. A table's option may be repeated, and each file counts."""

    instance: Annotated[
        Path | None,
        typer.Argument(metavar="[INSTANCE]", help="An instance file or a workbook; or use --jobs."),
    ] = None
    objective: Annotated[
        Text,
        option(
            "TEXT",
            "In place of the instance's own: a name, or a mix with ranks after "
            "commas, as in 'total_tardiness + 0.5*total_setup, makespan'.",
        ),
    ] = None
    resolution: Annotated[
        float | None, typer.Option(help="Round times to multiples of this, in the safe direction.")
    ] = None
    jobs: Annotated[Files, option("FILE", "An order list: CSV, TSV, XLSX or parquet.")] = None
    operations: Annotated[Files, option("FILE", "The steps of each order, kept apart.")] = None
    setups: Annotated[Files, option("FILE", "A matrix, or rows of from, to, time.")] = None
    machines: Annotated[Files, option("FILE", "A list of machines.")] = None
    products: Annotated[Files, option("FILE", "Each product's defaults and attributes.")] = None
    rules: Annotated[Files, option("FILE", "Changeovers: attribute, from, to, time.")] = None
    shifts: Annotated[Files, option("FILE", "Opening hours: machine, days, from, to.")] = None
    downtime: Annotated[Files, option("FILE", "Closed dates: machine, from, to.")] = None
    resources: Annotated[Files, option("FILE", "Crews and tools: resource, count.")] = None
    materials: Annotated[Files, option("FILE", "Stock: material, quantity, date.")] = None
    usage: Annotated[Files, option("FILE", "Recipes: family, material, per_unit.")] = None
    mapping: Annotated[Path | None, option("FILE", "These options, kept in a TOML file.")] = None
    column: Annotated[
        Texts, option("HEADER=FIELD", "What a column means, or 'ignore'; repeatable.")
    ] = None
    weight: Annotated[
        Texts, option("WORD=NUMBER", "The weight of a word such as HIGH; repeatable.")
    ] = None
    sheet: Annotated[
        Texts, option("NAME=TABLE", "What a sheet holds, or 'ignore'; repeatable.")
    ] = None
    skip: Annotated[
        Texts, option("HEADER=VALUE", "Orders not to plan, as Status=Done; repeatable.")
    ] = None
    setup_word: Annotated[
        Texts, option("WORD=TIME", "The time of a changeover such as CIP; repeatable.")
    ] = None
    name: Annotated[Texts, option("NAME=MEANT", "What a misspelt name means; repeatable.")] = None
    answer: Annotated[Texts, option("TOPIC=ANSWER", "An answer to a question; repeatable.")] = None
    default_setup: Annotated[
        Text, option("TIME", "For changeovers that the table lacks; may be 'forbidden'.")
    ] = None
    setup_timing: Annotated[
        Text, option("NAME", "non_anticipatory if a setup must wait for its job.")
    ] = None
    plan_start: Annotated[Text, option("DATE", "Such as '2026-03-02 06:00', or 'now'.")] = None
    unit: Annotated[
        Text, option("NAME", "Of plain numbers in tables: seconds, minutes, hours or days.")
    ] = None
    date_order: Annotated[Text, option("dmy|mdy", "How to read 01/02/2026.")] = None
    decimal: Annotated[Text, option("point|comma", "How to read 1.234 and 1,234.")] = None
    encoding: Annotated[Text, option("NAME", "Of files that are not Unicode: cp1252.")] = None
    combine: Annotated[
        Text, option("max|sum", "How several attributes' rules join; by default max.")
    ] = None
    crew: Annotated[Text, option("NAME", "Sets up each machine that names no crew.")] = None
    grid: Annotated[
        Text,
        option("WHAT", "In a line's own column: eligibility, 'rate per hour', duration or route."),
    ] = None
    order_rows: Annotated[Text, option("route|separate", "What several rows of one order are.")] = (
        None
    )
    matrix_rows: Annotated[
        Text, option("from|to", "What a matrix's rows are, whatever its labels say.")
    ] = None
    symmetric: Annotated[bool, _switch("--symmetric", "An empty changeover is the way back.")] = (
        False
    )
    same_order: Annotated[bool, _switch("--same-order", "One job order on all machines.")] = False
    strict: Annotated[bool, _switch("--strict", "Ask about every unused column.")] = False

    @property
    def files(self) -> list[Path | None]:
        """Every file that is read, so that no output overwrites it."""
        given = self.settings.tables.values() if self.has_tables() else ()  # a slow import
        tables = [path for paths in given for path in paths]
        return [self.instance, self.mapping, *(path for path in tables if isinstance(path, Path))]

    @property
    def settings(self) -> "TableSettings":
        """The options about tables, over those of the mapping file."""
        from ..tables.mapping import add_pair, settings_of
        from ..tables.questions import PAIR_FLAGS

        given = {f.name: getattr(self, f.name) for f in fields(self)}
        given["jobs"] = given.pop("instance") or self.jobs
        for name, flag in PAIR_FLAGS.items():
            texts, given[name] = given.pop(flag), {}
            for text in texts or ():
                with located("--" + flag.replace("_", "-")):
                    add_pair(given[name], name, text)
        return settings_of({name: value for name, value in given.items() if value is not False})

    @functools.cached_property
    def reading(self) -> "Reading":
        """How to read further tables, such as a plan. A workbook's own settings may add to it."""
        from ..tables.table import Reading

        return Reading(self.settings)

    def moment(self, flag: str, text: str | None) -> Any:
        """Parse an option that gives a time, in the notation of the tables."""
        from ..planning.dates import parsed

        with located(flag):
            return None if text is None else parsed(text, self.reading.notation(None, tuple))

    def take_argument(self, second: Path | None) -> Path | None:
        """A command's second argument. With --jobs it is the only one, so it is in INSTANCE."""
        if second is None and self.jobs:
            second, self.instance = self.instance, None
        return second

    def load(
        self, plan: Path | str | None = None, has_past: bool = False, floor: Sequence[Path] = ()
    ) -> tuple["Instance", Any]:
        """The instance and, if `plan` is a file, its rows, read with the same table options.

        Only a command that follows what has happened (`has_past`) takes a sheet Floor, further
        `floor` files, and orders that wait for work which the instance no longer has.
        """
        mapped = [text.rpartition("=")[0].strip() for text in self.column or ()]
        if self.has_tables():
            from ..tables.sources import Sources
            from ..tables.survey import required_instance, survey

            found = survey(self.settings, Sources(), mapped, has_past)
            instance, self.reading = required_instance(found), found.reading
        else:
            instance = self._read_file(has_past)
        if has_past:
            from ..tables.floor import with_floor

            instance = with_floor(instance, list(floor), self.reading)
        else:
            instance.origin.refuse_floor()
        rows: Any = plan
        if plan is not None:
            from ..planning.plans import read_start

            rows = read_start(plan, instance, self.reading)
        if mapped:
            self.reading.require_seen(mapped)
        return instance, rows

    def has_tables(self) -> bool:
        """Whether the instance comes from tables, and not from a file of its own."""
        from ..instances.io import is_workbook

        if self.instance is not None and self.jobs:
            raise InputError("give either INSTANCE or --jobs FILE")
        return self.instance is None or is_workbook(self.instance)

    def _read_file(self, has_past: bool) -> "Instance":
        from ..planning.reading import read_file

        for name in (f.name for f in fields(self) if f.name not in _FOR_ANY_INSTANCE):
            if getattr(self, name) not in (None, False):
                flag = "--" + name.replace("_", "-")
                raise InputError(f"{flag} belongs to tables: give --jobs, or a workbook")
        assert self.instance is not None
        return read_file(self.instance, self.objective, self.resolution, has_past)
