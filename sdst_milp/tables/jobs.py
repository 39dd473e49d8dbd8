"""The jobs of the instance, from the routes of the orders."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..instances.decimals import plain
from ..instances.errors import InputError, listing, quoted
from ..instances.limits import MAX_OPERATIONS
from ..instances.origin import Wait
from .cells import key, require_at_most
from .cleaning import CleaningRules
from .families import OwnSetup, SetupClass
from .lots import lot_shares, what_remains
from .machines import Machines
from .measures import Amount
from .order_rows import DATA, STEP_DATA, OrderRow, Values
from .routes import Route, Step

Processing = float | dict[str, float]
_JOB_FIELDS = {"release", "due", "deadline", "delivery", "weight", "penalty", "earliness_weight"}
_ORDER_FIELDS = _JOB_FIELDS | {"rank", "lots", "lot_size"}
_STEP_FIELDS = {"resumable", "tools", "fixed_start", "holds", "wear", "max_campaign"}
_STEP_FIELDS |= {"lag", "lag_after", "max_lag", "max_lag_after"}
_NO_RATE = "give the orders, the products or the machines a column 'Rate per hour'"


class OperationDraft(NamedTuple):
    fields: dict[str, Any]  # of the instance file, without the family
    setup_class: SetupClass
    machines: tuple[str, ...]
    number: float | None  # the plant's own
    quantity: float | None


@dataclass
class JobDraft:
    name: str
    route: Route
    fields: dict[str, Any]  # of the instance file, without the operations
    operations: list[OperationDraft]
    share: float  # of its order's quantity
    wait_after: Wait = (0, None)  # of its successors
    after: dict[str, Wait] = field(default_factory=dict)
    awaited: dict[str, Wait] = field(default_factory=dict)  # as in `Origin`

    def record(self, family_of: Callable[[SetupClass], str]) -> dict[str, Any]:
        """The job as the instance file has it."""
        top_rows = [step[0].row.number for step in self.route.steps]
        family = family_of(self.operations[top_rows.index(min(top_rows))].setup_class)
        record = {"name": self.name, "family": None if family == self.name else family}
        steps = [step.fields | {"family": family_of(step.setup_class)} for step in self.operations]
        for name in ("lag", "max_lag"):  # they have gone into `after`
            steps[0].pop(name, None)
        waits = {name: wait[0] if wait[1] is None else wait for name, wait in self.after.items()}
        route = steps[0] if len(steps) == 1 and "data" not in steps[0] else {"operations": steps}
        return route | record | self.fields | ({"after": waits} if waits else {})


class JobReader:
    """Works out each step's time on each of its machines, and splits orders into lots."""

    def __init__(self, machines: Machines, cleaning: CleaningRules, is_timed: bool) -> None:
        """Unless `is_timed`, the tables have no run times, and each is 0."""
        self._machines, self._cleaning, self._is_timed = machines, cleaning, is_timed
        self._timing, self._units = machines.reading.timing, machines.reading.units
        self._too_long: list[str] = []  # the orders that are split for a cleaning
        self._eligible: dict[tuple[object, object, str], tuple[str, ...]] = {}
        self.finished: set[str] = set()  # the keys of the orders of which nothing remains

    def jobs(self, routes: list[Route]) -> list[JobDraft]:
        """The jobs of all routes."""
        table, size, jobs = routes[0].first.table, 0, list[JobDraft]()
        for route, fields in zip(routes, _order_fields(routes), strict=True):
            _free_last_machine(route)
            jobs += (lots := self._lots(route, fields))
            size += len(lots) * len(route.steps)
            require_at_most(size, MAX_OPERATIONS, "operations")
        if not jobs:
            raise InputError(f"{table.place}: nothing remains of any order")
        if self.finished:
            table.reading.summary.append(f"Nothing remains of {len(self.finished):,} orders.")
        if self._too_long:
            orders = listing(self._too_long, 4)
            table.reading.summary.append(f"To fit between two cleanings, {orders} runs in lots.")
        return jobs

    def _lots(self, route: Route, fields: Values) -> list[JobDraft]:
        first, split = route.first, {f: fields.pop(f) for f in ("lots", "lot_size") if f in fields}
        whole = first.values.get("quantity")
        left = [[what_remains(row, whole) for row in step] for step in route.steps]
        if not any(left[0]):
            route.done = route.steps[: next((n for n, rows in enumerate(left) if any(rows)), 0)]
        route.steps = [rows for step in left if (rows := [row for row in step if row])]
        if not route.steps:
            self.finished.add(key(first.order))
            return []
        shares = [1.0]
        if "lot_size" in split and whole is not None:
            split["lot_size"] = self._units.convert(split["lot_size"], whole, first.product)
        if split:
            with first.at(max(split)):
                shares = lot_shares(route.first.values.get("quantity"), **split)
        lots = self._in_lots(route, fields, shares)
        return self._fitted(lots, fields, not split) if self._cleaning.limits else lots

    def _fitted(self, lots: list[JobDraft], fields: Values, may_split: bool) -> list[JobDraft]:
        """Split an order into more lots if it is too long to run between two cleanings."""

        def needed(jobs: list[JobDraft]) -> int:
            steps = (step for job in jobs for step in job.operations)
            return max(self._cleaning.lots_needed(step.fields, step.machines) for step in steps)

        if (count := needed(lots)) <= 1:
            return lots
        route, given = lots[0].route, {name for row in lots[0].route.rows for name in row.values}
        # In a route, a step with a duration may be a batch that takes as long at any size.
        is_batch = len(route.steps) > 1 and given & {"processing", "durations"}
        may_pause = all(row.values.get("resumable", True) for row in route.rows)
        may_split &= may_pause and self._cleaning.has_units and not is_batch
        for size in (count, count + 1) if may_split else ():  # whole pieces may need one more
            with route.first.at():
                shares = lot_shares(route.first.values.get("quantity"), size)
            if needed(more := self._in_lots(route, fields, shares)) <= 1:
                self._too_long.append(route.name)
                return more
        way = f"split it into {count * len(lots)} with a column Lots, or give it a Lot size"
        way += "" if self._cleaning.has_units else "; or state the limit's unit, such as batches"
        cause = f"{quoted(route.name)} is too long to run between two cleanings; {way}"
        raise route.first.error("", cause)

    def _in_lots(self, route: Route, fields: Values, shares: list[float]) -> list[JobDraft]:
        if len(shares) == 1:
            return [self._job(route.name, route, fields, 1)]
        fields = {"order": route.name} | fields
        names = (f"{route.name} lot {number + 1}" for number in range(len(shares)))
        lots = [self._job(name, route, fields, s) for name, s in zip(names, shares, strict=True)]
        for operation in (step for job in lots[1:] for step in job.operations):
            operation.fields.pop("fixed_start", None)  # a pinned order begins with one lot
        return lots

    def _job(self, name: str, route: Route, fields: Values, share: float) -> JobDraft:
        operations = [self._operation(step, share) for step in route.steps]
        job = JobDraft(name, route, fields, operations, share)
        for own in (operation.fields for operation in job.operations):
            if job.wait_after != (0, None):
                before = own.get("lag", 0), own.get("max_lag")
                own["lag"], own["max_lag"] = both_waits(job.wait_after, before)
            job.wait_after = own.pop("lag_after", 0), own.pop("max_lag_after", None)
        job.operations[-1].fields.pop("holds", None)
        return job

    def _operation(self, step: Step, share: float) -> OperationDraft:
        fields = _agreed(step, _STEP_FIELDS)
        if fields.get("fixed_start") == -math.inf:
            del fields["fixed_start"]
            text = "It is pinned before the plan's start. Move one of the two."
            step[0].table.reading.decide("past_pins", step[0].place, text)
        machines: tuple[str, ...] = ()
        own: dict[str, float] = {}
        for row in step:
            try:
                eligible = self._machines_for(row)
                times = self._processing(row, eligible, share)
            except InputError as error:
                raise row.error("", error) from None
            if machines:
                is_alike = (row.family, row.attributes) == (step[0].family, step[0].attributes)
                if not (is_alike and isinstance(times, dict)) or set(eligible) & set(machines):
                    cause = f"this step of {quoted(row.order)} is given twice"
                    raise row.error("operation", f"{cause}; --order-rows separate runs each row")
                times = fields["processing"] | times
            fields["processing"], machines = times, machines + eligible
            if "setup" in row.values or "setups" in row.values:
                setups, common = row.values.get("setups", {}), row.values.get("setup", 0)
                own |= {machine: setups.get(machine, common) for machine in eligible}
        fields.pop("wear", None)
        if self._cleaning.limits:
            with step[0].at():
                wear = self._cleaning.wear(step[0], machines, share)
            fields |= {} if wear is None else {"wear": wear}
        setup_class = SetupClass(step[0].family, step[0].attributes, _own_setup(own, machines))
        number, quantity = step[0].values.get("operation"), step[0].values.get("quantity")
        if quantity is not None:
            quantity = plain(round(quantity * share, 6))
        return OperationDraft(fields, setup_class, machines, number, quantity)

    def _machines_for(self, row: OrderRow) -> tuple[str, ...]:
        named, allowed = row.values.get("machine"), row.values.get("eligible")
        if (case := (named, allowed, row.product)) not in self._eligible:
            listed = named or tuple(self._machines.records)
            names = [name for name in listed if allowed is None or name in allowed]
            if not names:
                cause = f"has a mark, a rate or a time for {quoted(row.product)}"
                raise InputError(f"none of the machines {listing(listed)} {cause}")
            self._eligible[case] = self._machines.eligible(names, row.product)
        return self._eligible[case]

    def _processing(self, row: OrderRow, machines: tuple[str, ...], share: float) -> Processing:
        """A step's time on each machine: its duration, or else its quantity over its rate."""
        values = row.values
        scale = share * values.get("share left", 1)

        def part(duration: float) -> float:
            return duration if scale == 1 else self._timing.derived(duration * scale, up=True)

        durations, rates = values.get("durations", {}), values.get("rates", {})
        duration = values.get("processing", None if self._is_timed else 0)
        if duration is not None and not durations:
            is_anywhere = len(machines) == len(self._machines.records)
            return part(duration) if is_anywhere else dict.fromkeys(machines, part(duration))
        times, quantity, common = {}, values.get("quantity"), values.get("rate")
        for machine in machines:
            rate = rates.get(machine) or common or self._machines.rates.get(machine)
            if (stated := durations.get(machine, duration)) is not None:
                times[machine] = part(stated)
            elif quantity is None:
                raise InputError("has no duration, and no quantity")
            elif rate is None:
                raise InputError(f"has no duration, and no rate for {quoted(machine)}; {_NO_RATE}")
            elif rate.measure == quantity.measure and "cavities" not in values:
                times[machine] = self._timing.derived(quantity * share / rate, up=True)
            else:
                times[machine] = self._run_time(row, rate, machine, share)
        return times

    def _run_time(self, row: OrderRow, rate: Amount, machine: str, share: float) -> float:
        """The time for a share of a quantity, at a rate that counts cycles or another unit."""
        values, quantity = row.values, row.values["quantity"]
        counts_cycles = rate.measure is not None and rate.measure.base == "cycle"
        count, speed = quantity * share, float(rate)
        if not (counts_cycles and "cavities" in values):
            owner = machine if rate is self._machines.rates.get(machine) else row.product
            speed = self._units.convert(rate, quantity, owner)
        if "cavities" in values and (counts_cycles or rate.is_cycle_rate):
            count = math.ceil(count / values["cavities"] - 1e-9)
        return self._timing.derived(count / speed, up=True)


def both_waits(first: Wait, second: Wait) -> Wait:
    """Combine a step's wait after with the next one's wait before: least add, longest all hold."""
    limits = [most for _, most in (first, second) if most is not None]
    return first[0] + second[0], min(limits, default=None)


def _order_fields(routes: list[Route]) -> list[Values]:
    """Each route's dates and weight. The last rank weighs 1, and each before it one more.

    Rows that make one product for one order are its lots, unless they differ in these.
    """
    last_rank = max(row.values.get("rank", 0) for route in routes for row in route.rows)
    found = [_agreed(route.rows, _ORDER_FIELDS) for route in routes]
    lots: dict[str, list[tuple[Route, Values]]] = {}
    for route, fields in zip(routes, found, strict=True):
        if "rank" in fields and "weight" in fields:
            raise route.first.error("rank", "the order has a weight too; ignore one of the two")
        if "rank" in fields:
            fields["weight"] = round(last_rank - fields.pop("rank") + 1, 3)
        if route.lot_of:
            lots.setdefault(route.lot_of, []).append((route, fields))
    for order, own in lots.items():
        are_alike = len({tuple(map(f.get, _JOB_FIELDS - {"deadline"})) for _, f in own}) == 1
        is_needed = sum(route.ends_order for route, _ in own) > 1 or "penalty" in own[0][1]
        for route, fields in own:
            if are_alike and is_needed:
                fields["order"] = order
            elif not route.ends_order:  # only the parts of its last step count
                if "penalty" in fields:
                    cause = "its parts differ in their dates or weights, so it cannot be left out"
                    raise route.first.error("penalty", cause)
                for name in fields.keys() & _JOB_FIELDS - {"release", "deadline"}:
                    del fields[name]
                fields["weight"] = 0
    return found


def _free_last_machine(route: Route) -> None:
    """Ask about `holds` on an order's last step, unless all its steps have one."""
    row, earlier = route.steps[-1][0], route.steps[:-1]
    if "holds" in row.values and not (earlier and all("holds" in s[0].values for s in earlier)):
        text = "It holds its machine until the next step, but its order has none."
        row.table.reading.decide("last_hold", row.table.place_of(row.row, "holds"), text)


def _agreed(rows: list[OrderRow], fields: Collection[str]) -> Values:
    """Collect the fields that any of the rows states, and refuse rows that disagree."""
    found: Values = {}
    for row in rows:
        for name in row.values.keys() & fields:
            if found.setdefault(name, row.values[name]) != row.values[name]:
                raise row.error(name, f"the {name} differs between the rows of {quoted(row.order)}")
    return found


def _own_setup(times: dict[str, float], machines: tuple[str, ...]) -> OwnSetup:
    distinct = {times.get(machine, 0) for machine in machines} if times else {0}
    return distinct.pop() if len(distinct) == 1 else tuple(sorted(times.items()))


def add_data(jobs: Sequence[JobDraft]) -> None:
    """A step's row gives its operation data, and an order's or a product's row its job.

    If a step has a row for each of several machines, its values are given by machine.
    """
    for job in jobs:
        has_own_rows = len({(row.table, row.row.number) for row in job.route.rows}) > 1
        for rows, operation in zip(job.route.steps, job.operations, strict=True):
            data: dict[str, Any] = {}
            for row in rows:
                of_job, of_step = _prefixed(row, DATA), _prefixed(row, STEP_DATA)
                if has_own_rows and not row.head:  # they are steps, though without numbers
                    headers = row.table.headers.values()
                    of_step |= {name: of_job.pop(name) for name in headers if name in of_job}
                job.fields = job.fields | {"data": job.fields.get("data", {}) | of_job}
                for name, value in of_step.items():
                    by_machine = dict.fromkeys(row.values.get("machine", ()), value)
                    data[name] = data.get(name, {}) | by_machine if len(rows) > 1 else value
            operation.fields.update({"data": data} if data else {})


def _prefixed(row: OrderRow, prefix: str) -> dict[str, Any]:
    return {f.removeprefix(prefix): v for f, v in row.values.items() if f.startswith(prefix)}
