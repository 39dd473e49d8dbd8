"""When machines must be cleaned, and what each step adds towards that."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..instances.decimals import plain, to_three_decimals
from ..instances.errors import InputError, listing, quoted
from ..instances.limits import MAX_AMOUNT
from .cells import require_at_most
from .columns import rows_with
from .headers import words
from .machines import Machines
from .measures import BATCHES, RUNNING_TIME, Amount
from .notation import Notation
from .order_rows import OrderRow
from .table import Table

_NOISE = 1e-6


class CleaningRules:
    """Each machine's limit on wear, in running time, batches, a quantity or plain numbers."""

    def __init__(self, machines: Machines, lines: Sequence[Table], work: Sequence[Table]) -> None:
        """Read the limits in `lines`. A plain number is a time, unless `work` has a plain wear."""
        self._machines, self._reading = machines, machines.reading
        self.limits: dict[str, Amount] = {}  # by machine
        self.has_units = True  # no limit is a plain number
        self.in_campaigns: list[str] = []  # the machines that count batches of one product
        has_plain_wear = any("wear" in table.columns and not table.unit("wear") for table in work)
        for table in lines:
            self._read(table, has_plain_wear)

    def _read(self, table: Table, has_plain_wear: bool) -> None:
        fields = table.labels("machine"), "clean_every", "clean_used", "clean_takes"
        for row, machine, every, worn, takes in rows_with(table, *fields):
            cleaning = self._machines.records[machine]["cleaning"] = {"takes": takes, "used": worn}
            if not every:  # planning systems write 0 for none
                continue
            with table.at(row, "clean_every"):
                if takes is None:
                    way = "in a column such as 'CIP (min)'"
                    raise InputError(f"a limit needs the length of a cleaning, {way}")
                self.has_units &= every.measure is not None
                if every.measure is None and not has_plain_wear:
                    time = self._reading.timing.duration(every, table.notation, None, up=False)
                    every = Amount.of(time, RUNNING_TIME, every.column)
                cleaning["every"], unit = (
                    to_three_decimals(every, up=False),
                    table.unit("clean_every"),
                )
                cleaning["used"] = worn and self._as(worn, every, machine, unit)
            self.limits[machine] = every

    def _as(self, wear: Amount, limit: Amount, owner: str, unit: str | None = None) -> float:
        """Convert wear to the unit of a limit. A plain time is in `unit`, if that is given."""
        if wear.measure is None and limit.measure == RUNNING_TIME:
            return self._reading.timing.duration(wear, Notation(), unit)
        kinds = {wear.measure, limit.measure}
        if len(kinds - {None}) > 1 and kinds & {RUNNING_TIME, BATCHES}:
            raise InputError(f"{listing([wear.column[1], limit.column[1]])} count different things")
        return to_three_decimals(self._reading.units.convert(wear, limit, owner), up=True)

    def wear(self, row: OrderRow, machines: Iterable[str], share: float) -> float | None:
        """What a `share` of a step adds on any of its machines; None for its running time."""
        limited = [machine for machine in machines if machine in self.limits]
        found = {self._wear_on(row, machine, share) for machine in limited}
        if len(found) > 1:
            way = "a step adds the same on all its machines, so give their limits one unit"
            raise InputError(f"{listing(limited, 4)} count towards a cleaning differently; {way}")
        return next(iter(found), None)

    def _wear_on(self, row: OrderRow, machine: str, share: float) -> float | None:
        limit, own = self.limits[machine], row.values.get("wear")
        quantity = row.values.get("quantity")
        if own is not None:
            share *= row.values.get("share of quantity", 1)
            kind = own.measure or limit.measure
            if kind is None and share < 1:
                text = "A part of this order is planned as one job. What is its wear for?"
                kind = BATCHES if self._reading.decide("wear", row.place, text) == "each" else None
            share = 1 if kind == BATCHES else share
            return to_three_decimals(self._as(own, limit, row.product) * share, up=True)
        if limit.measure in (None, RUNNING_TIME):
            return None
        if limit.measure == BATCHES:
            if quantity is not None and "batches" in words(quantity.column[1]):
                return to_three_decimals(quantity * share, up=True)
            return 1
        if quantity is None:
            raise InputError(f"has no quantity, by which {quoted(machine)} is cleaned")
        return self._as(quantity.with_value(quantity * share), limit, row.product)

    def lots_needed(self, step: Mapping[str, Any], machines: Iterable[str]) -> int:
        """The fewest lots in which an operation fits between two cleanings on some machine."""
        times, counts = step["processing"], []
        for machine in machines:
            wear = step.get("wear", times[machine] if isinstance(times, dict) else times)
            counts.append(math.ceil(wear / self.limits.get(machine, math.inf) - _NOISE))
        return min(counts)

    def limit_campaigns(self, steps: Sequence[tuple[dict[str, Any], tuple[str, ...]]]) -> None:
        """Turn the `max_campaign` of operations, given with their machines, into wear.

        A machine's limit is a multiple of all of them, and a batch adds its share of that.
        """
        every = math.lcm(*(fields.get("max_campaign", 1) for fields, _ in steps))
        require_at_most(every, MAX_AMOUNT, "for a multiple of all campaigns' lengths")
        limited = {m: 0 for fields, machines in steps if "max_campaign" in fields for m in machines}
        self.in_campaigns = list(limited)
        for fields, machines in (step for step in steps if not limited.keys().isdisjoint(step[1])):
            if both := self.limits.keys() & machines:
                cause = "is cleaned at a limit of its own, and its orders by campaigns"
                raise InputError(f"{listing(sorted(both), 4)} {cause}; ignore one of the two")
            fields["wear"] = every // fields.pop("max_campaign") if "max_campaign" in fields else 0
        is_even = all(fields.get("wear", 0) in (0, 1) for fields, _ in steps)
        for machine in limited:
            cleaning = self._machines.records[machine].setdefault("cleaning", {})
            cleaning["every"], used = every, cleaning.get("used")
            if used and not (is_even and used.measure in (None, BATCHES)):
                cause = "must count batches, and all campaigns must have one limit"
                raise InputError(f"{used.column[0]}: {cause}")

    def finish(self, setups: Mapping[str, Mapping[str, Any]]) -> None:
        """Complete the machines' records, once their setup tables are known."""
        records, summary = self._machines.records, self._reading.summary
        for machine in self.in_campaigns:
            if (cleaning := records[machine]["cleaning"]).get("takes") is None:
                cleaning["takes"] = _only_change(setups[records[machine]["setups"]], machine)
                takes = f"takes {plain(cleaning['takes'])}, like any change of product"
                summary.append(f"A cleaning between two campaigns of one product {takes}.")
        for record in records.values():
            cleaning = record.pop("cleaning", {})
            if (used := cleaning.get("used")) and "every" not in cleaning:
                raise InputError(f"{used.column[0]}: {quoted(record['name'])} has no limit for it")
            kept = ("every", "takes", "used", "crew") if "every" in cleaning else ("crew",)
            record["cleaning"] = {name: cleaning.get(name) for name in kept}
        if timed := [name for name, own in self.limits.items() if own.measure == RUNNING_TIME]:
            summary.append(f"Only running time counts towards a cleaning of {listing(timed, 4)}.")
        if self.limits and setups and not any("cleans" in table for table in setups.values()):
            summary.append("No changeover counts as a cleaning; a column Cleans says which do.")


def _only_change(table: Mapping[str, Any], machine: str) -> float:
    """Give the one time that all cleaning changeovers take, or refuse if they differ."""
    rows = zip(table["times"], table.get("cleans", ()), strict=False)
    times = {t for row in rows for t, cleans in zip(*row, strict=True) if cleans and t is not None}
    if len(times) != 1 or 0 in times:
        way = "give the machines a column such as 'Cleaning time (min)'"
        cause = f"the length of the cleaning after a campaign on {quoted(machine)} is unknown"
        raise InputError(f"{cause}; {way}")
    return float(times.pop())
