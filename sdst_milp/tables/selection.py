"""Which rows of the orders are planned, and which order a row without a number belongs to."""

from collections.abc import Sequence

from ..instances.errors import InputError, quoted, suggestion
from .cells import Row, key, split_list
from .table import Table
from .vocabulary import CLOSED_STATUS, OPEN_STATUS

# These need stand in only one of an order's rows.
_OF_THE_ORDER = ("job", "family", "release", "due", "deadline", "weight", "rank", "penalty")


def continue_orders(table: Table) -> None:
    """Fill in the rows without an order number, which the user says continue the one above."""
    cells = table.cells("job") if "job" in table.columns else []
    if "" not in cells[1:] or cells[0] == "":
        return
    place = table.place_of(table.rows[cells.index("")], "job")
    table.reading.decide("empty_order", place, "It is empty. Whose row is it?")
    further = [row for row, cell in zip(table.rows, cells, strict=True) if cell == ""]
    of_step = {c.position for f, c in table.columns.items() if f in ("fixed_start", "setup", "lag")}
    shared = [p for p in table.headers.keys() - of_step if all(r.at(p) == "" for r in further)]
    for index, cell in enumerate(cells):
        if cell == "":
            table.rows[index] = _filled(table.rows[index], table.rows[index - 1], shared)


def skip_rows(tables: Sequence[Table]) -> set[str]:
    """Take out the rows that `skip` or their status rules out. Returns their orders' keys."""
    skip = tables[0].reading.settings.skip
    headers = [header for table in tables for header in table.headers.values()]
    for header in skip:
        if key(header) not in map(key, headers):
            raise InputError(f"skip: no column is {quoted(header)}{suggestion(header, headers)}")
    gone: set[str] = set()
    for table in tables:
        values = {key(header): _listed(given) for header, given in skip.items()}
        unwanted = {p: values[key(h)] for p, h in table.headers.items() if key(h) in values}
        for position in unwanted:
            table.claim(f"filter {position}", position)
        if status := table.columns.get("status"):
            unwanted[status.position] = _unwanted_statuses(table, unwanted.get(status.position))
        out = {r.number for p, own in unwanted.items() for r in table.rows if key(r.at(p)) in own}
        if out:
            gone |= _take_out(table, out)
            table.reading.summary.append(f"{table.place}: rows skipped: {len(out):,}.")
    if not any(table.rows for table in tables if table.role == "jobs"):
        raise InputError(f"{tables[0].place}: every row is skipped")
    return gone


def _listed(given: object) -> set[str]:
    if isinstance(given, list | tuple):
        return {name for item in given for name in _listed(item)}
    return {key(str(given)), *map(key, split_list(str(given)))}


def _unwanted_statuses(table: Table, skipped: set[str] | None) -> set[str]:
    """Ask about each status that is not plainly open; with `skip`, each that looks closed."""
    unwanted, place = set(skipped or ()), table.place_of(None, "status")
    for status in dict.fromkeys(table.labels("status")):
        likely = "skip" if key(status) in CLOSED_STATUS else "plan"
        is_in_doubt = key(status) not in OPEN_STATUS if skipped is None else likely == "skip"
        if is_in_doubt and key(status) not in unwanted:
            text = f"Are the rows with {quoted(status)} to be planned?"
            if table.reading.decide(f"status:{status}", place, text, likely=likely) == "skip":
                unwanted.add(key(status))
    return unwanted


def _take_out(table: Table, numbers: set[int]) -> set[str]:
    """Remove rows, and leave what they say of their order to its other rows."""
    shared = [table.columns[field].position for field in _OF_THE_ORDER if field in table.columns]
    orders = list(map(key, table.cells("job")))
    pairs = list(zip(table.rows, orders, strict=True))
    removed = {order: row for row, order in reversed(pairs) if row.number in numbers and order}
    kept = [(row, removed.get(order, row)) for row, order in pairs if row.number not in numbers]
    table.rows = [_filled(row, source, shared) for row, source in kept]
    return set(removed)


def _filled(row: Row, source: Row, positions: list[int]) -> Row:
    """A row with its empty cells at these positions taken from another."""
    every = range(max(len(row.cells), len(source.cells)))
    cells = [source.at(p) if p in positions and row.at(p) == "" else row.at(p) for p in every]
    return Row(row.number, cells)
