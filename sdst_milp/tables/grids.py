"""Grids: a column for each line, of marks, rates or times."""

import re

from ..instances.errors import InputError, listing, quoted
from .cells import NO, YES, key, label
from .headers import LINE_LIKE, Meaning, recognise, stated_unit, words
from .questions import Question
from .table import Table
from .vocabulary import FIELDS

_KINDS = {"machine": "eligible"} | {k: k for k in ("rate", "cycle_time", "processing", "setup")}
_FILLER = re.compile(r"\b(?:on|for|at)\s*$|[(\[]\s*[)\]]|^\s*(?:line|machine)\s*$", re.IGNORECASE)
_CHOICES = {
    "duration": "an order runs on one of these lines, for so long",
    "route": "an order passes through all of them from left to right, each for so long",
    "rate per hour": "the quantity that each line makes",
}


def is_route(holds: str | None) -> bool:
    """Whether the option `grid` says that the lines' columns are steps."""
    return "route" in words(holds or "")


def claim_grid(table: Table, machines: list[str], has_quantity: bool) -> list[str]:
    """Take the columns named after lines as fields such as 'rate on L1', and list those lines.

    Without a list of `machines`, a line is known by a name such as L1 or Press 2.
    """
    holds = table.reading.settings.grid
    known = {"".join(words(name)): name for name in machines}
    free = {p: h for p, h in table.headers.items() if not table.target(p)}
    found: dict[int, tuple[str, Meaning | None]] = {}
    for position, header in free.items():
        machine, rest = split_header(header, known)
        meaning = _meaning(rest)
        if machine and (meaning or not (rest or position in table.meanings)):
            found[position] = machine, meaning
    if holds and not known and not found and table.role == "jobs":
        found = {p: (name, None) for p, name in free.items() if _is_unknown_amount(table, p)}
    lines = list(dict.fromkeys(machine for machine, _ in found.values()))
    if len(lines) < 2 and (len(known) != 1 or found.keys() & table.meanings.keys()):
        return []
    common = _meaning_of_bare(table, found, has_quantity)
    for position, (machine, own) in found.items():
        lacks_unit = own and common and own.field == common.field and not own.unit
        meaning = own if own and not lacks_unit else common
        field = f"{_KINDS[meaning.field]} on {machine}" if meaning else ""
        if meaning and field not in table.columns:
            table.meanings.pop(position, None)
            table.claim(field, position, meaning.unit)
            table.numeric.add(field)
    return list(dict.fromkeys(field.partition(" on ")[2] for field in table.columns))


def _meaning_of_bare(
    table: Table, found: dict[int, tuple[str, Meaning | None]], has_quantity: bool
) -> Meaning | None:
    """Find out what the columns headed by only a line's name hold. Ask unless they hold marks."""
    if holds := table.reading.settings.grid:
        spelt = key(holds).replace("eligibility", "eligible").replace("route", "duration")
        if (meaning := recognise(spelt, FIELDS["jobs"])) and meaning.field in _KINDS:
            return meaning
        expected = "'eligibility', 'rate per hour', 'duration (min)' or 'route'"
        raise InputError(f"grid: expected {expected}, found {quoted(holds)}")
    bare = {position: line for position, (line, meaning) in found.items() if meaning is None}
    cells = {key(cell) for position in bare for cell in table.distinct(position)}
    cells -= {key(table.headers[position]) for position in bare}
    others = {meaning.field for p, meaning in table.meanings.items() if p not in found}
    has_work = has_quantity or not others.isdisjoint({"processing", "rate", "cycle_time"})
    if not cells:
        return None
    if cells <= YES | NO and (has_work or table.role == "products" or cells - {"0", "1"}):
        return Meaning("machine", 0, None)
    likely = "rate per hour" if has_quantity else "duration"
    text = f"The columns {listing(bare.values(), 4)} are named after lines. What do they hold?"
    raise Question(table.place, text, "grid", None, _CHOICES, likely).error()


def _is_unknown_amount(table: Table, position: int) -> bool:
    """Whether a column means nothing else, and holds only numbers or marks."""
    cells = [] if position in table.meanings else list(map(key, table.distinct(position)))
    return bool(cells) and all(c in YES | NO or re.fullmatch(r"[\d.,:]+", c) for c in cells)


def split_header(header: str, known: dict[str, str]) -> tuple[str, str]:
    """The machine that a header names, if any, and the rest of the header."""
    header = header[:200]
    spans = [(found.span(), found[0]) for found in LINE_LIKE.finditer(header)]
    if known:
        tokens = list(re.finditer(r"[^\W_]+", header))[:8]
        runs = [(a.start(), b.end()) for i, a in enumerate(tokens) for b in tokens[i:]]
        names = {run: known.get("".join(words(header[run[0] : run[1]]))) for run in runs}
        spans = [(run, name) for run, name in names.items() if name]
    if not spans:
        return "", ""
    (start, end), name = max(spans, key=lambda span: span[0][1] - span[0][0])
    rest = _FILLER.sub("", header[:start].replace("_", " ")) + " " + header[end:].replace("_", " ")
    return label(name), label(_FILLER.sub("", rest)).strip(" -:")


def _meaning(rest: str) -> Meaning | None:
    """The field that the rest of a header names, where a unit alone is a rate or a duration."""
    spellings = [rest]
    unit = rest.strip("()[] ")
    if stated_unit(unit) and len(words(unit)) <= 3 and (len(words(unit)) == 1 or "/" in unit):
        is_ratio = "/" in unit or re.fullmatch(r"[bcpu]p[hm]", key(unit))
        spellings.append(f"{'rate' if is_ratio else 'duration'} ({unit})")
    meanings = (recognise(spelling, FIELDS["jobs"]) for spelling in spellings)
    return next((meaning for meaning in meanings if meaning and meaning.field in _KINDS), None)
