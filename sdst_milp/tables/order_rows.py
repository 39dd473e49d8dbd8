"""The rows of the orders, joined with their operations and unfolded into one for each step."""

import re
from collections import Counter
from collections.abc import Collection
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

from ..instances.errors import InputError, quoted
from .cells import Cell, Row, key, split_list
from .names import no_such
from .table import Table

# Among a row's values, these stand before the header of a column of the user's own data.
DATA, STEP_DATA = "data ", "step data "
FIRST_STEP_ONLY = ("fixed_start", "lag", "setup", "setups")
# A spreadsheet keeps 15 digits of a number, and writes long ones to a text file as 1.23457E+17.
_SHORTENED = re.compile(r"\d[.,]\d+[eE]\+\d\d")
Values = dict[str, Any]
"""A row's values by field, without the empty cells. A grid's fields hold one for each machine."""

_BETWEEN_STEPS = re.compile(r"-?>|[;,\n\u2192]")  # | and / part the alternatives of one step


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

    def at(self, field: str = "") -> AbstractContextManager[None]:
        return self.table.at(self.row, field)

    def error(self, field: str, cause: object) -> InputError:
        return self.table.error(self.row, field, cause)


def named_rows(table: Table) -> list[OrderRow]:
    """A table's rows with their orders' and products' names, and no values yet."""
    naming = "job" if "job" in table.columns else "family"
    orders, products = table.names(naming), table.labels("family")
    for row, cell, name in zip(table.rows, table.cells(naming), orders, strict=True):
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
            raise row.error("job", no_such("order", row.order, [own.order for own in orders]))
    # An order without operations may have a time of its own, unless all of them were skipped.
    alone = {name: [head] for name, head in heads.items() if name not in finished}
    return [row for name in heads for row in steps[name] or alone.get(name, [])]


def _join(head: OrderRow, row: OrderRow, steps: list[OrderRow]) -> None:
    """Add an operation to its order's steps, with the order's values where it has none."""
    own = row.values
    is_first = not steps or own.get("operation", "none") == steps[0].values.get("operation")
    shared = {f: v for f, v in head.values.items() if is_first or f not in FIRST_STEP_ONLY}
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


def steps_in(cell: Cell) -> list[str]:
    """The steps in a cell such as 'Saw > Glue' or 'Saw, Glue'."""
    return split_list(cell, _BETWEEN_STEPS)


def as_steps(values: Values, is_grid_a_route: bool) -> list[Values]:
    """The values of each step that a row stands for. Most rows stand for one."""
    if "routing" not in values and not (is_grid_a_route and "durations" in values):
        return [values]
    shared = dict(values)
    if "routing" not in values:
        shared.pop("eligible", None)
        durations = shared.pop("durations").items()
        steps = [{"machine": (machine,), "processing": time} for machine, time in durations]
    else:
        steps = [{"machine": names} for names in shared.pop("routing")]
        if "operation" in values or "machine" in values:
            raise InputError("a row with a routing cannot have a step or a machine too")
        if (times := shared.pop("processing", None)) is not None:
            if len(times := times if isinstance(times, list) else [times]) != len(steps):
                raise InputError(f"it has {len(steps)} steps; give a time for each, in a list")
            steps = [step | {"processing": time} for step, time in zip(steps, times, strict=True)]
    later = {f: value for f, value in shared.items() if f not in ("fixed_start", "setup")}
    return [(later if i else shared) | step | {"operation": i + 1} for i, step in enumerate(steps)]
