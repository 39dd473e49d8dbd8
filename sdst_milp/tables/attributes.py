"""The attributes that rules speak of, from the orders' own columns and the product masters."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ..instances.errors import InputError, located, quoted
from ..instances.limits import MAX_ATTRIBUTES
from .cells import Cell, key, label, refuse_error_value, require_at_most, split_list
from .columns import rows_with
from .families import LIST_JOINER
from .headers import words
from .names import unknown_name
from .notation import ABSENT
from .order_rows import OrderRow
from .products import Products
from .table import Table

NO_VALUE = "none"
_THE_PRODUCT = {"family", "product", "sku", "item", "article"}
_BETWEEN_VALUES = re.compile(r"[|;\n]| / |,(?!\d)|(?<!\d),")  # not a decimal comma
_LONGEST_LIST = 30


def attribute_key(name: str) -> str:
    return "".join(words(key(name)))


def value_key(cell: Cell) -> str:
    return NO_VALUE if key(cell) in ABSENT - {"na"} or key(cell) == "(blank)" else key(cell)


def values_in(cell: Cell) -> list[str]:
    """The values in a cell such as 'Egg, Mustard'."""
    return split_list(cell, _BETWEEN_VALUES) or [NO_VALUE]


@dataclass
class ProductValues:
    """What each product has of one attribute, as plain data."""

    name: str
    is_product: bool = True  # the attribute is the product itself
    is_in_orders: bool = False  # an order's own row may state it
    cells: dict[str, Cell] = field(default_factory=dict)  # by the product's key
    varying: set[str] = field(default_factory=set)  # the products whose orders differ in it
    whole: set[str] = field(default_factory=set)  # texts such as 'Red, matt' that are no lists

    def names_in(self, cell: Cell) -> list[str]:
        return [label(cell)] if self.is_product or key(cell) in self.whole else values_in(cell)

    def cell_of(self, product: str) -> Cell:
        """The cell of a product, which need not be ordered."""
        if not self.is_product and key(product) not in self.cells:
            raise InputError(f"the {self.name} of {quoted(product)} is unknown; list that product")
        refuse_error_value(cell := product if self.is_product else self.cells[key(product)])
        return cell


def joined_value(names: Iterable[str]) -> str:
    """An item's value of an attribute: the keys in its list, sorted and joined by LIST_JOINER."""
    return LIST_JOINER.join(sorted(set(map(value_key, names)) - {NO_VALUE})) or NO_VALUE


class Attribute:
    """One attribute, and the columns that hold it."""

    def __init__(self, name: str, orders: Sequence[Table], masters: Sequence[Products]) -> None:
        """Claim the columns headed by this name, with or without a remark in brackets."""
        self.name, self._field = name, f"attribute {attribute_key(name)}"
        self.places: dict[str, str] = {}  # where each value that is in use first stands
        self.sides: set[str] = set()  # the keys of the rules' cells under from and to
        tables = [*orders, *(master.table for master in masters)]
        headers = [(table, *header) for table in tables for header in table.headers.items()]
        self.is_product = True
        for table, position, header in reversed(headers):
            if attribute_key(name) in map(attribute_key, (header, header.partition("(")[0])):
                table.claim(self._field, position)
                self.is_product &= table.position("family") == position
        self._orders = [table for table in orders if self._field in table.columns]
        self._masters = [master for master in masters if self._field in master.table.columns]
        if not (self._orders or self._masters or attribute_key(name) in _THE_PRODUCT):
            cause = f"neither the products nor the orders have a column {quoted(name)}"
            raise unknown_name(name, [header for *_, header in headers], cause)
        self.listed = [n for m in masters if self.is_product for n in m.table.labels("family")]
        self.values = set(map(key, self.listed))  # the keys of all that any product has
        self.products = ProductValues(name, self.is_product, bool(self._orders))

    def add_to(self, rows: Sequence[OrderRow], set_up_for: Iterable[str]) -> None:
        """Add its value to each row's attributes. `set_up_for` are further products in use."""
        cells = [row.product for row in rows] if self.is_product else self._cells(rows, set_up_for)
        # 'Red, matt' is one value if a rule names it so, and no part of it stands alone.
        used = set(map(key, set(cells)))
        alone, products = self.sides | used, self.products
        products.whole = {t for t in self.sides & used if alone.isdisjoint(map(key, values_in(t)))}
        known: dict[Cell, str] = {}
        for row, cell in zip(rows, cells, strict=True):
            if cell not in known:
                known[cell] = self.value(cell, row.place)
            row.attributes += (known[cell],)
        for product, cell in dict.fromkeys(zip([row.product for row in rows], cells, strict=True)):
            if value_key(products.cells.setdefault(key(product), cell)) != value_key(cell):
                products.varying.add(key(product))

    def _cells(self, rows: Sequence[OrderRow], set_up_for: Iterable[str]) -> list[Cell]:
        """Each row's own cell; or else that of another row of its order; or else its product's."""
        listed = self.products.cells
        for master in self._masters:
            needed = {*master.ordered, *map(key, set_up_for)}
            listed |= master.attribute(self._field, needed) | listed
        self.values |= {value_key(v) for cell in set(listed.values()) for v in values_in(cell)}
        for table in self._orders:
            table.cells(self._field)  # refuses error values
        own = [row.cell(self._field) for row in rows] if self._orders else [""] * len(rows)
        stated = {(r.order, r.product): c for r, c in zip(rows, own, strict=True) if c != ""}
        cells = []
        for row, cell in zip(rows, own, strict=True):
            cell = stated.get((row.order, row.product), "") if cell == "" and stated else cell
            if cell == "" and self._masters:
                master = self._masters[0]
                if key(code := master.code(row)) not in listed:
                    cause = f"{quoted(code)} is not in {master.table.place}, and rules need it"
                    raise row.error("", unknown_name(code, master.table.labels("family"), cause))
                cell = listed[key(code)]
            cells.append(cell)
        return cells

    def value(self, cell: Cell, place: str) -> str:
        """Give a cell's value as the rules compare it, and note that it is in use."""
        names = self.products.names_in(cell)
        with located(place):
            require_at_most(len(names), _LONGEST_LIST, "values in a list")
        self.places |= {name: place for name in names if name not in self.places}
        self.values.update(map(value_key, names))
        return joined_value(names)


def claim_attributes(
    rules: Sequence[Table], orders: Sequence[Table], masters: Sequence[Products]
) -> dict[str, Attribute]:
    """The attributes that the rules name, by key."""
    found: dict[str, Attribute] = {}
    for table in rules:
        columns = table.names("attribute"), table.labels("from"), table.labels("to")
        for row, name, before, after in rows_with(table, *columns):
            with table.at(row, "attribute"):
                if attribute_key(name) not in found:
                    require_at_most(len(found) + 1, MAX_ATTRIBUTES, "attributes")
                    found[attribute_key(name)] = Attribute(name, orders, masters)
            found[attribute_key(name)].sides |= {key(before), key(after)}
    return found
