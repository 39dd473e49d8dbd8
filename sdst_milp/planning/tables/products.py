"""The product master: each product's defaults, its route and its attributes."""

from collections.abc import Collection, Mapping, Sequence

from ...instances.errors import InputError
from .cells import Cell, key, label
from .grids import is_route
from .headers import Meaning
from .machines import Machines
from .order_rows import OrderRow
from .routings import Values, as_steps
from .table import Table
from .timing import Timing
from .values import read_values
from .vocabulary import FIELD_NAMES

_BY_MACHINE = {"rate": "rates", "processing": "durations", "setup": "setups"}


class Products:
    """One master. Several rows of a product are the steps of its route, or alternative lines."""

    def __init__(self, table: Table, orders: Sequence[Table]) -> None:
        """Settle which column names the product. The caller binds the table, and calls `index`."""
        self.table, self._field = table, f"code for {table.place}"
        self.rows_of: dict[str, list[int]] = {}
        self.steps: dict[str, list[Values]] = {}
        if header := _choose_key(table, orders[0]):
            for other in orders:
                for position in (p for p, own in other.headers.items() if key(own) == header):
                    other.claim(self._field, position)

    def index(self) -> None:
        """Find each product's rows."""
        for index, name in enumerate(self.table.labels("family")):
            if not name:
                raise self.table.error(self.table.rows[index], "family", "is empty")
            self.rows_of.setdefault(key(name), []).append(index)

    @property
    def has_defaults(self) -> bool:
        """Whether the master gives the orders more than attributes."""
        return any(
            f.partition(" on ")[0] in {*FIELD_NAMES, "eligible"} - {"family"}
            for f in self.table.columns
        )

    def code(self, row: OrderRow) -> str:
        """The name under which this master would list an order's product."""
        return label(row.cell(self._field)) or (row.head or row).product

    def attribute(self, field: str, needed: Collection[str]) -> dict[str, Cell]:
        """Each product's cell for a field. It need stand in only one of the product's rows."""
        table, position = self.table, self.table.columns[field].position
        with table.only([table.rows[i] for p in needed for i in self.rows_of.get(p, ())]):
            table.cells(field)  # refuses error values
        found: dict[str, Cell] = {}
        for product, indices in self.rows_of.items():
            rows = [table.rows[i] for i in indices if table.rows[i].at(position) != ""]
            found[product] = rows[0].at(position) if rows else ""
            for row in rows[1:] if product in needed else ():
                if key(row.at(position)) != key(found[product]):
                    raise table.error(row, field, f"differs from row {rows[0].number}")
        return found

    def groups_in(self, families: Collection[str], rows: Sequence[OrderRow]) -> dict[str, str]:
        """Each product's group, if the setups list the values of one column in their place."""
        table, codes = self.table, {key(row.product): key(self.code(row)) for row in rows}
        ordered = set(codes.values()) & self.rows_of.keys()
        firsts = [table.rows[self.rows_of[product][0]] for product in ordered]
        hits = {
            position: sum(key(row.at(position)) in families for row in firsts)
            for position, header in table.headers.items()
            if table.reading.target(header, "products") != "ignore"
        }
        best = max(hits, key=hits.__getitem__, default=0)
        if 2 * hits.get(best, 0) <= len(firsts):
            return {}
        table.claim("setup family", best)
        groups = self.attribute("setup family", ordered)
        groups |= {product: groups.get(code, "") for product, code in codes.items()}
        return {product: label(cell) for product, cell in groups.items() if cell != ""}

    def read(self, ordered: Collection[str], machines: Machines, timing: Timing) -> None:
        """Read only the ordered products, since a master lists much that need not be plannable."""
        table = self.table
        wanted = {product: own for product, own in self.rows_of.items() if product in ordered}
        indices = sorted(index for own in wanted.values() for index in own)
        with table.only([table.rows[index] for index in indices]):
            values = dict(zip(indices, read_values(table, machines, timing), strict=True))
        for product, own in wanted.items():
            steps: dict[float | None, list[int]] = {}
            for index in own:
                steps.setdefault(values[index].get("operation"), []).append(index)
            if None in steps and len(steps) > 1:
                cause = "is empty, unlike in other rows of this product"
                raise table.error(table.rows[steps[None][0]], "operation", cause)
            self.steps[product] = []
            for step in sorted(steps, key=lambda step: step or 0):
                joined = self._alternatives({index: values[index] for index in steps[step]})
                try:
                    self.steps[product] += as_steps(joined, is_route(table.reading.settings.grid))
                except InputError as error:
                    raise table.error(table.rows[own[0]], "routing", error) from None

    def _alternatives(self, rows: Mapping[int, Values]) -> Values:
        """The rows of one step on different lines, as one."""
        first, *others = rows.values()
        if all(other == first for other in others):
            return first
        joined: Values = {"eligible": frozenset()}
        for index, values in rows.items():
            row, lines = self.table.rows[index], values.get("machine", ())
            if not lines or joined["eligible"].intersection(lines):
                raise self.table.sheet.error(
                    row,
                    "this product is listed twice; give each of its rows another line, "
                    "or number the steps of its route in a column 'operation'",
                )
            joined["eligible"] |= set(lines)
            for field in values.keys() - {"machine", "eligible"}:
                if field in _BY_MACHINE:
                    joined.setdefault(_BY_MACHINE[field], {}).update(
                        dict.fromkeys(lines, values[field])
                    )
                elif joined.setdefault(field, values[field]) != values[field]:
                    raise self.table.error(
                        row, field, "differs from an earlier row of this product"
                    )
        return joined


def _choose_key(table: Table, orders: Table) -> str | None:
    """Of a master's code, name and group, make the one that the orders know best its key.

    Returns the key of the header that matches it there, unless that is the orders' product.
    """
    by_header = {key(header): position for position, header in orders.headers.items()}
    common = (orders.columns.get("family") or orders.columns["job"]).position
    candidates = {p: meaning for p, meaning in table.meanings.items() if meaning.field == "family"}

    def fit(position: int, in_orders: int) -> tuple[bool, bool, int, float]:
        ordered = set(map(key, orders.distinct(in_orders)))
        shared = len(ordered.intersection(map(key, table.distinct(position))))
        rank = candidates[position].rank
        return rank < 0, 2 * shared > len(ordered), shared, -rank

    pairs = [
        (p, own)
        for p in candidates
        for own in (common, by_header.get(key(table.headers[p]), common))
    ]
    if not pairs:
        return None
    chosen, in_orders = max(pairs, key=lambda pair: fit(*pair))
    table.meanings[chosen] = Meaning("family", min(candidates[chosen].rank, 0) - 0.5, None)
    return None if in_orders == common else key(orders.headers[in_orders])
