"""Which way round a changeover matrix is, as far as its labels say."""

import re
from collections.abc import Iterable

from .cells import Cell, Row, key
from .headers import words

_ENDS = dict.fromkeys(("from", "previous", "prev", "before", "preceding", "predecessor"), "from")
_ENDS |= dict.fromkeys(("current", "last", "old", "outgoing", "von", "van", "fra"), "from")
_ENDS |= dict.fromkeys(("to", "next", "after", "following", "successor", "new", "incoming"), "to")
_ENDS |= dict.fromkeys(("nach", "naar", "til"), "to")
_OTHER = {"from": "to", "to": "from"}
_AXIS = re.compile(
    r"\b(rows?|columns?|cols|down|across)\b|[\u2193\u25bc\u2b07]|[\u2192>]\W*$", re.I
)
_MARKED_AS_ROWS = re.compile(r"(\w{1,12}) ?(?:[\u2193\u25bc\u2b07]|\(rows?\))")
_ABOUT_A_CHANGE = {"product", "sku", "item", "family", "colour", "color", "job", "order", "group"}


def rows_stand_for(titles: list[Row], header: Row, body: list[Row], left: int) -> set[str]:
    """What the labels say of the rows: 'from', 'to', nothing, or both if a person has to read them.

    `left` is the column of the rows' labels.
    """
    corner = header.at(left)
    texts = [str(corner), *(str(cell) for row in titles for cell in row.cells[: left + 2])]
    if (marked := _MARKED_AS_ROWS.search(key(corner))) and marked[1] in _ENDS:
        return {_ENDS[marked[1]]}
    if any(_AXIS.search(text[:200]) and _ends_in(text) for text in texts):
        return {"from", "to"}
    beside = [cell for row in body for cell in row.cells[:left]]
    beside += [row.at(left) for row in body[:1] if not any(c != "" for c in row.cells[left + 1 :])]
    above = [cell for row in titles[-2:] for cell in row.cells[left + 1 :]]
    said = _axis_labels(beside) | {_OTHER[end] for end in _axis_labels(above)}
    if len(ends := _ends_in(str(corner))) == 2:  # "From \ To"
        return said | {ends[0]}
    # A lone word in the corner labels the rows, but 'To' may also be meant for the row it is in.
    return said or ({"from", "to"} if ends == ["to"] else set(ends))


def without_direction(text: str) -> str:
    """What a corner such as 'From colour \\ To colour (min)' names."""
    spelt = words(re.sub(r"[(\[].*", "", text[:200]))
    return " ".join(dict.fromkeys(word for word in spelt if word not in _ENDS))


def _ends_in(text: str) -> list[str]:
    return list(dict.fromkeys(_ENDS[word] for word in words(text) if word in _ENDS))


def _axis_labels(cells: Iterable[Cell]) -> set[str]:
    """The ends that plain labels name. 'New' may be a group, and 'After Eight' a product."""
    labels = [text for text in map(str, set(cells)) if words(text) not in (["new"], ["old"])]
    plain = (text for text in labels if set(words(text)) <= _ENDS.keys() | _ABOUT_A_CHANGE)
    return {end for text in plain for end in _ends_in(text)}
