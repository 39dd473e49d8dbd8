"""All the tables, with the meaning of each column settled and one clock for their times."""

import re
from datetime import date, datetime

from ...instances.errors import InputError, located, quoted
from ...instances.limits import MAX_FAMILIES
from ...instances.objectives import ranks_of
from .attributes import claim_attributes
from .cells import Sheet, as_cell, key
from .changeovers import Changeovers
from .doubts import ask_for_units_of_speed, settle_work_columns
from .grids import claim_grid
from .machines import machines_in
from .options import Reading
from .order_rows import named_rows
from .products import Products
from .questions import OpenQuestions, Question
from .rule_sheets import rules_table
from .selection import continue_orders, skip_rows
from .sheet_set import machine_in
from .shifts import settle_shift_columns
from .table import Table
from .timing import Timing, as_moment
from .units import settle_unit_columns
from .unused import ask_for_field, review_columns

_OTHER_SHAPES = (
    ". With a column of times for each line or step, give --grid duration or --grid route; "
    "to sequence without run times, give --objective total_setup"
)


class TableSet:
    """The tables of each kind. Making it asks about every column that is in doubt."""

    def __init__(self, sheets: dict[str, list[Sheet]], reading: Reading) -> None:
        self._reading = reading

        def tables(role: str) -> list[Table]:
            return [Table(sheet, role, reading) for sheet in sheets[role]]

        self.lines = [table.bind(["machine"]) for table in tables("machines")]
        self.grid_lines: dict[str, str] = {}  # with their places
        self.orders, self.operations = tables("jobs"), tables("operations")
        self.work = [*self.orders, *self.operations]
        for table in self.work:
            self._claim_grid(table).bind(["job", "family"] if table.role == "jobs" else ["job"])
            continue_orders(table)
        self.finished = skip_rows(self.work)
        self.masters = [Products(table, self.work) for table in tables("products")]
        for master in self.masters:
            self._claim_grid(master.table).bind(["family"], may_be_empty=True)
            master.index()
        self.work += [master.table for master in self.masters]
        self.shifts = [table.bind(may_be_empty=True) for table in tables("shifts")]
        for table in self.shifts:
            settle_shift_columns(table)
        self.downtime = [t.bind(["start", "day"], may_be_empty=True) for t in tables("downtime")]
        self.resources = [t.bind(["resource"], may_be_empty=True) for t in tables("resources")]
        rules = [rules_table(sheet, reading) for sheet in sheets["rules"]]
        self.rules = [table for table in rules if table.rows]
        self.attributes = claim_attributes(
            self.rules, [*self.orders, *self.operations], self.masters
        )
        self.rows = {table: named_rows(table) for table in (*self.orders, *self.operations)}
        self.changeovers = self._read_changeovers(sheets["setups"])
        self.groups = self._groups()
        self.timing = self._settle_columns()
        self.timing.start = self._plan_start()

    def _claim_grid(self, table: Table) -> Table:
        machines = [name for lines in self.lines for name in lines.labels("machine")]
        has_quantity = any({"quantity", "remaining"} & own.fields for own in self.work)
        self.grid_lines |= dict.fromkeys(
            claim_grid(table, machines or None, has_quantity), table.place
        )
        return table

    def _machine_keys(self) -> set[str]:
        names = [*machines_in(self.lines or self.work), *self.grid_lines]
        return {
            *map(key, names),
            *(key(g) for table in self.lines for g in table.cells("group")),
        } - {""}

    def _read_changeovers(self, sheets: list[Sheet]) -> Changeovers:
        products = {key(row.product) for rows in self.rows.values() for row in rows}
        found = Changeovers(products, self._reading)
        if (
            sheets
            and len(products) > MAX_FAMILIES
            and not (self.masters or self.rules or self.operations)
        ):
            # Spares the reading of millions of changeovers that would be refused anyway.
            place = self.orders[0].place
            raise InputError(f"{place}: has more families than the limit of {MAX_FAMILIES:,}")
        declared = set(map(key, self._reading.settings.sheets))
        for sheet in sheets:
            name = machine_in(sheet.name) if sheet.is_in_workbook or len(sheets) > 1 else ""
            is_line = bool(name) and key(name) in self._machine_keys()
            is_one_of_many = sum(other.is_in_workbook for other in sheets) > 1
            if name and not is_line and is_one_of_many and key(sheet.name) not in declared:
                text = f"There is no machine {quoted(name)}. Does this sheet hold on all machines?"
                choices = {"setups": "", "ignore": ""}
                raise Question(sheet.place, text, "sheets", sheet.name, choices, "ignore").error()
            found.read(sheet, name * is_line)
        if self._reading.settings.symmetric:
            found.mirror()
        return found

    def _groups(self) -> dict[str, str]:
        """Each product's label in the setups, if they go by another column than the product's."""
        found, rows = self.changeovers, [row for t in self.orders for row in self.rows[t]]
        if not found.families or not found.families.keys().isdisjoint(found.products):
            return {}
        for master in self.masters:
            if groups := master.groups_in(found.families, rows):
                return groups
        for table in (*self.operations, *self.orders):
            for position, header in table.headers.items():
                values = set(map(key, table.distinct(position)))
                is_free = not self._reading.target(header, table.role)
                if is_free and values and values <= found.families.keys():
                    text = "The setups list these values, and none of the products."
                    table.ask(position, text, {"family": "changeovers go by this column"}, "family")
        return {}

    def _settle_columns(self) -> Timing:
        reading, found = self._reading, self.changeovers
        settle_work_columns(self.work, self.lines)
        for table in self.lines if not found.layouts else ():
            table.drop("setups", *["initial_family"] * (not self.rules), is_needless=True)
        in_columns = {unit for table in reading.tables for unit in settle_unit_columns(table)}
        fields = {field.partition(" on ")[0] for table in self.work for field in table.columns}
        self.is_timed = not fields.isdisjoint({"processing", "quantity"})
        if not self.is_timed and not is_sequencing(reading.settings.objective):
            ask_for_field((self.operations or self.orders)[0], ["processing", "quantity"])
        machines, has_rules = self._machine_keys(), bool(self.rules or found.has_wildcards)
        for table in reading.tables:
            ask_for_units_of_speed(table)
            review_columns(table, machines, has_rules)
        if any(
            q.option in ("columns", "sheets") and q.example != "ignore" for q in reading.questions
        ):
            raise OpenQuestions("")  # what follows depends on the answers
        if not self.is_timed and not is_sequencing(reading.settings.objective):
            self.orders[0].require("processing", "quantity", hint=_OTHER_SHAPES)
        in_headers = [layout.unit for layout in found.layouts]
        for table in reading.tables:
            speeds = ("rate", "cycle_time")
            in_headers += [c.unit for f, c in table.columns.items() if not f.startswith(speeds)]
        settings = reading.settings
        timing = Timing(settings.unit, in_headers, settings.resolution, in_columns)
        timing.setup_words = {key(word): as_cell(t) for word, t in settings.setup_words.items()}
        return timing

    def _plan_start(self) -> datetime | None:
        """The given start, or else a date before which no work could be done anyway."""
        if (given := self._reading.settings.plan_start) is not None:
            if key(given) == "now":
                return datetime.now().replace(second=0, microsecond=0)
            cell = re.sub("^today", str(date.today()), given) if isinstance(given, str) else given
            start = self._reading.notation(None, tuple).point(as_cell(cell))
            with located("plan start"):
                if not isinstance(start, date):
                    raise InputError(
                        f"expected a date such as 2026-03-02 06:00, found {quoted(given)}"
                    )
            return as_moment(start)
        for tables, field in ((self.lines, "available_from"), (self.orders, "release")):
            points = [
                point for table in tables for point in table.read(field, table.notation.point)
            ]
            dates = [as_moment(point) for point in points if isinstance(point, date)]
            if dates and len(dates) == len(points):
                return min(dates)
        return None


def is_sequencing(objective: object) -> bool:
    """Whether an objective counts only changeovers, so that run times make no difference."""
    ranks = () if objective is None else ranks_of(objective)
    return bool(ranks) and all(rank.keys() <= {"total_setup", "setup_cost"} for rank in ranks)
