"""The jobs of an order list."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...instances.decimals import plain
from ...instances.errors import InputError, listing, quoted
from ...instances.limits import MAX_OPERATIONS
from .families import OwnSetup, SetupClass
from .lots import lot_shares, shared_out
from .machines import Machines
from .order_rows import OrderRow
from .routes import Route, Step
from .table import Table
from .timing import Timing
from .values import Values

Processing = float | dict[str, float]
_JOB_FIELDS = ("release", "due", "deadline", "delivery", "weight", "penalty", "earliness_weight")
_SHARED = {"weight": 1, "earliness_weight": None, "penalty": None}  # among lots, with defaults
_STEP_FIELDS = ("resumable", "tools", "fixed_start", "lag")


class Operation(NamedTuple):
    fields: dict[str, Any]  # of the instance file, without the family
    setup_class: SetupClass
    machines: tuple[str, ...]
    number: float | None  # the plant's own
    quantity: float | None


@dataclass
class Job:
    name: str
    route: Route
    fields: dict[str, Any]  # of the instance file, without the operations
    operations: list[Operation]
    quantity: float | None = None  # of a lot
    after: dict[str, float] = field(default_factory=dict)

    def record(self, family_of: Callable[[SetupClass], str]) -> dict[str, Any]:
        top_rows = [step[0].row.number for step in self.route.steps]
        family = family_of(self.operations[top_rows.index(min(top_rows))].setup_class)
        record = {"name": self.name, "family": None if family == self.name else family}
        steps = [
            {name: value for name, value in operation.fields.items() if name != "lag" or index}
            | {"family": family_of(operation.setup_class)}
            for index, operation in enumerate(self.operations)
        ]
        waits = self.after if any(self.after.values()) else list(self.after)
        route = steps[0] if len(steps) == 1 else {"operations": steps}
        return route | record | self.fields | ({"after": waits} if waits else {})


class JobReader:
    def __init__(self, table: Table, machines: Machines, timing: Timing, rate_hint: str) -> None:
        """`rate_hint` ends the message about a rate that is missing."""
        self._rate_hint = rate_hint
        self._table, self._machines, self._timing = table, machines, timing
        self._eligible: dict[tuple[object, object, str], tuple[str, ...]] = {}
        self._begun: list[str] = []

    def jobs(self, routes: list[Route]) -> list[Job]:
        jobs: list[Job] = []
        size = 0
        for route in routes:
            jobs += (lots := list(self._lots(route)))
            size += len(lots) * len(route.steps)
            if size > MAX_OPERATIONS:
                cause = f"lots and routes pass the limit of {MAX_OPERATIONS:,} operations"
                raise self._table.sheet.error(route.first.row, cause)
        if self._begun:
            self._table.findings.warnings.append(
                f"{self._table.place}: {listing(dict.fromkeys(self._begun), 5)} is pinned before "
                "the plan's start, and is planned freely. Move --plan-start, or use sdst replan."
            )
        return jobs

    def _lots(self, route: Route) -> Iterator[Job]:
        rows = [row for step in route.steps for row in step]
        fields = self._agreed(rows, _JOB_FIELDS)
        if not route.ends_order:
            fields = {name: fields[name] for name in ("release", "deadline") if name in fields} | {
                "weight": 0,
                "penalty": 0 if any("penalty" in row.values for row in rows) else None,
            }
        split = self._agreed(rows, ("lots", "lot_size"))
        quantity = route.first.values.get("quantity")
        try:
            shares = lot_shares(split | {"quantity": quantity}) if split else [1.0]
        except InputError as error:
            raise self._table.error(route.first.row, next(reversed(split)), error) from None
        if len(shares) == 1:
            yield Job(route.name, route, fields, [self._operation(s, 1) for s in route.steps])
            return
        amounts = {name: fields.get(name, default) for name, default in _SHARED.items()}
        parts = {name: shared_out(x, shares) for name, x in amounts.items() if x is not None}
        for lot, share in enumerate(shares):
            operations = [self._operation(step, share) for step in route.steps]
            for operation in operations if lot else ():
                operation.fields.pop(
                    "fixed_start", None
                )  # a pinned order begins with its first lot
            own = fields | {name: values[lot] for name, values in parts.items()}
            size = None if quantity is None else plain(round(quantity * share, 6))
            yield Job(f"{route.name} lot {lot + 1}", route, own, operations, size)

    def _agreed(self, rows: list[OrderRow], names: tuple[str, ...]) -> Values:
        """Values that need stand in only one of the rows."""
        found: Values = {}
        for row in rows:
            for name in names:
                if (
                    name in row.values
                    and found.setdefault(name, row.values[name]) != row.values[name]
                ):
                    cause = f"differs from an earlier row of {quoted(row.order)}"
                    if name not in self._table.columns:
                        cause = f"the {name} differs between the steps of {quoted(row.product)}"
                    raise self._table.error(row.row, name, cause)
        return found

    def _operation(self, step: Step, share: float) -> Operation:
        fields = self._agreed(step, _STEP_FIELDS)
        if fields.get("fixed_start") == -math.inf:
            del fields["fixed_start"]
            self._begun.append(step[0].order)
        machines: tuple[str, ...] = ()
        own: dict[str, float] = {}
        for row in step:
            try:
                eligible = self._machines_for(row)
                times = self._processing(row.values, eligible, share)
            except InputError as error:
                raise self._table.sheet.error(row.row, error) from None
            if machines:
                earlier = fields["processing"]
                is_alike = (row.family, row.attributes) == (step[0].family, step[0].attributes)
                if not (is_alike and isinstance(times, dict)) or set(eligible) & set(machines):
                    cause = f"this step of {quoted(row.order)} is given twice"
                    hint = "; give --order-rows separate to run each row"
                    raise self._table.error(row.row, "operation", cause + hint)
                times = earlier | times
            fields["processing"], machines = times, machines + eligible
            if "setup" in row.values or "setups" in row.values:
                setups, common = row.values.get("setups", {}), row.values.get("setup", 0)
                own |= {machine: setups.get(machine, common) for machine in eligible}
        setup_class = SetupClass(step[0].family, step[0].attributes, _own_setup(own, machines))
        number, quantity = step[0].values.get("operation"), step[0].values.get("quantity")
        if quantity is not None:
            quantity = plain(round(quantity * share, 6))
        return Operation(fields, setup_class, machines, number, quantity)

    def _machines_for(self, row: OrderRow) -> tuple[str, ...]:
        named, allowed = row.values.get("machine"), row.values.get("eligible")
        if (named, allowed, row.product) not in self._eligible:
            listed = named or tuple(self._machines.records)
            names = [name for name in listed if allowed is None or name in allowed]
            if not names:
                raise InputError(
                    f"none of the machines {listing(listed)} has a mark, a rate or a time for "
                    f"{quoted(row.product)}"
                )
            self._eligible[named, allowed, row.product] = self._machines.eligible(
                names, row.product
            )
        return self._eligible[named, allowed, row.product]

    def _processing(self, values: Values, machines: tuple[str, ...], share: float) -> Processing:
        def part(duration: float) -> float:
            return duration if share == 1 else self._timing.derived(duration * share, up=True)

        durations, rates = values.get("durations", {}), values.get("rates", {})
        duration, quantity = values.get("processing"), values.get("quantity")
        if duration is not None and not durations:
            is_anywhere = len(machines) == len(self._machines.records)
            return part(duration) if is_anywhere else dict.fromkeys(machines, part(duration))
        times = {}
        for machine in machines:
            if durations.get(machine, duration) is not None:
                times[machine] = part(durations.get(machine, duration))
                continue
            if quantity is None:
                raise InputError(
                    "has no duration" + " and no quantity" * ("quantity" in self._table.columns)
                )
            if quantity < 0:
                raise InputError("the quantity must be at least 0")
            rate = rates.get(machine) or values.get("rate") or self._machines.rates.get(machine)
            if rate is None:
                cause = f"has no duration, and there is no rate for {quoted(machine)}"
                raise InputError(cause + self._rate_hint)
            times[machine] = self._timing.derived(quantity * share / rate, up=True)
        return times


def _own_setup(times: dict[str, float], machines: tuple[str, ...]) -> OwnSetup:
    distinct = {times.get(machine, 0) for machine in machines} if times else {0}
    return distinct.pop() if len(distinct) == 1 else tuple(sorted(times.items()))
