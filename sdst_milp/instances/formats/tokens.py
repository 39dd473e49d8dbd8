"""Reads a benchmark file word by word, and names the line in each error."""

import math
import re
from collections.abc import Iterator

from ..errors import InputError, quoted

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


class Tokens:
    """The words of a text, without the lines that start with #.

    Each method that reads a word takes `what`, which describes the expected word for an error
    message.
    """

    def __init__(self, text: str, first_line: int = 1) -> None:
        self.line = first_line
        self._words = self._split(text, first_line)
        self._ahead = next(self._words, None)

    @staticmethod
    def _split(text: str, first_line: int) -> Iterator[tuple[int, str]]:
        for number, line in enumerate(text.split("\n"), first_line):
            if not line.lstrip().startswith("#"):
                for word in line.split():
                    yield number, word

    def peek(self) -> str | None:
        return self._ahead[1] if self._ahead else None

    def line_ended(self) -> bool:
        return self._ahead is None or self._ahead[0] > self.line

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}")

    def word(self, what: str) -> str:
        if self._ahead is None:
            raise self.error(f"the data ends where {what} should follow")
        self.line, word = self._ahead
        self._ahead = next(self._words, None)
        return word

    def expect(self, *words: str) -> None:
        for wanted in words:
            found = self.word(repr(wanted))
            if found.casefold() != wanted.casefold():
                raise self.error(f"expected {wanted!r}, found {quoted(found)}")

    def number(self, what: str) -> float:
        word = self.word(what)
        if len(word) > 50 or not _NUMBER.fullmatch(word) or not math.isfinite(float(word)):
            raise self.error(f"expected {what}, found {quoted(word)}")
        return float(word)

    def numbers(self, count: int, what: str) -> list[float]:
        return [self.number(what) for _ in range(count)]

    def whole(self, what: str, least: int, most: int) -> int:
        value = self.number(what)
        if not value.is_integer() or not least <= value <= most:
            raise self.error(f"expected {what} from {least} to {most}, found {value:g}")
        return int(value)

    def times_by_machine(self, count: int, first: int, last: int) -> dict[str, float]:
        """Read `count` pairs of a machine's number, from `first` to `last`, and its time."""
        times: dict[str, float] = {}
        for _ in range(count):
            machine = f"M{self.whole('a machine', first, last)}"
            if machine in times:
                raise self.error(f"machine {machine} is listed twice for one operation")
            times[machine] = self.number("a processing time")
        return times

    def finish(self) -> None:
        if self._ahead is not None:
            word = self.word("more")
            raise self.error(f"found {quoted(word)} after the end of the data")


def leading_rows(text: str, count: int) -> list[list[str]]:
    """The words of the first lines that hold data."""
    rows = (line.split() for line in text[:100_000].split("\n"))
    return [row for row in rows if row and not row[0].startswith("#")][:count]
