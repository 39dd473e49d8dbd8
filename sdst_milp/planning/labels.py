"""Shortens names to fit a chart, keeping the characters that tell them apart."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

_CUT = "\u2026"
# For each shorter form: how many last digits of a number it keeps, and first letters of a word.
_KEPT = ((4, 10), (2, 3))
_WORD = re.compile(r"(\d+)|[^\W\d_]+")


def printable(value: object) -> str:
    """Text without control characters, which a terminal obeys, XML forbids and fonts lack."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(value))


def visible(text: str, most: int = 200) -> str:
    """Printable text, cut to a length that a chart can show."""
    text = text if text.isprintable() else printable(text[: most + 1])
    return text if len(text) <= most else text[: most - 1] + _CUT


class ShortNames:
    """Shorter forms of some names, such as …4533 for 0001004533. No two names share a form."""

    def __init__(self, names: Iterable[str]) -> None:
        self._forms = {name: [name] for name in sorted(set(map(visible, names)))}
        differences = dict(zip(self._forms, _differences(list(self._forms)), strict=True))
        taken = Counter(self._forms.keys())
        for digits, letters in _KEPT:
            short = {name: _cut(name, own, digits, letters) for name, own in differences.items()}
            taken.update(form for name, form in short.items() if form not in self._forms[name])
            for name, form in short.items():
                if taken[form] == 1 and len(form) < len(self._forms[name][-1]):
                    self._forms[name].append(form)

    def forms(self, name: str) -> list[str]:
        """The name in full, and then ever shorter."""
        return self._forms[visible(name)]

    def fitting(self, name: str, room: float) -> str | None:
        """The longest form that has at most `room` characters."""
        return next((form for form in self.forms(name) if len(form) <= room), None)

    def within(self, name: str, room: int) -> str:
        """Cut a name that must be shown to `room` characters, keeping an end that is distinct."""
        full = visible(name)
        short = self.fitting(name, room) or visible(name, room)
        if short == full or not short.startswith(_CUT):
            return short
        return full[: room - len(short)] + short


def _differences(names: list[str]) -> list[set[int]]:
    """For each sorted name, the positions at which it first differs from each other name."""
    shared = [_shared_length(*pair) for pair in pairwise(names)]
    places: list[set[int]] = [set() for _ in names]
    for own, lengths in ((places[1:], shared), (places[-2::-1], shared[::-1])):
        passed: list[int] = []  # from the names on one side, in rising order
        for found, length in zip(own, lengths, strict=True):
            passed = [*(earlier for earlier in passed if earlier < length), length]
            found.update(passed)
    return places


def _shared_length(one: str, other: str) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return next((place for place, (a, b) in pairs if a != b), min(len(one), len(other)))


def _cut(name: str, differences: set[int], digits: int, letters: int) -> str:
    """Keep the characters that differ, with the end of their number or the start of their word."""
    differences = {min(place, len(name) - 1) for place in differences or {0}}
    kept = set(differences)
    for word in _WORD.finditer(name):
        places = range(*word.span())
        if not differences.isdisjoint(places):
            kept.update(places[-digits:] if word[1] else places[:letters])
    # A single character is no longer than the mark that would replace it.
    kept |= {i for i in range(len(name)) if {i - 1, i + 1} <= kept | {-1, len(name)}}
    return re.sub(f"{_CUT}+", _CUT, "".join(c if i in kept else _CUT for i, c in enumerate(name)))
