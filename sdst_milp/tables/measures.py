"""Units of quantity, such as kg or cases: which one a text states, and how they convert."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from ..instances.errors import quoted
from .headers import MEASURE_WORDS, UNIT_WORDS, remark_in, words

_NUMBER = re.compile(r"\d+(?:[.,' ]\d{3})*(?:\.\d+)?")
_HOW_TO_CONVERT = 'If they differ, state the units, as in --column "Qty=quantity (12 bottles)".'


class Measure(NamedTuple):
    """A unit of quantity. '5 t' is 5 `times` a `size` of 1,000 of the `base` kg."""

    base: str  # empty if only a number is stated, as in 'per 100'
    size: float
    times: float


# Wear may also count these.
RUNNING_TIME, BATCHES = Measure("running time", 1, 1), Measure("batches", 1, 1)


class Amount(float):
    """A quantity or a rate that knows its unit of quantity, if any is stated, and its column."""

    __slots__ = ("column", "is_cycle_rate", "measure")
    measure: Measure | None
    column: tuple[str, str]  # its place and its header
    is_cycle_rate: bool  # it comes from a cycle time, so each cavity makes this many

    @classmethod
    def of(cls, value: float, measure: Measure | None, column: tuple[str, str]) -> "Amount":
        amount = cls(value)
        amount.measure, amount.column, amount.is_cycle_rate = measure, column, False
        return amount

    def with_value(self, value: float) -> "Amount":
        return self.of(value, self.measure, self.column)


@lru_cache(maxsize=4096)
def measure_in(header: str, kind: str) -> Measure | None:
    """The unit in a header such as 'Qty (t)', 'Cases per hour' or 'Time (min/100 pcs)'.

    `kind` is the column's field. Any word in brackets may be a unit, but only a known one outside.
    """
    text = re.sub(r"\b(k|thousands?)\b", "1000", header[:200].casefold().replace("_", " "))
    is_time = kind == "cycle_time"
    for part, is_remark in ((remark_in(text), True), (re.split(r"[(\[]", text)[0], False)):
        before, *after = re.split(r"/|\bper\b", part)
        side = " ".join(after) if is_time else before
        number = _NUMBER.search(side) if is_remark or is_time else None
        spelt = re.findall(r"[^\W\d]+|%", side) if is_remark else words(side)
        names = [w for w in spelt if w in MEASURE_WORDS or (is_remark and w not in UNIT_WORDS)]
        name = next((name for name in reversed(names) if name != "in"), "")
        base, size = MEASURE_WORDS.get(name, (name.removesuffix("s"), 1))
        if base or number:
            digits = re.sub(r"[.,' ](?=\d{3}\b)", "", number[0]) if number else "1"
            return Measure(base, size, float(re.sub(r"[,' ]", "", digits)) or 1000)  # '000
    return None


class Conversions:
    """Brings rates and parts of an order into the unit of its quantity, or asks."""

    def __init__(self, decide: Callable[[str, str, str], str]) -> None:
        """`decide` takes the topic, the place and the text of a question."""
        self._decide = decide
        self._met: dict[tuple[str, ...], Measure] = {}  # by a column that states no unit
        self._asked: set[str] = set()

    def convert(self, amount: Amount, whole: Amount, owner: str) -> float:
        """`amount` in the unit of `whole`. `owner` is the product or machine whose amount it is."""
        own, other = amount.measure, whole.measure
        if own == other:
            return amount
        if own and own.base == "%":
            return whole * amount / 100
        if own and other and own.base == other.base:
            return amount * own.size * own.times / (other.size * other.times)
        if (own and other) or self._is_unclear(*((whole, own) if own else (amount, other)), owner):
            self.ask(amount, whole)
        return amount

    def _is_unclear(self, bare: Amount, stated: Measure | None, owner: str) -> bool:
        """Whether a number without a unit may not be in the one that is stated beside it."""
        assert stated is not None
        met = [self._met.setdefault((*bare.column, by), stated) for by in (owner, stated.base)]
        return stated.times != 1 or met != [stated, stated]

    def ask(self, amount: Amount, whole: Amount) -> None:
        """Ask whether two columns count the same thing."""
        place, header = amount.column
        if header not in self._asked:
            self._asked.add(header)
            text = f"Does it count in the same unit as {quoted(whole.column[1])}? {_HOW_TO_CONVERT}"
            self._decide(f"units:{header}", place, text)
