"""The product master: each product's defaults, its route and its attributes."""

from collections.abc import Collection, Sequence

from ..instances.errors import InputError, quoted
from .binding import bind
from .cells import Cell, Row, key, label
from .grids import is_route
from .headers import DECLARED, Meaning
from .machines import Machines
from .names import check_names
from .order_rows import FIRST_STEP_ONLY, OrderRow, Values, as_steps
from .table import Reading, Table
from .values import BY_LINE, read_values
from .vocabulary import FIELD_NAMES

_WORK_FIELDS = ("processing", "durations", "rate", "rates")
# An order that states one of a group takes none of it from its product.
_GROUPS = (_WORK_FIELDS, ("setup", "setups"), ("lots", "lot_size"), ("weight", "rank"))
_RIVALS = {name: group for group in _GROUPS for name in group}
_DEFAULTS = {*FIELD_NAMES, "eligible", "data"} - {"family", "attribute"}
_LISTED_TWICE = "this product is listed twice; give each of its rows another line, or a step number"


class Products:
    """One product table. Several rows of a product are its route's steps, or alternative lines."""

    def __init__(self, table: Table, orders: Sequence[Table]) -> None:
        """Settle the columns, and which one of the orders names the product as this table does."""
        self.table, self._field = table, f"code for {table.place}"
        self.rows_of: dict[str, list[Row]] = {}  # like the next two, by the product's key
        self.steps: dict[str, list[Values]] = {}
        self.ordered: dict[str, OrderRow] = {}
        matching = self._matching = _choose_key(table, orders[0])
        for other in orders:
            for position in (p for p, header in other.headers.items() if key(header) == matching):
                other.claim(self._field, position)
        for row, name in zip(bind(table, ["family"]).rows, table.names("family"), strict=True):
            self.rows_of.setdefault(key(name), []).append(row)

    def code(self, row: OrderRow) -> str:
        """Give the name under which this table would list an order's product."""
        cell = row.cell(self._field) if self._matching else ""
        return (row.head or row).product if cell == "" else label(cell)

    def attribute(self, field: str, needed: Collection[str]) -> dict[str, Cell]:
        """Each product's cell for a field. It need stand in only one of the product's rows."""
        table, position, found = self.table, self.table.position(field), {}
        with table.only([row for product in needed for row in self.rows_of.get(product, ())]):
            table.cells(field)  # refuses error values
        for product, own in self.rows_of.items():
            first, *others = [row for row in own if row.at(position) != ""] or own[:1]
            found[product] = first.at(position)
            for row in (row for row in others if key(row.at(position)) != key(first.at(position))):
                if product in needed:
                    raise table.error(row, field, f"differs from row {first.number}")
                found[product] = f"{found[product]}; {row.at(position)}"  # the longest time holds
        return found

    def groups_in(self, families: Collection[str], rows: Sequence[OrderRow]) -> dict[str, str]:
        """Each product's group, if the setups list the values of one column in their place."""
        table, codes = self.table, {key(row.product): key(self.code(row)) for row in rows}
        ordered = self.rows_of.keys() & codes.values()
        free = [position for position in table.headers if table.target(position) != "ignore"]
        firsts = [self.rows_of[product][0] for product in ordered]
        hits = {p: sum(key(row.at(p)) in families for row in firsts) for p in free}
        if 2 * max(hits.values()) <= len(ordered):
            return {}
        table.claim("setup family", max(hits, key=hits.__getitem__))
        groups = self.attribute("setup family", ordered)
        groups |= {product: groups.get(code, "") for product, code in codes.items()}
        return {product: label(cell) for product, cell in groups.items() if cell != ""}

    def read(self, orders: Sequence[OrderRow], machines: Machines) -> None:
        """Read only the ordered products, since a master lists much that need not be plannable."""
        table, by_step = self.table, dict[str, dict[float | None, list[tuple[Row, Values]]]]()
        self.ordered = {key(self.code(row)): row for row in reversed(orders)}
        wanted = [(p, row) for p, own in self.rows_of.items() if p in self.ordered for row in own]
        with table.only([row for _, row in wanted]):
            values = read_values(table, machines)
        for (product, row), own in zip(wanted, values, strict=True):
            steps = by_step.setdefault(product, {})
            steps.setdefault(own.get("operation"), []).append((row, own))
            if None in steps and len(steps) > 1:
                raise table.error(row, "operation", "only some of this product's rows have one")
        is_grid_a_route = is_route(table.reading.settings.grid)
        for product, steps in by_step.items():
            joined = [self._alternatives(steps[n]) for n in sorted(steps, key=lambda n: n or 0)]
            with table.at(self.rows_of[product][0], "routing"):
                self.steps[product] = [s for own in joined for s in as_steps(own, is_grid_a_route)]

    def _alternatives(self, rows: list[tuple[Row, Values]]) -> Values:
        """Merge one step's rows for different lines into one, with its times by line."""
        if all(values == rows[0][1] for _, values in rows):
            return rows[0][1]
        joined: Values = {"eligible": frozenset()}
        for row, values in rows:
            lines = values.get("machine", ())
            if not lines or joined["eligible"].intersection(lines):
                raise self.table.sheet.error(row, _LISTED_TWICE)
            joined["eligible"] |= set(lines)
            for field in values.keys() - {"machine", "eligible"}:
                by_line = dict.fromkeys(lines, values[field])
                if field in BY_LINE:
                    joined[BY_LINE[field]] = joined.get(BY_LINE[field], {}) | by_line
                elif joined.setdefault(field, values[field]) != values[field]:
                    raise self.table.error(row, field, "differs from another row of this product")
        return joined


def ask_about_unlisted(masters: Sequence[Products], reading: Reading) -> None:
    """Ask about ordered products that no product table with these columns lists."""
    listed = [name for master in masters for name in master.table.labels("family")]
    for master in (master for master in masters if master.table.kinds & _DEFAULTS):
        parts = [other.rows_of for other in masters if other.table.kinds == master.table.kinds]
        rows = [r for code, r in master.ordered.items() if not any(code in p for p in parts)]
        places = {master.code(row): row.place for row in reversed(rows)}
        asked = check_names(reading, "product", places, listed, among_used=False)
        if unlisted := [code for code in places if key(code) not in asked]:
            text = f"{master.table.place} does not list this, so it gets no defaults from there."
            reading.decide("unlisted", places[unlisted[0]], text, unlisted)


def _choose_key(table: Table, orders: Table) -> str | None:
    """Make the column that best matches the orders the key of a product table.

    Returns the key of the header that matches it there, unless that is the orders' product.
    """
    by_header = {key(header): position for position, header in orders.headers.items()}
    common = orders.position("family" if "family" in orders.columns else "job")
    fits = []
    for position, (field, rank, _) in table.meanings.items():
        alike = by_header.get(key(table.headers[position]), common)
        for other in (common, alike) if field == "family" else ():
            ordered = set(map(key, orders.distinct(other)))
            shared = len(ordered.intersection(map(key, table.distinct(position))))
            fit = rank == DECLARED, 2 * shared > len(ordered), shared, -rank, other == common
            fits.append((*fit, -position, other))
    if not fits:
        return None
    *_, position, other = max(fits)
    rank = min(table.meanings[-position].rank, 0) - 0.5
    table.meanings[-position] = Meaning("family", rank, None)
    return None if other == common else key(orders.headers[other])


def with_defaults(rows: list[OrderRow], masters: Sequence[Products]) -> list[OrderRow]:
    """The rows with their products' defaults. One whose product has a route becomes its steps."""
    filled: list[OrderRow] = []
    defaults: dict[tuple[str, ...], list[Values]] = {}  # by the product's code in each master
    for row in rows if masters else ():
        codes = tuple(master.code(row) for master in masters)
        if codes not in defaults:
            defaults[codes] = _defaults(row, masters)
        filled += map(row.with_values, _steps(row, defaults[codes]))
    return filled or rows


def _defaults(row: OrderRow, masters: Sequence[Products]) -> list[Values]:
    """What all masters say of each step of a row's product."""
    steps: list[Values] = [{}]
    for master in masters:
        own = master.steps.get(key(master.code(row)), [{}])
        differs = any(a[f] != b[f] for a in steps for b in own for f in a.keys() & b.keys())
        if differs or (len(own) > 1 and len(steps) > 1):
            cause = f"another table of products says otherwise of {quoted(row.product)}"
            raise InputError(f"{master.table.place}: {cause}")
        steps = [first | second for first in steps for second in own]
    return steps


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
        values = {f: value for f, value in own.items() if not (route and f in FIRST_STEP_ONLY)}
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
    """Add a product's defaults to an order's own values. A line that a grid rules out stays so."""
    replaced = {"machine"} if "eligible" in own else set()
    replaced.update(*(_RIVALS[name] for name in own if name in _RIVALS))
    return {name: value for name, value in defaults.items() if name not in replaced} | own
