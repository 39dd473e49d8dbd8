"""The attributes that rules speak of, from the orders' own columns and the product masters."""

import re
from collections.abc import Sequence

from ...instances.errors import InputError, quoted
from ...instances.limits import MAX_ATTRIBUTES
from .cells import Cell, key, label, split_list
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


class Attribute:
    """One attribute. An item's value is the keys in its list, sorted and joined by LIST_JOINER."""

    def __init__(self, name: str, orders: Sequence[Table], masters: Sequence[Products]) -> None:
        """Claim the columns headed by this name, with or without a remark in brackets."""
        self.name, self.field = name, f"attribute {attribute_key(name)}"
        self.places: dict[str, str] = {}  # where each value of an ordered product first stands
        self.values: set[str] = set()  # the keys of all that any product has
        self.whole: set[str] = set()  # the keys of texts that are one value in spite of a comma
        tables = [table for table in (*orders, *(m.table for m in masters)) if self._claim(table)]
        self._masters = [master for master in masters if master.table in tables]
        positions = [(t.columns[self.field], t.columns.get("family")) for t in tables]
        self.is_product = all(family and own[0] == family[0] for own, family in positions)
        if not tables and attribute_key(name) not in _THE_PRODUCT:
            headers = [
                h for t in (*(m.table for m in masters), *orders) for h in t.headers.values()
            ]
            cause = f"neither the products nor the orders have a column {quoted(name)}"
            raise unknown_name(name, headers, cause)
        self._of_product: dict[str, Cell] = {}
        self.listed_products = [
            name for master in masters for name in master.table.labels("family")
        ]

    def _claim(self, table: Table) -> bool:
        for position, header in table.headers.items():
            if attribute_key(self.name) in map(attribute_key, (header, header.partition("(")[0])):
                table.claim(self.field, position)
                return True
        return False

    def cells(self, rows: Sequence[OrderRow], others: Sequence[str]) -> list[Cell]:
        """Each row's own cell, or else its product's. `others` are further products in use."""
        if self.is_product:
            self.values.update(map(key, self.listed_products))
            return [row.product for row in rows]
        for table in dict.fromkeys(r.table for row in rows for r in (row, row.head) if r):
            table.cells(self.field)  # refuses error values
        cells = [row.cell(self.field) for row in rows]
        # As with its product, it need stand in only one row of an order.
        stated = {
            (r.order, r.product): c for r, c in zip(rows[::-1], cells[::-1], strict=True) if c != ""
        }
        cells = [
            stated.get((r.order, r.product), "") if c == "" else c
            for r, c in zip(rows, cells, strict=True)
        ]
        lacking = {index for index, cell in enumerate(cells) if cell == ""}
        for master in self._masters:
            codes = {index: key(master.code(rows[index])) for index in lacking}
            listed = master.attribute(self.field, {*codes.values(), *map(key, others)})
            self._of_product = listed | self._of_product
            for index in (index for index, code in codes.items() if code in listed):
                cells[index] = listed[codes[index]]
                lacking.remove(index)
        if lacking and self._masters:
            row, master = rows[min(lacking)], self._masters[0]
            code, known = master.code(row), master.table.labels("family")
            cause = f"{quoted(code)} is not in {master.table.place}, and rules need its {self.name}"
            raise row.error("", unknown_name(code, known, cause))
        self.values |= {
            value_key(v) for cell in set(self._of_product.values()) for v in values_in(cell)
        }
        for row, cell in zip(rows, cells, strict=True):
            self._of_product.setdefault(key(row.product), cell)
        return cells

    def value(self, cell: Cell, place: str) -> str:
        """The value of an item that is in use."""
        is_one = self.is_product or key(cell) in self.whole
        names = [label(cell)] if is_one else values_in(cell)
        if len(names) > _LONGEST_LIST:
            raise InputError(f"{place}: a list may have {_LONGEST_LIST} values of {self.name}")
        for name in names:
            self.places.setdefault(name, place)
        keys = {value_key(name) for name in names}
        self.values |= keys
        return LIST_JOINER.join(sorted(keys - {NO_VALUE})) or NO_VALUE

    def of_product(self, product: str, place: str) -> str:
        """The value of a product that a machine is set up for, which need not be ordered."""
        if not self.is_product and key(product) not in self._of_product:
            cause = f"the {self.name} of {quoted(product)} is unknown; list it among the products"
            raise InputError(f"{place}: {cause}")
        return self.value(product if self.is_product else self._of_product[key(product)], place)


def claim_attributes(
    rules: Sequence[Table], orders: Sequence[Table], masters: Sequence[Products]
) -> dict[str, Attribute]:
    """The attributes that the rules name, by key."""
    found: dict[str, Attribute] = {}
    for table in rules:
        for row, name in zip(table.rows, table.labels("attribute"), strict=True):
            if not name or len({*found, attribute_key(name)}) > MAX_ATTRIBUTES:
                cause = (
                    f"is beyond the limit of {MAX_ATTRIBUTES} attributes" if name else "is empty"
                )
                raise table.error(row, "attribute", cause)
            if attribute_key(name) not in found:
                try:
                    found[attribute_key(name)] = Attribute(name, orders, masters)
                except InputError as error:
                    raise table.error(row, "attribute", error) from None
    return found


def with_attributes(
    rows: list[OrderRow],
    attributes: dict[str, Attribute],
    rules: Sequence[Table],
    others: Sequence[str],
) -> list[tuple[str, ...]]:
    """Each row's value of each attribute."""
    columns = []
    for folded, attribute in attributes.items():
        cells = attribute.cells(rows, others)
        sides = {
            cell
            for table in rules
            for field in ("from", "to")
            for name, cell in zip(table.labels("attribute"), table.cells(field), strict=True)
            if attribute_key(name) == folded
        }
        # 'Red, matt' is one value if a rule names it so, and no part of it stands alone.
        named, used = set(map(key, sides)), set(map(key, set(cells)))
        alone = named | used
        attribute.whole = {t for t in named & used if alone.isdisjoint(map(key, values_in(t)))}
        first_rows = dict(zip(cells[::-1], rows[::-1], strict=True))
        values = {c: attribute.value(c, first_rows[c].place) for c in dict.fromkeys(cells)}
        columns.append([values[cell] for cell in cells])
    return list(zip(*columns, strict=True)) if columns else [()] * len(rows)
