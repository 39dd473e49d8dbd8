"""The instance that a set of tables describes."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...instances.errors import InputError, listing, located, quoted
from ...instances.limits import MAX_OPERATION_MACHINE_PAIRS
from ...instances.schema import Instance
from .attributes import with_attributes
from .cells import as_cell, key
from .downtime import read_downtime
from .families import Families, SetupClass, SetupClasses
from .grids import is_route
from .jobs import Job, JobReader
from .machines import Machines, machines_in
from .names import check_names, unknown_name
from .notation import Notation
from .objective import choose_objective
from .options import Reading
from .order_rows import OrderRow, with_defaults, with_operations
from .origins import origin_of
from .patterns import changeover_time
from .precedence import link_jobs
from .questions import error_at
from .resources import Resources
from .routes import routes_of
from .routings import as_steps
from .rules import Rules
from .setups import SetupTables
from .shifts import read_shifts
from .table_set import TableSet
from .values import read_values


class Assembly:
    """Reads the machines, the jobs and the changeovers of tables whose columns are settled."""

    def __init__(self, tables: TableSet, reading: Reading) -> None:
        self._tables, self._reading, self._settings = tables, reading, reading.settings
        self._timing, self._found = tables.timing, tables.changeovers
        self._families = Families(self._found, bool(tables.rules), tables.groups)
        self._machines = Machines(self._families)

    def instance(self, set_up_for: Mapping[str, str]) -> Instance:
        """The instance. `set_up_for` replaces the product that some machines are set up for."""
        tables, settings, machines = self._tables, self._settings, self._machines
        self._read_machines()
        if self._found.layouts or tables.rules:
            machines.set_up_for |= set_up_for
        reader = JobReader(machines, self._timing, self._reading, tables.is_timed)
        jobs = reader.jobs(routes_of(self._read_rows(), self._reading))
        link_jobs(
            jobs, self._timing, tables.finished | set(map(key, reader.finished)), self._reading
        )
        resources = Resources(tables.resources, self._reading)
        resources.assign_crews(machines, tables.lines)
        resources.assign_tools(jobs)
        counts = resources.counts()
        of_hours = machines_in([*tables.shifts, *tables.downtime]).keys() & counts.keys()
        if crews := of_hours - machines_in([*tables.lines, *tables.work]).keys():
            raise InputError(f"{listing(crews)} is a crew or tool; its hours cannot be planned yet")
        read_shifts(tables.shifts, machines, self._timing)
        read_downtime(tables.downtime, machines, self._timing)
        initial = {machine: self._state(machine) for machine in machines.set_up_for}
        classes = self._setup_classes(jobs, initial)
        setups = self._setup_tables(classes)
        if self._found.layouts or tables.rules:
            resources.check_moves(jobs, {m: (s.family, *s.attributes) for m, s in initial.items()})
        records = [job.record(classes.name) for job in jobs]
        source = settings.tables["jobs"][0]
        data = {
            "name": Path(source).stem if isinstance(source, str | os.PathLike) else "instance",
            "objective": choose_objective(jobs, setups, self._reading),
            "setup_timing": settings.setup_timing,
            "same_order": settings.same_order,
            "resources": counts,
            "setups": setups,
            "calendar": self._timing.calendar(),
            "machines": list(machines.records.values()),
            "jobs": records,
        }
        instance = Instance.from_dict(data, resolution=settings.resolution)
        self._describe(instance, reader.finished)
        return instance.with_origin(
            origin_of(jobs, records, tables.orders, is_route(settings.grid))
        )

    def _read_machines(self) -> None:
        tables, machines, found = self._tables, self._machines, self._found
        for table in tables.lines:
            machines.read(table, self._timing)
        if not tables.lines:
            # Shifts, rules and downtime count only in want of any, since a slip would add one.
            named = found.machines | tables.grid_lines | machines_in(tables.work)
            named = named or machines_in([*tables.shifts, *tables.rules, *tables.downtime])
            check_names(self._reading, "machine", named)
            for name in named or ["M1"]:
                machines.add(name)
        stated = set(map(key, found.machines))
        for name, shared in machines.setup_groups.items():
            if shared not in stated:
                cause = f"{quoted(name)} has the setups {quoted(shared)}, which no table gives"
                raise InputError(f"{tables.lines[0].place}: {cause}")
        known = [*machines.records, *machines.groups, *machines.setup_groups.values()]
        for name in (name for name in found.machines if key(name) not in map(key, known)):
            cause = f"there is no machine {quoted(name)}"
            raise error_at(found.machines[name], unknown_name(name, known, cause))

    def _read_rows(self) -> list[OrderRow]:
        """A row for each step of each order, with all that any table says about it."""
        tables, machines = self._tables, self._machines
        if (
            sum(map(len, tables.rows.values())) * len(machines.records)
            > MAX_OPERATION_MACHINE_PAIRS
        ):
            limit = f"{MAX_OPERATION_MACHINE_PAIRS:,}"
            raise InputError(
                f"{tables.orders[0].place}: rows times machines may be at most {limit}"
            )
        if self._settings.weights and not any("weight" in table.columns for table in tables.work):
            cause = "no column to weigh; name one with --column HEADER=weight"
            raise InputError(f"{tables.orders[0].place}: {cause}")
        for table, own in tables.rows.items():
            for row, values in zip(own, read_values(table, machines, self._timing), strict=True):
                row.values.update(values)
        orders, operations = (
            [r for t in own for r in tables.rows[t]] for own in (tables.orders, tables.operations)
        )
        rows = with_operations(orders, operations, tables.finished)
        self._read_masters(rows)
        others = list(machines.set_up_for.values())
        attributes = with_attributes(rows, tables.attributes, tables.rules, others)
        families: dict[str, str] = {}
        steps = []
        for row, own_attributes in zip(rows, attributes, strict=True):
            try:
                if row.product not in families:
                    families[row.product] = self._families.of(row.product)
                for values in as_steps(row.values, is_route(self._settings.grid)):
                    steps.append(
                        OrderRow(*row[:4], values, row.head, families[row.product], own_attributes)
                    )
            except InputError as error:
                raise row.error(
                    "family" if row.product not in families else "routing", error
                ) from None
        return _ranks_as_weights(with_defaults(steps, tables.masters))

    def _read_masters(self, rows: list[OrderRow]) -> None:
        """Read the ordered products, and ask about those that the masters lack."""
        by_fields: dict[frozenset[str], list[dict[str, OrderRow]]] = {}
        for master in self._tables.masters:
            ordered = {master.code(row): row for row in reversed(rows)}
            master.read(set(map(key, ordered)), self._machines, self._timing)
            lacking = {
                code: row for code, row in ordered.items() if key(code) not in master.rows_of
            }
            by_fields.setdefault(frozenset(master.table.columns), []).append(
                lacking if master.has_defaults else {}
            )
        listed = [name for master in self._tables.masters for name in master.table.labels("family")]
        for parts in by_fields.values():  # tables with the same columns are parts of one master
            places = {
                code: row.place for code, row in parts[0].items() if all(code in p for p in parts)
            }
            asked = check_names(self._reading, "product", places, listed, among_used=False)
            if unlisted := [code for code in reversed(places) if key(code) not in asked]:
                text = "The products do not list this, so it gets none of their defaults."
                self._reading.decide("unlisted", places[unlisted[0]], text, unlisted)

    def _state(self, machine: str) -> SetupClass:
        product, place = self._machines.set_up_for[machine], f"what {quoted(machine)} is set up for"
        values = tuple(own.of_product(product, place) for own in self._tables.attributes.values())
        with located(place):
            return SetupClass(self._families.of(product), values)

    def _setup_classes(self, jobs: list[Job], initial: dict[str, SetupClass]) -> SetupClasses:
        found = self._found
        uses = [(step.setup_class, step.machines) for job in jobs for step in job.operations]
        is_untimed = not (found.layouts or self._tables.rules or any(used.own for used, _ in uses))
        keeps_names = self._settings.default_setup is not None or found.has_wildcards or is_untimed
        return SetupClasses(self._families, uses, initial, None if keeps_names else found.families)

    def _setup_tables(self, classes: SetupClasses) -> dict[str, dict[str, Any]]:
        tables, default = self._tables, self._default_setup()
        if not (self._found.layouts or tables.rules or any(used.own for used in classes.names)):
            return {}
        rules = Rules(tables.attributes, self._reading) if tables.rules else None
        if rules:
            for table in tables.rules:
                rules.read(table, self._machines, self._timing)
            rules.check_values()
        if self._found.layouts:
            self._check_families(classes)
        builder = SetupTables(classes, self._found, rules, default, self._timing)
        setups = builder.build(self._machines)
        self._reading.summary += filter(None, [builder.example])
        return setups

    def _check_families(self, classes: SetupClasses) -> None:
        """Ask about a name in the orders or the setups that is almost another."""
        found, names = self._found, self._families.names
        in_masters = {code for master in self._tables.masters for code in master.rows_of}
        sure = (
            (found.sides[0] & found.sides[1])
            | (found.families.keys() & classes.families)
            | in_masters
        )
        places = {names[f]: self._tables.orders[0].place for f in names if f in classes.families}
        places |= dict.fromkeys(found.families.values(), found.place)
        asked = check_names(
            self._reading, "product", places, [names.get(f, f) for f in sorted(sure)]
        )
        is_unrelated = found.families.keys().isdisjoint({*classes.families, *in_masters, *asked})
        if found.families and is_unrelated and len(classes.families) > 1:
            text = "None of its products is in the orders. Is the orders' column of products right?"
            self._reading.decide("unused", found.place, text, found.families.values(), "setups")

    def _default_setup(self) -> float | None:
        given, layouts, rules = (
            self._settings.default_setup,
            self._found.layouts,
            self._tables.rules,
        )
        if given is None:
            return None
        if not (layouts or rules):
            raise InputError(
                "a default setup fills the gaps of a setups table, and there is none; one with "
                "the columns from, to, time and the row *, *, 30 gives every change 30"
            )
        column = None if layouts else rules[0].columns.get("time")
        unit = layouts[0].unit if layouts else column.unit if column else None
        if (
            key(given) != "forbidden"
            and not any(map(str.isdigit, str(given)))
            and key(given) not in self._timing.setup_words
        ):
            raise InputError(
                f"default setup: expected a time or 'forbidden', found {quoted(given)}"
            )
        try:
            return changeover_time(
                as_cell(given), self._timing, Notation(comma_separated=True), unit
            )
        except InputError as error:
            raise error_at("default setup", error) from None

    def _describe(self, instance: Instance, finished: set[str]) -> None:
        reading, machines = self._reading, self._machines
        size = f"Read {len(instance.jobs):,} jobs for {listing(machines.records, 4)}"
        size += ", without changeovers" * (not instance.setups)
        lines = [f"{size}; `sdst map` shows how. The objective is {instance.objective_name}."]
        lines += [self._timing.described()] * bool(instance.calendar)
        lines += [f"No work goes to {listing(sorted(machines.down), 4)}, which is down."] * bool(
            machines.down
        )
        lines += [f"Nothing remains of {listing(sorted(finished), 4)}."] * bool(finished)
        reading.summary[:0] = lines
        reading.notes += sorted(self._timing.notes)


def _ranks_as_weights(rows: list[OrderRow]) -> list[OrderRow]:
    """Give the last rank a weight of 1, and each rank before it one more."""
    ranked = [row for row in rows if "rank" in row.values]
    last = max((row.values["rank"] for row in ranked), default=0)
    for row in (row for row in ranked if "weight" in row.values):
        raise row.error("rank", "the order has a weight too; give one --column HEADER=ignore")
    for row in ranked:
        row.values["weight"] = round(last - row.values["rank"] + 1, 3)
    return rows
