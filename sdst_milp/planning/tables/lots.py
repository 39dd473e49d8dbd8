"""Orders that are split into lots, each of which is a job."""

import itertools
import math

from ...instances.decimals import THOUSAND
from ...instances.errors import InputError
from ...instances.limits import MAX_LOTS, MAX_OPERATIONS


def lot_shares(quantity: float | None, lots: int = 1, lot_size: float | None = None) -> list[float]:
    """Each lot's share of its order: full lots and a rest, or a number of even ones."""
    if lot_size and quantity is None:
        raise InputError("a lot size needs a quantity")
    by_size = (
        math.ceil(min(quantity / lot_size, MAX_OPERATIONS) - 1e-9) if lot_size and quantity else 1
    )
    if max(by_size, lots) > MAX_LOTS:
        raise InputError(f"makes more than the limit of {MAX_LOTS:,} lots of one order")
    if quantity and lot_size and by_size > lots:
        return [min(lot_size, quantity - lot * lot_size) / quantity for lot in range(by_size)]
    if not quantity or quantity != int(quantity):
        return [1 / lots] * lots
    each, spare = divmod(int(quantity), lots)  # whole pieces stay whole
    return [(each + (lot < spare)) / quantity for lot in range(min(lots, int(quantity)))]


def shared_out(amount: float, shares: list[float]) -> list[float]:
    """A weight in parts of three decimals that add up to it. None falls to 0."""
    total, running, parts = round(amount * THOUSAND), 0.0, [0]
    for share in shares:
        running += share
        parts.append(max(round(total * running), parts[-1] + bool(total)))
    return [(end - start) / THOUSAND for start, end in itertools.pairwise(parts)]
