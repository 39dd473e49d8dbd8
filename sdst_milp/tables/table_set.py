"""All the tables, with the meaning of each column settled and one clock for their times."""

from datetime import date, datetime

from ..instances.errors import InputError, located, quoted
from ..instances.objectives import ranks_of
from .attributes import claim_attributes
from .binding import bind, require
from .cells import Sheet, as_cell, key
from .changeovers import Changeovers
from .doubts import (
    ask_about_unknown_units,
    settle_process_columns,
    settle_unit_columns,
    settle_work_columns,
)
from .grids import claim_grid
from .machines import machines_in
from .order_rows import named_rows
from .products import Products
from .questions import OpenQuestions
from .rules import rules_table
from .selection import continue_orders, drop_sums_and_headings, skip_rows
from .sheet_set import with_lines
from .shift_rows import shifts_table
from .table import Reading, Table
from .timing import Timing, as_moment
from .unused import ask_for_field, review_columns

_OTHER_SHAPES = (
    ". Steps in a file of their own go under --operations. With a column for each line or step, "
    "give --grid duration or --grid route; without any run times, --objective total_setup"
)


class TableSet:
    """All tables by kind, with their columns settled. Each column in doubt gets a question."""

    def __init__(self, sheets: dict[str, list[Sheet]], reading: Reading) -> None:
        def tables(role: str) -> list[Table]:
            found = [Table(sheet, role, reading) for sheet in sheets[role]]
            return (
                with_lines(found, self._machine_names()) if found and role != "machines" else found
            )

        self.reading = reading
        self.work: list[Table] = []
        self.lines = [bind(table, ["machine"]) for table in tables("machines")]
        self.grid_lines: dict[str, str] = {}  # with their places
        self.orders = tables("jobs")
        self.work = [*self.orders, *tables("operations")]  # and, further down, the products
        for table in self.work:
            bind(self._claim_grid(table), ["job", "family"] if table.role == "jobs" else ["job"])
            by_product = sheets["products"] and not {"job", "family"} <= table.columns.keys()
            has_steps = sheets["operations"] and table.role == "jobs"
            is_untimed = is_sequencing(reading.settings.objective)
            drop_sums_and_headings(table, bool(by_product or has_steps or is_untimed))
            continue_orders(table)
        self.finished = skip_rows(self.work)
        self.rows = {table: named_rows(table) for table in self.work}
        self.masters = [Products(self._claim_grid(t), self.work) for t in tables("products")]
        self.shifts = list(map(shifts_table, tables("shifts")))
        self.downtime = [bind(table, ["start", "day"]) for table in tables("downtime")]
        self.resources = [bind(table, ["resource"]) for table in tables("resources")]
        self.materials = [bind(table, ["material"], ["quantity"]) for table in tables("materials")]
        usage = ["family"], ["material"], ["per_unit", "makes"]
        self.usage = [bind(table, *usage) for table in tables("usage")]
        self.rules = list(map(rules_table, tables("rules")))
        for table in (table for table in self.rules if not table.rows):
            reading.decide("unused:rules", table.place, "It has no rows.")
        self.rules = [table for table in self.rules if table.rows]
        self.attributes = claim_attributes(self.rules, self.work, self.masters)
        self.work += [master.table for master in self.masters]
        self.changeovers = self._read_changeovers(tables("setups"))
        self.groups = self._groups()
        reading.timing = self._settle_columns()
        reading.timing.start = self._plan_start()

    def _claim_grid(self, table: Table) -> Table:
        machines = [name for lines in self.lines for name in lines.labels("machine")]
        has_quantity = any({"quantity", "remaining"} & own.fields for own in self.work)
        self.grid_lines |= dict.fromkeys(claim_grid(table, machines, has_quantity), table.place)
        return table

    def _machine_names(self) -> list[str]:
        groups = [group for table in self.lines for group in table.labels("group") if group]
        return [*machines_in(self.lines or self.work), *self.grid_lines, *groups]

    def _read_changeovers(self, tables: list[Table]) -> Changeovers:
        found = Changeovers({key(row.product) for rows in self.rows.values() for row in rows})
        for table in tables:
            found.read(table)
        if self.reading.settings.symmetric:
            found.mirror()
        return found

    def _groups(self) -> dict[str, str]:
        """Map each product to its group, if the setups list groups in place of products."""
        listed = self.changeovers.families.keys()
        if not listed or not listed.isdisjoint(self.changeovers.products):
            return {}
        rows = [row for table in self.orders for row in self.rows[table]]
        for master in self.masters:
            if groups := master.groups_in(listed, rows):
                return groups
        for table, position in ((own, p) for own in self.rows for p in own.headers):
            values = set(map(key, table.distinct(position)))
            if values and values <= listed and not table.target(position):
                text = "The setups list these values, and none of the products."
                table.ask(position, text, {"family": "changeovers go by this column"}, "family")
        return {}

    def _settle_columns(self) -> Timing:
        """Drop the columns that are of no use, ask about the unused ones, and choose the unit."""
        reading, settings, found = self.reading, self.reading.settings, self.changeovers
        settle_work_columns(self.work, self.lines)
        settle_process_columns(reading.tables)
        self.has_campaigns = any("max_campaign" in table.columns for table in self.work)
        self.has_changeovers = bool(found.layouts or self.rules or self.has_campaigns)
        for table in self.lines if not self.has_changeovers else ():
            table.drop("setups", "initial_family", is_needless=True)
        in_columns = {unit for table in reading.tables for unit in settle_unit_columns(table)}
        for table in reading.tables:
            ask_about_unknown_units(table)
        self.is_timed = any({"processing", "quantity"} & table.kinds for table in self.work)
        lacks_times = not self.is_timed and not is_sequencing(settings.objective)
        if lacks_times:
            ask_for_field(list(self.rows)[-1], ["processing", "quantity"])
        machines = set(map(key, self._machine_names()))
        for table in reading.tables:
            review_columns(table, machines, bool(self.rules or found.has_wildcards))
        if any(q.option == "columns" and q.example != "ignore" for q in reading.questions):
            raise OpenQuestions("")  # what follows depends on the answers
        if lacks_times:
            require(self.orders[0], "processing", "quantity", hint=_OTHER_SHAPES)
        columns = [item for table in reading.tables for item in table.columns.items()]
        units = [c.unit for field, c in columns if not field.startswith(("rate", "cycle_time"))]
        units += [layout.unit for layout in found.layouts]
        timing = Timing(settings.unit, units, settings.resolution, in_columns)
        timing.setup_words = {key(word): as_cell(t) for word, t in settings.setup_words.items()}
        return timing

    def _plan_start(self) -> datetime | None:
        """Find time 0: as given, or the first date on which a machine or an order is ready."""
        if (given := self.reading.settings.plan_start) is not None:
            text = key(as_cell(given)).replace("now", f"{datetime.now():%Y-%m-%d %H:%M}")
            with located("plan start"):
                start = self.reading.notation().point(text.replace("today", str(date.today())))
                if not isinstance(start, date):
                    raise InputError(f"expected a date such as 2026-03-02, found {quoted(given)}")
            return as_moment(start)
        for tables, field in ((self.lines, "available_from"), (self.orders, "release")):
            points = [p for table in tables for p in table.points(field)]
            dates = [as_moment(point) for point in points if isinstance(point, date)]
            if dates and len(dates) == len(points):
                return min(dates)
        return None


def is_sequencing(objective: object) -> bool:
    """Whether an objective counts only changeovers, so that run times make no difference."""
    ranks = () if objective is None else ranks_of(objective)
    return bool(ranks) and all(rank.keys() <= {"total_setup", "setup_cost"} for rank in ranks)
