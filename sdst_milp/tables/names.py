"""Names that are almost another name, or that may be a list of others."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping

from ..instances.errors import InputError, listing, quoted, suggestion
from .cells import key
from .questions import Question
from .table import Reading

_LETTERS_FOR_A_SLIP = 4  # a shorter word that differs in one letter is simply another word
_LETTERS_OF_A_PART = 3  # a shorter name is part of too many others
_MOST_QUESTIONS = 50  # about the names of one kind
_JOINER = re.compile(r"[/+&]| (?:and|or) ")
_PLACEHOLDER = re.compile(r".*\?.*|tb[acd]|unknown|to be \w+")
_THINGS = ("machine", "tool or crew")
# A list, a remark, a negation, a count or a range, where one thing's name is expected.
_PHRASE = re.compile(
    r"[/+&(!]|\b(?:and|or|not|except|but|only)\b|^no [^\W\d]|^\d+ ?x | x ?\d+$"
    r"|^(\D*)\d\d?\d? ?(?:[-\u2013]|\.\.|to) ?\1\d+$"
)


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
        similar = _resembled(name, index)
        meant = _as_list(name, every) or similar
        is_odd = _PLACEHOLDER.fullmatch(key(name)) or (
            kind in _THINGS and _PHRASE.search(key(name))
        )
        if not (meant or is_odd):
            index |= _index([name] if among_used else ())
        elif key(meant or "") != key(name) and len(asked) < _MOST_QUESTIONS:
            asked.add(key(name))
            # Batter and Butter may both be right, and 'T1 or T2' does not hold both tools.
            is_sure = _is_respelt(name, meant, known) if meant == similar else kind != _THINGS[1]
            _ask(reading, used[name], kind, name, meant, is_sure)
    return asked


def _is_respelt(name: str, meant: str | None, listed: Collection[str]) -> bool:
    """Whether the name that is `meant` is listed, or differs only in signs or accents."""
    return (
        key(meant or "") in listed or _spellings(name, "<>")[0] == _spellings(meant or "", "<>")[0]
    )


def _ask(
    reading: Reading, place: str, kind: str, name: str, meant: str | None, is_sure: bool
) -> None:
    choices = {name: "it is a name of its own; or give the names that it stands for, as in A|B"}
    if meant:  # the example comes first: joining two products or machines is the greater harm
        other = {meant: "that is what it means"}
        choices = choices | other if kind in ("product", "machine") else other | choices
    doubt = f"looks like {quoted(meant)}" if meant else "may not be a name"
    text = f"The {kind} {quoted(name)} {doubt}."
    reading.ask(place, text, "names", name, choices, meant if is_sure else None)


def check_unnamed(
    reading: Reading,
    kind: str,
    unnamed: Mapping[str, str],
    named: Collection[str],
    idle: Collection[str],
) -> None:
    """Ask about the values that only a * covers, since an entry may have been meant for them.

    `unnamed` has the place of each. `named` are values with an entry of their own, whose text
    may be part of theirs, as nuts is of 'tree nuts'. `idle` have an entry, but occur nowhere.
    """
    settled = set(map(key, reading.settings.names))
    left = [name for name in unnamed if key(name) not in settled]
    cores = {_spellings(name, "<>")[0]: name for name in named}
    for name in left[:] if cores else ():
        own = _spellings(name, "<>")[0]
        pairs = ((*sorted((own, core), key=len), other) for core, other in cores.items())
        if near := [other for a, b, other in pairs if a in b and len(a) >= _LETTERS_OF_A_PART]:
            _ask(reading, unnamed[name], kind, name, near[0], is_sure=False)
            left.remove(name)
    if left and (idle := [name for name in idle if key(name) not in settled]):
        text = f"Changeovers name {listing(idle, 3)}, which nothing has, but not this {kind}."
        reading.decide(
            f"unmatched:{kind}", unnamed[left[0]], f"{text} If it is the same, give --name.", left
        )


def unknown_name(name: str, known: Collection[str], cause: str) -> InputError:
    """Make the error for an unknown name, which is a question if it resembles a known one."""
    if meant := _as_list(name, set(map(key, known))) or _resembled(name, _index(known)):
        text = f"{cause}; did you mean {quoted(meant)}?"
        return Question("", text, "names", name, {meant: ""}, meant).error()
    return InputError(cause + suggestion(name, known))


def no_such(kind: str, name: str, known: Collection[str]) -> InputError:
    return unknown_name(name, known, f"there is no {kind} {quoted(name)}")


def _as_list(name: str, known: Collection[str]) -> str | None:
    """Rewrite a text such as 'L1/L2' or 'Egg Mustard' as 'L1|L2', if its parts are known names."""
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
    """List a name's variants. Two names share one if they differ in signs, accents or a letter.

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
