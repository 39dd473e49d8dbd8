"""The error for bad input, and the wording that all such messages share."""

import difflib
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""

    def at(self, place: object) -> "InputError":
        """The same error, with `place` in front of its message."""
        return type(self)(f"{place}: {self}")


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise error.at(place) from None


def quoted(value: object) -> str:
    """A user's value as it may stand in a one-line message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def describe_error(error: BaseException) -> str:
    """An exception in a user's code, with the last line of theirs that it came through."""
    frames = list(traceback.extract_tb(error.__traceback__))
    libraries = {"site-packages", "dist-packages", "sdst_milp"}
    frames = [f for f in frames if libraries.isdisjoint(Path(f.filename).parts)] or frames
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{'' if isinstance(error, SyntaxError) else place}"


def listing(names: Iterable[object], most: int = 12) -> str:
    """The first few names, and the number of the rest."""
    listed = list(names)
    more = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(map(quoted, listed[:most])) + more


def suggestion(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest valid one, or the first few."""
    names = list(known)
    folded = {name.casefold()[:100]: name for name in names[:5000]}
    close = difflib.get_close_matches(str(word).casefold()[:100], folded, n=1)
    if close:
        return f"; did you mean {quoted(folded[close[0]])}?"
    if not names:
        return ""
    more = ", ..." if len(names) > 20 else ""
    return f"; choose from {', '.join(map(quoted, names[:20]))}{more}"


def unknown(kind: str, name: object, known: Iterable[str], way: str = "") -> InputError:
    """The error for a name that is not `known`. `way` ends the message if no name is known."""
    return InputError(f"there is no {kind} {quoted(name)}{suggestion(name, known) or way}")
