"""Names that are almost another name, or that may be a list of others."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping

from ..instances.errors import InputError, quoted, suggestion
from .cells import key
from .questions import Question
from .table import Reading

_LETTERS_FOR_A_SLIP = 4  # a shorter word that differs in one letter is simply another word
_MOST_QUESTIONS = 50  # about the names of one kind
_JOINER = re.compile(r"[/+&]| (?:and|or) ")


def check_names(
    reading: Reading,
    kind: str,
    used: Mapping[str, str],
    listed: Iterable[str] = (),
    among_used: bool = True,
) -> set[str]:
    """Ask about each name in use that resembles another, and return their keys.

    `used` has the place of each name. Two `listed` names are taken to differ on purpose, and so
    are two used ones unless `among_used`.
    """
    known = {key(name): name for name in listed}
    settled, asked = {*known, *map(key, reading.settings.names)}, set[str]()
    unlisted = [name for name in used if key(name) not in settled]
    index = _index(known.values() if unlisted else ())
    every = {*known, *map(key, used)}
    for name in unlisted:
        meant = _as_list(name, every) or _resembled(name, index)
        if not meant:
            index |= _index([name] if among_used else ())
        elif key(meant) != key(name) and len(asked) < _MOST_QUESTIONS:
            asked.add(key(name))
            choices = {meant: "that is what it means", name: "it is a name of its own"}
            text = f"The {kind} {quoted(name)} looks like {quoted(meant)}."
            reading.ask(used[name], text, "names", name, choices, meant)
    return asked


def unknown_name(name: str, known: Collection[str], cause: str) -> InputError:
    """The error for a name that must be a known one. It is a question if it resembles any."""
    if meant := _as_list(name, set(map(key, known))) or _resembled(name, _index(known)):
        text = f"{cause}; did you mean {quoted(meant)}?"
        return Question("", text, "names", name, {meant: ""}, meant).error()
    return InputError(cause + suggestion(name, known))


def _as_list(name: str, known: Collection[str]) -> str | None:
    """A text such as 'L1/L2' or 'Egg Mustard' as a plain list, if it is made of known names."""
    joined = [part.strip() for part in _JOINER.split(name) if part.strip()]
    for parts, test in ((joined, any), (name.split(), all)):
        if len(parts) > 1 and test(key(part) in known for part in parts):
            return "|".join(parts)
    return None


def _index(names: Iterable[str]) -> dict[str, str]:
    return {spelling: name for name in names for spelling in _spellings(name, "<>")}


def _resembled(name: str, index: Mapping[str, str]) -> str | None:
    return next((index[own] for own in _spellings(name, "><") if own in index), None)


def _spellings(name: str, marks: str) -> list[str]:
    """Texts of which two names share one if they differ in signs, accents or one letter.

    The two `marks` let 'L1' meet 'Line 1', whose index has them swapped, but not 'Lathe 1'.
    """
    text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", key(name)[:100]))
    text = re.sub(r"(?<=\d)o+(?![a-z])", lambda found: "0" * len(found[0]), text)
    found = re.findall(r"\d+|[^\W\d_]+", text) or [text]
    tokens = [f"({token.lstrip('0')})" if token.isdigit() else token for token in found]
    spellings = ["".join(tokens)]
    for place, word in enumerate(tokens):
        before, after = "".join(tokens[:place]), "".join(tokens[place + 1 :])
        if len(word) >= _LETTERS_FOR_A_SLIP and word.isalpha():  # a first letter is rarely wrong
            spellings += [before + word[:i] + word[i + 1 :] + after for i in range(1, len(word))]
    if len(tokens) == 2 and tokens[0].isalpha() and not tokens[1].isalpha():
        spellings.append(marks[len(tokens[0]) > 1] + tokens[0][0] + tokens[1])
    return spellings
