"""Names that are almost another name, or that may be a list of others."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping

from ...instances.errors import InputError, quoted, suggestion
from .cells import key
from .options import Reading
from .questions import Question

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
    settled = {*known, *map(key, reading.settings.names)}
    unlisted = {key(name): name for name in reversed(list(used)) if key(name) not in settled}
    index = _index(known.values()) if unlisted else {}
    every, asked = known.keys() | unlisted.keys(), set[str]()
    for name in (name for name in used if unlisted.get(key(name)) == name):
        parts = _parts(name, every)
        meant = "|".join(parts) or _resembled(name, index)
        if not meant:
            _index([name] * among_used, index)
        elif len(asked) < _MOST_QUESTIONS:
            asked.add(key(name))
            choices = {meant: "it is a list" if parts else "it is that one", name: "it is its own"}
            text = f"The {kind} {quoted(name)} looks like {quoted(meant)}."
            reading.questions.append(Question(used[name], text, "names", name, choices, meant))
    return asked


def unknown_name(name: str, known: Collection[str], cause: str) -> InputError:
    """The error for a name that must be a known one. It is a question if it resembles any."""
    meant = "|".join(_parts(name, set(map(key, known)))) or _resembled(name, _index(known))
    if meant:
        text = f"{cause}; did you mean {quoted(meant)}?"
        return Question("", text, "names", name, {meant: ""}, meant).error()
    return InputError(cause + suggestion(name, known))


def _parts(name: str, known: Collection[str]) -> list[str]:
    """The names in a text such as 'L1/L2' or 'Egg Mustard', if it is made of known ones."""
    joined = [part.strip() for part in _JOINER.split(name) if part.strip()]
    for parts, test in ((joined, any), (name.split(), all)):
        if len(parts) > 1 and test(key(part) in known for part in parts):
            return parts
    return []


def _index(names: Iterable[str], index: dict[str, str] | None = None) -> dict[str, str]:
    """The first name that has each spelling. Adds to `index`, if it is given."""
    index = {} if index is None else index
    for name in names:
        for spelling in _spellings(name):
            index.setdefault(spelling, name)
        index.setdefault(f"short for {_initial_and_number(name)}", name)
    return index


def _resembled(name: str, index: Mapping[str, str]) -> str | None:
    spellings = _spellings(name)
    # 'L1' may be short for 'Line 1', but 'Lathe 1' is not.
    short = _initial_and_number(name)
    if short and short == spellings[0]:
        spellings.append(f"short for {short}")
    elif short:
        spellings.append(short)
    return next((index[spelling] for spelling in spellings if spelling in index), None)


def _tokens(name: str) -> list[str]:
    """A name's words and numbers, without accents, signs and leading zeros."""
    text = unicodedata.normalize("NFKD", key(name)[:100])
    text = re.sub(r"[\u0300-\u036f]", "", text)
    text = re.sub(r"(?<=\d)o+(?![a-z])", lambda found: "0" * len(found[0]), text)
    return [token.lstrip("0") or "0" for token in re.findall(r"\d+|[^\W\d_]+", text)]


def _joined(tokens: Iterable[str]) -> str:
    return "".join(f"({token})" if token.isdigit() else token for token in tokens)


def _spellings(name: str) -> list[str]:
    """A name, and each way to leave out one letter of a word but its first.

    Two names share one of these if a letter is missing, wrong or swapped with the next.
    """
    tokens = _tokens(name) or [key(name)]
    spellings = [_joined(tokens)]
    for place, word in enumerate(tokens):
        for i in range(1, len(word)) if len(word) >= _LETTERS_FOR_A_SLIP and word.isalpha() else ():
            spellings.append(
                _joined([*tokens[:place], word[:i] + word[i + 1 :], *tokens[place + 1 :]])
            )
    return spellings


def _initial_and_number(name: str) -> str:
    tokens = _tokens(name)
    is_numbered = len(tokens) == 2 and tokens[0].isalpha() and tokens[1].isdigit()
    return _joined([tokens[0][0], tokens[1]]) if is_numbered else ""
