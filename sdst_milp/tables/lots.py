"""How much of an order is planned, and in which lots."""

import math

from ..instances.errors import InputError
from ..instances.limits import MAX_LOTS
from .cells import require_at_most
from .measures import Amount
from .order_rows import OrderRow

_NOISE = 1e-9


def what_remains(row: OrderRow, whole: Amount | None) -> OrderRow | None:
    """A row with the quantity that is still to make, or None if it is finished.

    `whole` is the quantity of its order's first step, which holds if the row has none.
    """
    values = row.values
    whole, rest, done = values.get("quantity", whole), values.get("remaining"), values.get("done")
    if rest is None and done is None:
        is_settled = "quantity" in values or whole is None
        return row if is_settled else row.with_values(values | {"quantity": whole})
    if whole is None:
        raise row.error("done" if rest is None else "remaining", "needs a quantity beside it")
    units = row.table.reading.units
    for part in (rest, done):
        if part and part.measure and not whole.measure and part.measure.base not in ("%", "piece"):
            units.ask(part, whole)
    rest, done = (part and units.convert(part, whole, row.product) for part in (rest, done))
    undone = max(whole - (done or 0), 0)
    rest = undone if rest is None else rest
    if rest > whole + _NOISE or (done is not None and not math.isclose(rest, undone)):
        raise row.error("remaining", "does not fit the quantity, less what is done")
    share = 1.0
    if 0 < rest < whole and values.keys() & {"processing", "durations"}:
        text = "A part of this order is done. What is its duration for?"
        if row.table.reading.decide("duration", row.place, text) == "whole":
            share = rest / whole
    left = {"quantity": whole.with_value(rest), "share left": share}
    left["share of quantity"] = rest / whole if whole else 1
    return row.with_values(values | left) if rest else None


def lot_shares(quantity: float | None, lots: int = 1, lot_size: float | None = None) -> list[float]:
    """Each lot's share of its order: full lots and a rest, or a number of even ones."""
    if lot_size and quantity is None:
        raise InputError("a lot size needs a quantity")
    full = min(quantity / lot_size, 2 * MAX_LOTS) if lot_size and quantity else 1
    by_size = math.ceil(full - _NOISE)
    require_at_most(max(by_size, lots), MAX_LOTS, "lots of one order")
    if quantity and lot_size and by_size > lots:
        return [min(lot_size, quantity - lot * lot_size) / quantity for lot in range(by_size)]
    if not quantity or quantity != int(quantity):
        return [1 / lots] * lots
    each, spare = divmod(int(quantity), lots)  # whole pieces stay whole
    return [(each + (lot < spare)) / quantity for lot in range(min(lots, int(quantity)))]
