"""Materials: what arrives, and what each step uses and makes."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ..instances.decimals import plain, to_three_decimals
from ..instances.errors import listing, quoted
from .cells import Row, key
from .columns import rows_with
from .jobs import JobDraft
from .measures import Amount, measure_in
from .names import check_names
from .table import Reading, Table


class _Need(NamedTuple):
    """A row of the usage, for one unit of an order's quantity."""

    table: Table
    row: Row
    field: str
    material: str
    amount: Amount
    step: float | None


class Materials:
    """The stock, the arrivals and each product's usage."""

    def __init__(self, stock: Sequence[Table], reading: Reading) -> None:
        self._stock, self._units, self._reading = stock, reading.units, reading
        self._names: dict[str, str] = {}  # the first spelling of each key
        self._unit: dict[str, Amount] = {}  # by name, an amount in the unit that it is counted in
        self._arrivals: dict[str, list[tuple[float, float]]] = {}
        for table in stock:
            fields = "quantity", "date", table.names("material")
            for row, amount, time, name in rows_with(table, *fields):
                if amount is None:
                    raise table.error(row, "quantity", "is empty")
                name = self._names.setdefault(key(name), name)
                arrival = time or 0, to_three_decimals(self._counted(amount, name), up=False)
                self._arrivals.setdefault(name, []).append(arrival)

    def _counted(self, amount: Amount, name: str) -> float:
        return self._units.convert(amount, self._unit.setdefault(name, amount), name)

    def assign(
        self, usage: Sequence[Table], jobs: Sequence[JobDraft], begun: Collection[str]
    ) -> dict[str, list[tuple[float, float]]]:
        """Give each operation what it uses and makes, and return those materials' arrivals.

        `begun` are the keys of the orders of which some rows are skipped.
        """
        needs = self._needs(usage, jobs) if any(table.rows for table in usage) else {}
        places = {need.material: need.table.place for own in needs.values() for need in own}
        asked = check_names(self._reading, "material", places, self._arrivals)
        _check_strays(self._reading, "material", self._stock, "material", usage, places)
        made = {need.material for own in needs.values() for need in own if need.field == "makes"}
        lacking = [name for name in places if name not in {*made, *self._arrivals}]
        if lacking := [name for name in lacking if key(name) not in asked]:
            text = "These materials have no stock and no arrival, and no order makes them."
            if self._reading.decide("unstocked", places[lacking[0]], text, lacking) == "plenty":
                places = {name: place for name, place in places.items() if name not in lacking}
        filled = [table for table in (*usage, *self._stock) if table.rows]
        for table in filled[:1] if not needs else ():
            text = "No ordered product uses a material. A table Usage says which does."
            self._reading.decide(f"unused:{table.role}", table.place, text)
        totals: dict[tuple[str, int, str, str], float] = defaultdict(float)
        for job in jobs if needs else ():
            has_begun = bool(job.route.done) or key(job.route.first.order) in begun
            for need in (own for own in _of_job(needs, job) if own.material in places):
                for index in _steps_of(need, job, has_begun):
                    # The running total is rounded, so that the lots add up to their order.
                    case, is_up = (job.route.name, index, *need[2:4]), need.field == "uses"
                    before = to_three_decimals(totals[case], is_up)
                    totals[case] += self._amount(need, job, index)
                    amounts = job.operations[index].fields.setdefault(need.field, {})
                    added = to_three_decimals(totals[case], is_up) - before
                    amounts[need.material] = round(amounts.get(need.material, 0) + added, 3)
        return {name: sorted(self._arrivals.get(name, ())) for name in places}

    def _needs(self, usage: Sequence[Table], jobs: Sequence[JobDraft]) -> dict[str, list[_Need]]:
        """The rows for ordered products, by the product's key. Others are not read."""
        rows = [job.route.first.head or job.route.first for job in jobs]
        listed = [name for table in usage for name in table.labels("family")]
        places = {row.product: row.place for row in reversed(rows)}
        check_names(self._reading, "product", places, listed, among_used=False)
        masters = [table for table in self._reading.tables if table.role == "products"]
        _check_strays(self._reading, "product", usage, "family", masters, places)
        ordered = {name for job in jobs for name in _keys_of(job)}
        needs: dict[str, list[_Need]] = {}
        for table in usage:
            products = rows_with(table, table.names("family"))
            with table.only([row for row, product in products if key(product) in ordered]):
                fields = "operation", "per_unit", "makes", table.names("material")
                for row, step, uses, makes, name in rows_with(table, *fields):
                    if uses is None and makes is None:
                        raise table.error(row, "per_unit", "is empty")
                    name = self._names.setdefault(key(name), name)
                    own = needs.setdefault(key(row.at(table.position("family"))), [])
                    own += [_Need(table, row, "uses", name, uses, step)] if uses else []
                    own += [_Need(table, row, "makes", name, makes, step)] if makes else []
        return needs

    def _amount(self, need: _Need, job: JobDraft, index: int) -> float:
        """What a step uses or makes. A header such as 'Usage (kg per 100 pcs)' counts in full."""
        row = job.route.steps[index][0]
        if (whole := row.values.get("quantity")) is None:
            raise row.error("", f"has no quantity, which {need.table.place_of(need.row, '')} needs")
        column = need.table.columns["per_unit" if need.field == "uses" else "makes"]
        texts = need.table.target(column.position) or "", column.header
        per = next(filter(None, (measure_in(text, "cycle_time") for text in texts)), None)
        size = per.times if per else 1
        if per and per.base:
            one = Amount.of(size, per._replace(times=1), need.amount.column)
            size = self._units.convert(one, whole, row.product)
        elif whole.measure and whole.measure.times != 1:  # is a unit one piece, or a thousand?
            self._units.ask(need.amount, whole)
        return self._counted(need.amount, need.material) * float(whole) * job.share / size


def _check_strays(
    reading: Reading,
    kind: str,
    tables: Sequence[Table],
    field: str,
    others: Sequence[Table],
    needed: Collection[str],
) -> None:
    """Ask about a name in an unused row that is almost one in use, and so may be a typo."""
    known = {key(name) for table in others for name in table.labels(field)}
    places = {name: table.place for table in tables for name in table.labels(field)}
    keys = set(map(key, places))
    strays = {name: place for name, place in places.items() if key(name) not in known}
    if counted := [name for name in needed if key(name) in keys]:
        check_names(reading, kind, strays, counted, among_used=False)


def _keys_of(job: JobDraft) -> list[str]:
    """The keys under which the usage may list a job: its product's, or else its family's."""
    first = job.route.first
    return [key((first.head or first).product), first.family]


def _of_job(needs: dict[str, list[_Need]], job: JobDraft) -> list[_Need]:
    return next((needs[name] for name in _keys_of(job) if name in needs), [])


def _steps_of(need: _Need, job: JobDraft, has_begun: bool) -> Iterator[int]:
    """Find the step that a usage row is for, unless it is past: by default the first or last."""
    counted = enumerate(job.operations, len(job.route.done) + 1)
    numbers = [count if step.number is None else step.number for count, step in counted]
    if need.step is None or (job.operations[0].number is None and numbers == [1]):
        if need.field == "makes" or not has_begun:
            yield len(numbers) - 1 if need.field == "makes" else 0
    elif need.step in numbers:
        yield numbers.index(need.step)
    elif not (need.step < numbers[0] and (has_begun or need.table.reading.has_past)):
        cause = f"{quoted(job.route.name)} has no such step; it has {listing(map(plain, numbers))}"
        raise need.table.error(need.row, "operation", cause)
