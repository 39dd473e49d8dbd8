"""One attempt to make an instance of the tables."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...instances.errors import InputError, listing, located, quoted, suggestion
from ...instances.limits import MAX_OPERATION_MACHINE_PAIRS
from ...instances.objectives import Objective, objective_name
from ...instances.origin import Origin
from ...instances.schema import Instance
from .attributes import Attributes
from .cells import as_cell, as_text, key
from .downtime import read_downtime
from .families import Families, SetupClass, SetupClasses
from .grids import is_route
from .jobs import Job, JobReader
from .machines import Machines
from .notation import Notation
from .options import Reading
from .order_rows import OrderRow, as_routes, family_keys, order_names, product_names, with_defaults
from .pairs import Pairs
from .patterns import changeover_time
from .precedence import link_jobs
from .resources import Resources
from .routes import routes_of
from .rules import Rules
from .settings import Settings
from .setups import SetupTables
from .sheet_set import SheetSet
from .shifts import read_shifts
from .suspects import rate_hint, review_columns, review_sheets
from .table_set import TableSet
from .values import read_values


class Assembly:
    def __init__(self, sheet_set: SheetSet, settings: Settings, reading: Reading) -> None:
        self._sheet_set, self._settings, self._findings = sheet_set, settings, reading.findings
        self._tables = tables = TableSet(sheet_set, settings, reading)
        self._timing, found = tables.timing, tables.changeovers
        self._orders = order_names(tables.orders)
        self._products = product_names(tables.orders, self._orders)
        groups: dict[str, str] = {}
        if found and found.families.keys().isdisjoint(found.products):
            for master in (master for master in tables.masters if not groups):
                groups = master.groups_in(found.families, self._products)
        self._families = Families(found, bool(tables.rules), groups)
        self._attributes = Attributes(tables.rules, tables.orders, tables.masters, self._products)
        self._machines = self._read_machines()

    def instance(self, set_up_for: Mapping[str, str]) -> Instance:
        """`set_up_for` replaces the product that some machines are set up for."""
        tables, settings, machines = self._tables, self._settings, self._machines
        jobs = self._read_jobs()
        resources = Resources(tables.resources, self._findings)
        resources.assign_crews(machines, tables.lines, settings.crew)
        resources.assign_tools(jobs)
        read_shifts(tables.shifts, machines, self._timing)
        read_downtime(tables.downtime, machines, self._timing)
        if tables.changeovers or tables.rules:
            machines.set_up_for |= set_up_for
        classes = self._setup_classes(jobs)
        setups = self._setup_tables(classes)
        objective = self._objective(jobs)
        records = [job.record(classes.name) for job in jobs]
        source = settings.jobs
        data = {
            "name": Path(source).stem if isinstance(source, str | os.PathLike) else "instance",
            "objective": objective,
            "setup_timing": settings.setup_timing,
            "same_order": settings.same_order,
            "resources": resources.counts(),
            "setups": setups,
            "calendar": self._timing.calendar(),
            "machines": list(machines.records.values()),
            "jobs": records,
        }
        instance = Instance.from_dict(data, resolution=settings.resolution)
        self._review()
        return instance.with_origin(self._origin(jobs, records))

    def _read_machines(self) -> Machines:
        tables, found = self._tables, self._tables.changeovers
        machines = Machines(self._families, self._findings)
        if tables.lines is None:
            named = [name for name, _, _ in found.machines.values()] if found else []
            machines.add_named([*named, *tables.grid_lines])
            machines.gather(
                [tables.orders, *(master.table for master in tables.masters)],
                [*tables.shifts, *tables.rules, *tables.downtime],
            )
            return machines
        machines.read(tables.lines, self._timing)
        for row, name in zip(tables.lines.rows, machines.records, strict=True):
            group = machines.setup_groups.get(name)
            if found and group and group not in found.machines:
                cause = f"the setups have no machine or table {quoted(group)}"
                raise tables.lines.error(row, "setups", cause)
        known = {*map(key, machines.records), *machines.setup_groups.values()}
        for folded, (name, sheet, row) in found.machines.items() if found else ():
            if folded not in known:
                hint = suggestion(name, machines.records)
                raise sheet.error(row, f"there is no machine {quoted(name)}{hint}")
        return machines

    def _read_jobs(self) -> list[Job]:
        tables, machines, weights = self._tables, self._machines, self._settings.weights or {}
        orders = tables.orders
        if len(orders.rows) * len(machines.records) > MAX_OPERATION_MACHINE_PAIRS:
            limit = f"{MAX_OPERATION_MACHINE_PAIRS:,}"
            raise InputError(f"{orders.place}: rows times machines may be at most {limit}")
        if weights and not any("weight" in table.columns for table in tables.every()):
            cause = "no column to weigh; name one with --column HEADER=weight"
            raise InputError(f"{orders.place}: {cause}")
        families = family_keys(orders, self._products, self._families)
        values = read_values(orders, machines, self._timing, weights)
        columns = orders.rows, self._orders, self._products, families, self._attributes.of_row
        rows = [OrderRow(*fields) for fields in zip(*columns, values, strict=True)]
        for master in tables.masters:
            master.read(machines, self._timing, weights)
        rows = with_defaults(orders, rows, tables.masters)
        if is_route(self._settings.grid):
            rows = as_routes(rows)
        routes = routes_of(orders, rows, self._settings.order_rows)
        jobs = JobReader(orders, machines, self._timing, rate_hint(tables.every())).jobs(routes)
        link_jobs(orders, jobs, self._timing, tables.finished)
        return jobs

    def _setup_classes(self, jobs: list[Job]) -> SetupClasses:
        initial = {}
        for machine, product in self._machines.set_up_for.items():
            with located(f"what {quoted(machine)} is set up for"):
                attributes = self._attributes.of_product(product)
                initial[machine] = SetupClass(self._families.of(product), attributes)
        found = self._tables.changeovers
        told_apart = found.families.keys() if found else ()
        any_two_differ = self._settings.default_setup is not None or (found and found.has_wildcards)
        uses = ((step.setup_class, step.machines) for job in jobs for step in job.operations)
        is_untimed = not (found or self._tables.rules or any(map(_has_own_setup, jobs)))
        keeps_names = any_two_differ or is_untimed
        return SetupClasses(self._families, uses, initial, None if keeps_names else told_apart)

    def _setup_tables(self, classes: SetupClasses) -> dict[str, dict[str, Any]]:
        tables, findings, timing = self._tables, self._findings, self._timing
        found, default = tables.changeovers, self._default_setup()
        has_own = any(used.own for used in classes.names)
        if not (found or tables.rules or has_own):
            findings.notes.append("No setups table is given, so changeovers take no time.")
            return {}
        if has_own and (found or tables.rules):
            findings.notes.append("An order's own setup time is added to the changeover before it.")
        pairs = Pairs(found, timing, self._families.names, classes.families) if found else None
        rules = None
        for table in tables.rules:
            rules = rules or Rules(self._attributes.values, self._settings.combine)
            rules.read(table, self._machines, timing)
        builder = SetupTables(classes, pairs, rules, default, findings)
        setups = builder.build(self._machines)
        builder.tell(timing.unit if timing.unit_matters else None)
        if pairs:
            listed = {product for master in tables.masters for product in master.rows_of}
            pairs.tell(findings, listed, builder.has_filled_gaps)
        if rules:
            rules.tell(findings)
        return setups

    def _default_setup(self) -> float | None:
        given, found = self._settings.default_setup, self._tables.changeovers
        if given is None:
            return None
        if not (found or self._tables.rules):
            raise InputError(
                "a default setup fills the gaps of a setups table, and there is none; one with "
                "the columns from, to, time and the row *, *, 30 gives every change 30"
            )
        unit = found.layouts[0].unit if found else self._tables.rules[0].columns["time"].unit
        with located("default setup"):
            return changeover_time(
                as_cell(given), self._timing, Notation(comma_separated=True), unit
            )

    def _objective(self, jobs: list[Job]) -> Objective:
        given = self._settings.objective
        optional = [job for job in jobs if job.fields.get("penalty") is not None]
        if given is None:
            has_due = any("due" in job.fields for job in jobs)
            term = "total_tardiness" if has_due else "makespan"
            reason = "jobs have due dates" if has_due else "no job has a due date"
            if optional:
                term += " + total_penalty"
                reason += ", and an order with a penalty may be left out at that cost"
            self._findings.notes.append(f"The objective is {term}, as {reason} (see --objective).")
            return term
        if optional and "total_penalty" not in objective_name(given):
            for job in optional:
                del job.fields["penalty"]
            self._findings.warnings.append(
                "The penalties are not used, and every order runs. To let orders be left out, "
                "add '+ total_penalty' to --objective."
            )
        return given

    def _review(self) -> None:
        machines, findings = set(map(key, self._machines.records)), self._findings
        tables = self._tables.every()
        findings.notes[:0] = [table.described() for table in tables]
        self._timing.tell(findings)
        for table in tables:
            review_columns(table, machines, {other.role for other in tables})
        unread = ((book.place, name) for book, name in self._sheet_set.unread())
        review_sheets(unread, machines, findings)

    def _origin(self, jobs: list[Job], records: list[dict[str, Any]]) -> Origin:
        orders = self._tables.orders
        headers = orders.headers()
        quantity = orders.columns["quantity"].position if "quantity" in orders.columns else None
        cells, parts, products, steps, quantities = {}, {}, {}, {}, {}
        for job, record in zip(jobs, records, strict=True):
            first = job.route.first
            texts = {position: as_text(first.row.at(position)) for position in headers}
            if job.quantity is not None and quantity in texts:
                texts[quantity] = f"{job.quantity} of {texts[quantity]}"
            cells[job.name] = tuple(texts.values())
            if job.name != first.order:
                parts[job.name] = first.order
            if key(record["family"] or job.name) != key(first.product):
                products[job.name] = first.product
            numbers = tuple(step.number for step in job.operations if step.number is not None)
            if len(numbers) == len(job.operations) and not is_route(self._settings.grid):
                steps[job.name] = numbers
            if any(step.quantity is not None for step in job.operations):
                quantities[job.name] = tuple(step.quantity for step in job.operations)
        if parts:
            self._findings.caveats.append(
                f"Orders in several parts: {listing(dict.fromkeys(parts.values()), 3)}. Each is "
                "late when its last part is, but a sum such as total_tardiness counts each part by "
                "its own end: a lot with its share of the order's weight, a row with its own."
            )
        return Origin(
            headers=tuple(headers.values()),
            cells=cells,
            orders=parts,
            products=products,
            steps=steps,
            quantities=quantities,
            dues={job.name: job.fields["due"] for job in jobs if "due" in job.fields},
        )


def _has_own_setup(job: Job) -> bool:
    return any(step.setup_class.own for step in job.operations)
