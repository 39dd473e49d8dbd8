"""The rows of the orders, joined with their operations and their products' defaults."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ...instances.errors import InputError, quoted
from .cells import Cell, Row, key
from .names import unknown_name
from .routings import FIRST_STEP_ONLY, Values
from .table import Table
from .values import WORK_FIELDS

if TYPE_CHECKING:
    from .products import Products

_AMOUNTS = ("quantity", "remaining", "done")
# A spreadsheet keeps 15 digits of a number, and writes long ones to a text file as 1.23457E+17.
_SHORTENED = re.compile(r"\d[.,]\d+[eE]\+\d\d")


class OrderRow(NamedTuple):
    """One step of an order on some machines, and the row that it comes from."""

    table: Table
    row: Row
    order: str
    product: str
    values: Values
    head: "OrderRow | None" = None  # its order's row, if this is one of the operations
    family: str = ""  # the key of its label in the setups
    attributes: tuple[str, ...] = ()

    @property
    def place(self) -> str:
        return self.table.place_of(self.row, "")

    def cell(self, field: str) -> Cell:
        """The row's cell for a field, or else that of its order's row."""
        column = self.table.columns.get(field)
        cell = "" if column is None else self.row.at(column.position)
        return self.head.cell(field) if cell == "" and self.head else cell

    def error(self, field: str, cause: object) -> InputError:
        return self.table.error(self.row, field, cause)


def named_rows(table: Table) -> list[OrderRow]:
    """A table's rows with their orders' and products' names, and no values yet."""
    field = "job" if "job" in table.columns else "family"
    orders, products = table.labels(field), table.labels("family")
    for row, cell, name in zip(table.rows, table.cells(field), orders, strict=True):
        if not name:
            raise table.error(row, field, "is empty")
        if _SHORTENED.fullmatch(name) or (isinstance(cell, float) and abs(cell) >= 2**53):
            raise table.error(row, field, f"{quoted(name)} has lost digits; keep it as text")
    count = Counter(orders)
    if field == "family" and len(count) < len(orders):
        reading = "separate"
        if "operation" in table.columns:
            text = "Rows have step numbers, but no order. Are a product's rows one route?"
            reading = table.reading.decide("order_rows", table.place, text, orders, likely="route")
        if reading == "separate":
            pairs = zip(orders, table.rows, strict=True)
            orders = [name if count[name] == 1 else f"{name} (row {r.number})" for name, r in pairs]
    if table.role == "jobs":  # a product need stand in only one row of its order
        first = {order: own for order, own in zip(orders[::-1], products[::-1], strict=True) if own}
        products = [
            own or first.get(name, name) for name, own in zip(orders, products, strict=True)
        ]
    return [OrderRow(table, *own, {}) for own in zip(table.rows, orders, products, strict=True)]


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
    for row in operations:
        if key(row.order) in steps:
            steps[key(row.order)].append(row)
        elif key(row.order) not in finished:
            names = [head.order for head in heads.values()]
            cause = f"there is no order {quoted(row.order)}"
            raise row.error("job", unknown_name(row.order, names, cause))
    joined: list[OrderRow] = []
    for name, head in heads.items():
        own = sorted(steps[name], key=lambda row: row.values.get("operation", 0))
        joined += [_joined(head, row, own[0]) for row in own]
        joined += [] if own or name in finished else [head]  # all its operations may be done
    return joined


def _joined(head: OrderRow, row: OrderRow, first: OrderRow) -> OrderRow:
    own = row.values
    is_first = row is first or own.get("operation", "none") == first.values.get("operation")
    shared = {f: v for f, v in head.values.items() if is_first or f not in FIRST_STEP_ONLY}
    if "processing" in shared:
        raise head.error("processing", "the order has operations, so it needs no time of its own")
    if "remaining" in own or "done" in own:
        shared = {f: v for f, v in shared.items() if f not in ("remaining", "done")}
    for field in shared.keys() & own.keys() - {*_AMOUNTS, "tools", "after", "before"}:
        if shared[field] != own[field]:
            raise row.error(field, f"differs from its order's, in {head.place}")
    both = {f: shared[f] + own[f] for f in ["tools"] if f in shared and f in own}
    both |= {f: f"{shared[f]};{own[f]}" for f in ("after", "before") if f in shared and f in own}
    product = row.product or head.product
    return row._replace(order=head.order, product=product, values=shared | own | both, head=head)


def with_defaults(rows: list[OrderRow], masters: Sequence["Products"]) -> list[OrderRow]:
    """The rows with their products' defaults. One whose product has a route becomes its steps."""
    filled = []
    for row in rows if masters else ():
        steps: list[Values] = [{}]
        for master in masters:
            own = master.steps.get(key(master.code(row)), [{}])
            if len(own) > 1 and len(steps) > 1:
                raise InputError(f"{master.table.place}: is a second table of routes")
            steps = [_agreeing(first, second, master) for first in steps for second in own]
        filled += [row._replace(values=values) for values in _steps(row, steps)]
    return filled or rows


def _agreeing(first: Values, second: Values, master: "Products") -> Values:
    for field in first.keys() & second.keys():
        if first[field] != second[field]:
            raise InputError(f"{master.table.place}: another table of products differs in {field}")
    return first | second if first else second


def _steps(row: OrderRow, steps: list[Values]) -> list[Values]:
    """A row's values for each of its product's steps."""
    own = row.values
    if "operation" in own and any("operation" in step for step in steps):
        matching = [step for step in steps if step["operation"] == own["operation"]]
        return [_over(own, matching[0] if matching else {})]
    if len(steps) == 1:
        return [_over(own, {k: v for k, v in steps[0].items() if k != "operation"})]
    if stated := next((field for field in WORK_FIELDS if field in own), None):
        cause = f"it is for no step of the route of {quoted(row.product)}; number it, or empty it"
        raise row.error(stated, cause)
    route: list[Values] = []
    later = {field: value for field, value in own.items() if field not in FIRST_STEP_ONLY}
    for step in steps:
        values = dict(later if route else own)
        # An order's line speaks of the steps that can run on it.
        lines = step.get("machine") or step.get("eligible")
        for field in ("machine", "eligible"):
            if lines and field in values and set(lines).isdisjoint(values[field]):
                del values[field]
        route.append(_over(values, step))
    for field in ("machine", "eligible"):
        if field in own and not any(values.get(field) == own[field] for values in route):
            cause = f"no step of the route of {quoted(row.product)} can run on this line"
            raise row.error(field, cause)
    return route


def _over(own: Values, defaults: Values) -> Values:
    """An order's own values replace its product's. A line that a grid rules out stays so."""
    replaced: set[str] = set()
    for group in (WORK_FIELDS, ("setup", "setups"), ("lots", "lot_size"), ("weight", "rank")):
        replaced.update(() if own.keys().isdisjoint(group) else group)
    replaced.update(["machine"] if "eligible" in own else ())
    return {field: value for field, value in defaults.items() if field not in replaced} | own
