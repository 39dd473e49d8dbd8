"""The instance that a set of tables describes."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from ..instances.errors import InputError, listing, located, quoted
from ..instances.limits import MAX_OPERATION_MACHINE_PAIRS
from ..instances.objectives import Objective, ranks_of
from ..instances.origin import Origin, StepAmount
from ..instances.schema import Instance
from .cells import as_cell, as_text, key, require_at_most
from .cleaning import CleaningRules
from .families import Families, SetupClass, SetupClasses
from .grids import is_route
from .hours import read_downtime, read_shifts
from .jobs import JobDraft, JobReader, add_data
from .machines import Machines, machines_in
from .materials import Materials
from .names import check_names, no_such
from .notation import Notation
from .order_rows import OrderRow, Values, as_steps, with_operations
from .patterns import changeover_time
from .precedence import link_jobs
from .products import ask_about_unlisted, with_defaults
from .resources import Resources
from .routes import routes_of
from .rules import RuleReader
from .set_up_for import KnownChangeovers
from .setups import SetupSources, SetupTables
from .table import Reading, Table
from .table_set import TableSet
from .tool_moves import settle_moves
from .values import read_values


class Assembly:
    """Reads the machines, the jobs and the changeovers of tables whose columns are settled."""

    def __init__(self, tables: TableSet) -> None:
        self._tables, self._reading, self._timing = tables, tables.reading, tables.reading.timing
        self._settings, self._found = tables.reading.settings, tables.changeovers
        self._families = Families(self._found, bool(tables.rules), tables.groups)
        self._machines = Machines(self._families, tables.reading)

    def instance(self) -> Instance:
        """The instance, with what else the tables say as its origin."""
        tables, settings, machines = self._tables, self._settings, self._machines
        reading, resources = self._reading, Resources(tables.resources, machines)
        self._read_machines(resources.known)
        cleaning = CleaningRules(machines, tables.lines, tables.work)
        reader = JobReader(machines, cleaning, tables.is_timed)
        jobs = reader.jobs(routes_of(self._read_rows(), reading))
        finished = link_jobs(jobs, tables.finished | reader.finished, reading)
        if any("data" in table.kinds for table in tables.work):
            add_data(jobs)
        materials = Materials(tables.materials, reading).assign(tables.usage, jobs, tables.finished)
        resources.assign(jobs)
        with_hours = [table for table in tables.resources if "start" in table.columns]
        read_shifts([*tables.shifts, *with_hours], resources)
        read_downtime(tables.downtime, resources)
        if tables.has_campaigns:
            cleaning.limit_campaigns([(s.fields, s.machines) for j in jobs for s in j.operations])
        classes = self._setup_classes(jobs)
        setups, known = self._setup_tables(classes, cleaning.in_campaigns)
        cleaning.finish(setups)
        sources = known.sources if known else None
        moves = settle_moves(resources, jobs, classes.initial, sources, reading)
        records = [job.record(classes.name) for job in jobs]
        source = settings.tables["jobs"][0]
        data = {
            "name": Path(source).stem if isinstance(source, str | os.PathLike) else "instance",
            "objective": _choose_objective(jobs, setups, self._reading),
            "setup_timing": settings.setup_timing,
            "same_order": settings.same_order,
            "resources": resources.records,
            "materials": materials,
            "setups": setups,
            "calendar": self._timing.calendar(),
            "machines": list(machines.records.values()),
            "jobs": records,
        }
        instance = Instance.from_dict(data, resolution=settings.resolution)
        self._describe(instance)
        origin = _origin_of(jobs, records, tables.orders, known)
        return instance.with_origin(
            replace(origin, finished=finished, made=frozenset(reader.finished), moves=moves)
        )

    def _read_machines(self, resources: set[str]) -> None:
        """Find the machines. `resources` are the keys of crews and tools, which are no machines."""
        tables, machines, found = self._tables, self._machines, self._found
        for table in tables.lines:
            machines.read(table, set(map(key, found.machines)))
        if not tables.lines:
            # Shifts, rules and downtime count only in want of any, since a slip would add one.
            named = found.machines | tables.grid_lines | machines_in(tables.work)
            others = machines_in([] if named else [*tables.shifts, *tables.rules, *tables.downtime])
            named |= {name: place for name, place in others.items() if key(name) not in resources}
            check_names(self._reading, "machine", named)
            for name in named or ["M1"]:
                machines.add(name)
        known = [*machines.records, *machines.groups, *machines.setup_groups.values()]
        for name, place in found.machines.items():
            if key(name) not in map(key, known):
                raise no_such("machine", name, known).at(place)

    def _read_rows(self) -> list[OrderRow]:
        """A row for each step of each order, with all that any table says about it."""
        tables, machines = self._tables, self._machines
        size = sum(map(len, tables.rows.values())) * len(machines.records)
        require_at_most(size, MAX_OPERATION_MACHINE_PAIRS, "rows of orders times machines")
        if self._settings.weights and not any("weight" in table.columns for table in tables.work):
            raise InputError("no column to weigh; name one with --column HEADER=weight")
        by_role: dict[str, list[OrderRow]] = {"jobs": [], "operations": []}
        for table, rows in tables.rows.items():
            by_role[table.role] += rows
            for row, values in zip(rows, read_values(table, machines), strict=True):
                row.values = values
        rows = with_operations(by_role["jobs"], by_role["operations"], tables.finished)
        for master in tables.masters:
            master.read(rows, machines)
        ask_about_unlisted(tables.masters, self._reading)
        for attribute in tables.attributes.values():
            attribute.add_to(rows, machines.set_up_for.values())
        steps, is_grid_a_route = list[OrderRow](), is_route(self._settings.grid)
        family_of = cache(self._families.of)
        for row in rows:
            try:
                row.family = family_of(row.product)
                steps += map(row.with_values, as_steps(row.values, is_grid_a_route))
            except InputError as error:
                raise row.error("routing" if row.family else "family", error) from None
        return with_defaults(steps, tables.masters)

    def _setup_classes(self, jobs: list[JobDraft]) -> SetupClasses:
        initial, found, attributes = {}, self._found, self._tables.attributes.values()
        for machine, product in self._machines.set_up_for.items():
            with located(place := f"what {quoted(machine)} is set up for"):
                values = tuple(a.value(a.products.cell_of(product), place) for a in attributes)
                initial[machine] = SetupClass(self._families.of(product), values)
        uses = [(step.setup_class, step.machines) for job in jobs for step in job.operations]
        is_untimed = not (self._tables.has_changeovers or any(used.own for used, _ in uses))
        keeps_names = self._settings.default_setup is not None or found.has_wildcards or is_untimed
        keeps_names |= self._tables.has_campaigns
        return SetupClasses(self._families, uses, initial, None if keeps_names else found.families)

    def _setup_tables(
        self, classes: SetupClasses, in_campaigns: list[str]
    ) -> tuple[dict[str, dict[str, Any]], KnownChangeovers | None]:
        """The instance's setup tables, and what a replan needs to know beyond them."""
        tables, found, machines = self._tables, self._found, self._machines
        default = self._default_setup()
        if not (tables.has_changeovers or any(used.own for used in classes.names)):
            return {}, None
        rules = RuleReader(tables.attributes, machines).read(tables.rules)
        listed = {code for master in tables.masters for code in master.rows_of}
        self._families.check_names(found, classes.families, listed, self._reading)
        sources = SetupSources(found, rules, default, classes.families, machines)
        sources.in_campaigns = in_campaigns
        builder = SetupTables(classes, sources)
        setups = builder.build(machines)
        self._reading.summary += filter(None, [builder.example])
        return setups, KnownChangeovers(
            sources,
            self._families,
            {name: attribute.products for name, attribute in tables.attributes.items()},
            {name: used for used, name in classes.names.items()},
            classes.run_on,
        )

    def _default_setup(self) -> float | None:
        if (given := self._settings.default_setup) is None:
            return None
        units = [layout.unit for layout in self._found.layouts]
        units += [table.unit("time") for table in self._tables.rules]
        with located("default setup"):
            if not units:
                raise InputError(
                    "there are no setups to fill. For one time between any two products, "
                    "give --setups a file with the two lines 'From,To,Time' and '*,*,30'"
                )
            notation = Notation(comma_separated=True)
            return changeover_time(as_cell(given), self._timing, notation, units[0])

    def _describe(self, instance: Instance) -> None:
        size = f"Read {len(instance.jobs):,} jobs for {listing(self._machines.records, 4)}"
        size += "" if instance.setups else ", without changeovers"
        lines = [f"{size}; `sdst map` shows how. The objective is {instance.objective_name}."]
        if instance.calendar:
            lines.append(self._timing.described())
        if down := sorted(self._machines.down):
            lines.append(f"No work goes to {listing(down, 4)}, which is down.")
        self._reading.summary[:0] = lines
        self._reading.notes += sorted(self._timing.notes)


def _choose_objective(jobs: list[JobDraft], setups: dict[str, Any], reading: Reading) -> Objective:
    """The given objective, or the one that the tables suggest. Asks if it misses what they say."""
    objective = reading.settings.objective
    has_penalties = any("penalty" in job.fields for job in jobs)
    if objective is None:
        objective = "total_tardiness" if any("due" in job.fields for job in jobs) else "makespan"
        objective += " + total_penalty" if has_penalties else ""
        priced = [row for table in setups.values() if table["costs"] for row in table["times"]]
        objective += ", setup_cost" if priced and not any(map(any, priced)) else ""
    terms = {term for rank in ranks_of(objective) for term in rank}
    if has_penalties and "total_penalty" not in terms:
        table = next(table for table in reading.tables if "penalty" in table.columns)
        text = "The objective has no '+ total_penalty'. Add that, unless every order must run."
        raise table.ask(table.position("penalty"), text, (), "ignore").error()
    if reading.answer("lots"):
        reading.summary.append(
            "The answer lots=each is needless now: an order in lots counts once."
        )
    return objective


def _origin_of(
    jobs: list[JobDraft],
    records: list[dict[str, Any]],
    orders: Sequence[Table],
    known: KnownChangeovers | None,
) -> Origin:
    """Each job's own cells, order, product, step numbers, quantities and due time."""
    headers = {key(header): header for table in orders for header in table.headers.values()}
    found = {table: {key(h): p for p, h in table.headers.items()} for table in orders}
    positions = {table: [own.get(header) for header in headers] for table, own in found.items()}
    are_numbered = any("operation" in table.columns for table in orders[0].reading.tables)
    cells, parts, products, steps, quantities, amounts, states = {}, {}, {}, {}, {}, {}, {}
    state = cache(known.state if known else lambda product, _: {"product": product})
    for job, record in zip(jobs, records, strict=True):
        first = job.route.first.head or job.route.first
        texts = ["" if p is None else as_text(first.row.at(p)) for p in positions[first.table]]
        if job.share < 1 and "quantity" in first.table.columns:
            index = positions[first.table].index(first.table.position("quantity"))
            texts[index] = f"{job.operations[0].quantity} of {texts[index]}"
        cells[job.name] = tuple(texts)
        uses = zip(job.route.steps, job.operations, strict=True)
        states[job.name] = tuple(state(rows[0].product, step.setup_class) for rows, step in uses)
        if job.name != first.order:
            parts[job.name] = first.order
        if key(record["family"] or job.name) != key(job.route.first.product):
            products[job.name] = job.route.first.product
        if are_numbered and all(step.number is not None for step in job.operations):
            steps[job.name] = tuple(step.number or 0 for step in job.operations)
        if any(step.quantity is not None for step in job.operations):
            quantities[job.name] = tuple(step.quantity for step in job.operations)
            amounts[job.name] = tuple(_amount_of(step[0].values) for step in job.route.steps)
    return Origin(
        headers=tuple(headers.values()),
        cells=cells,
        orders=parts,
        products=products,
        steps=steps,
        quantities=quantities,
        amounts=amounts,
        states=states,
        changeovers=known,
        awaited={job.name: job.awaited for job in jobs if job.awaited},
        dues={job.name: job.fields["due"] for job in jobs if "due" in job.fields},
    )


def _amount_of(values: Values) -> StepAmount:
    is_rest = "remaining" in values or "done" in values
    return StepAmount(is_rest, "processing" in values or "durations" in values)
