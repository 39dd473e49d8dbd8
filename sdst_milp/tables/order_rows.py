"""The rows of the orders, joined with their operations and their products' defaults."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..instances.errors import InputError, quoted
from .cells import Cell, Row, key
from .names import unknown_name
from .routings import Values
from .table import Table

if TYPE_CHECKING:
    from .products import Products

_WORK_FIELDS = ("processing", "durations", "rate", "rates", "in cycles")
_FIRST_STEP_ONLY = ("fixed_start", "lag", "setup", "setups")
# A spreadsheet keeps 15 digits of a number, and writes long ones to a text file as 1.23457E+17.
_SHORTENED = re.compile(r"\d[.,]\d+[eE]\+\d\d")


@dataclass(slots=True)
class OrderRow:
    """One step of an order on some machines, and the row that it comes from."""

    table: Table
    row: Row
    order: str
    product: str
    head: "OrderRow | None" = None  # its order's row, if this is one of the operations
    family: str = ""  # the key of its label in the setups
    attributes: tuple[str, ...] = ()
    values: Values = field(default_factory=dict)

    @property
    def place(self) -> str:
        return self.table.place_of(self.row, "")

    def cell(self, field: str) -> Cell:
        """The row's cell for a field, or else that of its order's row."""
        cell = self.row.at(self.table.position(field)) if field in self.table.columns else ""
        return self.head.cell(field) if cell == "" and self.head else cell

    def with_values(self, values: Values) -> "OrderRow":
        names = self.order, self.product, self.head, self.family, self.attributes
        return self if values is self.values else OrderRow(self.table, self.row, *names, values)

    def error(self, field: str, cause: object) -> InputError:
        return self.table.error(self.row, field, cause)


def named_rows(table: Table) -> list[OrderRow]:
    """A table's rows with their orders' and products' names, and no values yet."""
    naming = "job" if "job" in table.columns else "family"
    orders, products = table.labels(naming), table.labels("family")
    for row, cell, name in zip(table.rows, table.cells(naming), orders, strict=True):
        if not name:
            raise table.error(row, naming, "is empty")
        if _SHORTENED.fullmatch(name) or (isinstance(cell, float) and abs(cell) >= 2**53):
            raise table.error(row, naming, f"{quoted(name)} has lost digits; keep it as text")
    count, are_separate = Counter(orders), naming == "family"
    if are_separate and "operation" in table.columns and len(count) < len(orders):
        text = "Rows have step numbers, but no order. Are a product's rows one route?"
        answer = table.reading.decide("order_rows", table.place, text, orders, "route")
        are_separate = answer == "separate"
    # A product need stand in only one row of its order.
    stated = {order: own for order, own in zip(orders[::-1], products[::-1], strict=True) if own}
    rows = []
    for row, name, own in zip(table.rows, orders, products, strict=True):
        order = f"{name} (row {row.number})" if are_separate and count[name] > 1 else name
        product = own or (stated.get(name, name) if table.role == "jobs" else "")
        rows.append(OrderRow(table, row, order, product))
    return rows


def with_operations(
    orders: list[OrderRow], operations: list[OrderRow], finished: Collection[str]
) -> list[OrderRow]:
    """Each order's operations in place of its own row, with that row's values added."""
    heads: dict[str, OrderRow] = {}
    for row in orders:
        earlier = heads.setdefault(key(row.order) if operations else row.order, row)
        if earlier is not row and (operations or earlier.table is not row.table):
            raise row.error("job", f"{quoted(row.order)} is also in {earlier.place}")
    if not operations:
        return orders
    steps: dict[str, list[OrderRow]] = {name: [] for name in heads}
    for row in sorted(operations, key=lambda row: row.values.get("operation", 0)):
        if key(row.order) in heads:
            _join(heads[key(row.order)], row, steps[key(row.order)])
        elif key(row.order) not in finished:
            names, cause = [own.order for own in orders], f"there is no order {quoted(row.order)}"
            raise row.error("job", unknown_name(row.order, names, cause))
    # An order without operations may have a time of its own, unless all of them were skipped.
    alone = {name: [head] for name, head in heads.items() if name not in finished}
    return [row for name in heads for row in steps[name] or alone.get(name, [])]


def _join(head: OrderRow, row: OrderRow, steps: list[OrderRow]) -> None:
    """Add an operation to its order's steps. Of its amounts, its own count."""
    own = row.values
    is_first = not steps or own.get("operation", "none") == steps[0].values.get("operation")
    shared = {f: v for f, v in head.values.items() if is_first or f not in _FIRST_STEP_ONLY}
    if "processing" in shared:
        raise head.error("processing", "the order has operations, so it needs no time of its own")
    for name in ("remaining", "done") if own.keys() & {"remaining", "done"} else ():
        shared.pop(name, None)
    for name in shared.keys() & own.keys() - {"quantity"}:
        if shared[name] != own[name]:
            raise row.error(name, f"differs from its order's, in {head.place}")
    row.order, row.product, row.head = head.order, row.product or head.product, head
    row.values = shared | own
    steps.append(row)


def with_defaults(rows: list[OrderRow], masters: Sequence["Products"]) -> list[OrderRow]:
    """The rows with their products' defaults. One whose product has a route becomes its steps."""
    filled: list[OrderRow] = []
    for row in rows if masters else ():
        steps: list[Values] = [{}]
        for master in masters:
            own = master.steps.get(key(master.code(row)), [{}])
            differs = any(a[f] != b[f] for a in steps for b in own for f in a.keys() & b.keys())
            if differs or (len(own) > 1 and len(steps) > 1):
                cause = f"another table of products says otherwise of {quoted(row.product)}"
                raise InputError(f"{master.table.place}: {cause}")
            steps = [first | second for first in steps for second in own]
        filled += map(row.with_values, _steps(row, steps))
    return filled or rows


def _steps(row: OrderRow, steps: list[Values]) -> list[Values]:
    """A row's values for each of its product's steps."""
    own = row.values
    if "operation" in own and any("operation" in step for step in steps):
        matching = [step for step in steps if step["operation"] == own["operation"]]
        return [_over(own, matching[0] if matching else {})]
    if len(steps) == 1:
        return [_over(own, {k: v for k, v in steps[0].items() if k != "operation"})]
    if stated := next((name for name in _WORK_FIELDS if name in own), None):
        cause = f"it is for no step of the route of {quoted(row.product)}; number it, or empty it"
        raise row.error(stated, cause)
    route: list[Values] = []
    for step in steps:
        values = {f: value for f, value in own.items() if not (route and f in _FIRST_STEP_ONLY)}
        # An order's line speaks of the steps that can run on it.
        lines = step.get("machine") or step.get("eligible")
        for name in ("machine", "eligible"):
            if lines and name in values and set(lines).isdisjoint(values[name]):
                del values[name]
        route.append(_over(values, step))
    for name in own.keys() & {"machine", "eligible"}:
        if not any(values.get(name) == own[name] for values in route):
            raise row.error(name, f"no step of {quoted(row.product)} can run on this line")
    return route


def _over(own: Values, defaults: Values) -> Values:
    """An order's own values replace its product's. A line that a grid rules out stays so."""
    replaced = {"machine"} if "eligible" in own else set()
    for group in (_WORK_FIELDS, ("setup", "setups"), ("lots", "lot_size"), ("weight", "rank")):
        replaced.update(() if own.keys().isdisjoint(group) else group)
    return {name: value for name, value in defaults.items() if name not in replaced} | own
