"""Several rows of one order: a route, alternative lines, or jobs of their own."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..instances.errors import quoted
from .headers import words
from .order_rows import OrderRow
from .table import Reading

_SPLIT = "may be a split between lines. For a choice of lines, give them one step number"
Step = list[OrderRow]
"""Its rows are alternatives, on different machines."""


@dataclass
class Route:
    """One job, before it is split into lots."""

    name: str
    steps: list[Step]
    after: list[str] = field(default_factory=list)  # routes that hold its order's earlier step
    ends_order: bool = True
    lot_of: str | None = None  # its order, if further rows make the same product for it
    done: list[Step] = field(default_factory=list)  # the finished steps before `steps`

    @property
    def first(self) -> OrderRow:
        return self.steps[0][0]

    @property
    def rows(self) -> list[OrderRow]:
        return [row for step in self.steps for row in step]


def routes_of(rows: Sequence[OrderRow], reading: Reading) -> list[Route]:
    """The jobs that the rows make. Asks if an order's rows may be one job or several."""
    by_order: dict[str, list[OrderRow]] = {}
    for row in rows:
        by_order.setdefault(row.order, []).append(row)
    answer = reading.settings.order_rows
    for order, own in by_order.items():
        if not answer and len(own) > 1 and (doubt := _doubt(own)):
            text = f"The rows of {quoted(order)} {doubt}."
            answer = reading.decide(
                "order_rows", own[1].place, text, likely=None if doubt == _SPLIT else ""
            )
    if answer == "separate":
        return [route for own in by_order.values() for route in _separate(own)]
    return [Route(order, _steps(own)) for order, own in by_order.items()]


def _doubt(rows: list[OrderRow]) -> str | None:
    """Say why several rows of an order may not be one route, or give None if they plainly are."""
    if any("operation" in row.values for row in rows):
        is_split = "quantity" in rows[0].table.columns and len(_steps(rows)) < len(rows)
        return "give a step's quantity twice. As one job, only one row runs" if is_split else None
    if rows[0].head:
        return None
    if len({row.family for row in rows}) > 1:
        return "have different products, and no step numbers"
    lines = {row.values.get("machine") for row in rows}
    if None in lines or len(lines) == 1 or len({tuple(row.row.cells) for row in rows}) < len(rows):
        return "have no step numbers, and do not go from machine to machine"
    table = rows[0].table
    is_by_line = "machine" in table.columns and "line" in words(table.columns["machine"].header)
    kinds = {name.rstrip("0123456789") for row in rows for name in row.values["machine"]}
    if len({row.values.get("quantity") for row in rows} - {None}) > 1 or (
        is_by_line and len(kinds) == 1
    ):
        return _SPLIT
    return None


def _steps(rows: list[OrderRow]) -> list[Step]:
    """Rows with one operation number are alternatives; without numbers, each row is a step."""
    if len(rows) == 1 or not any("operation" in row.values for row in rows):
        return [[row] for row in rows]
    steps: dict[float, Step] = {}
    for row in rows:
        if "operation" not in row.values:
            raise row.error("operation", f"is empty, unlike other rows of {quoted(row.order)}")
        steps.setdefault(row.values["operation"], []).append(row)
    return [steps[number] for number in sorted(steps)]


def _separate(rows: list[OrderRow]) -> list[Route]:
    """A job for each product of an order, and for each row that repeats a product or a step."""
    by_product: dict[str, list[OrderRow]] = {}
    for row in rows:
        by_product.setdefault((row.head or row).product.casefold(), []).append(row)
    routes: list[Route] = []
    for own in by_product.values():
        name = own[0].order if len(by_product) == 1 else f"{own[0].order} {own[0].product}"
        by_row: dict[int, list[OrderRow]] = {}
        for row in own:
            by_row.setdefault(row.row.number, []).append(row)
        is_numbered = own[0].head or any("operation" in row.values for row in own)
        if not is_numbered or len(by_row) < len(own):  # a row may have its product's whole route
            for number, steps in enumerate(map(_steps, by_row.values()), 1):
                lot = Route(f"{name} lot {number}", steps, lot_of=name)
                routes.append(lot if len(by_row) > 1 else Route(name, steps))
        elif len(steps := _steps(own)) == len(own):
            routes.append(Route(name, steps))
        else:
            routes += _split_steps(name, steps)
    return routes


def _split_steps(name: str, steps: list[Step]) -> list[Route]:
    """A job for each row, which runs after all those of the step before."""
    rows = [row for step in steps for row in step]
    shared = ("release", "due", "deadline", "weight", "rank", "penalty")
    of_order = {f: row.values[f] for row in rows for f in shared if f in row.values}
    word = "lot" if len(steps) == 1 else "part"
    routes: list[Route] = []
    earlier: list[str] = []
    for step in steps:
        names = [f"{name} {word} {len(routes) + n + 1}" for n in range(len(step))]
        for part, row in zip(names, step, strict=True):
            own = row.with_values(of_order | row.values)
            routes.append(Route(part, [[own]], earlier, step is steps[-1], name))
        earlier = names
    return routes
