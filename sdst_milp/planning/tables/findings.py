"""What one reading of the tables has to tell, and what it may do without."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from ...instances.errors import InputError
from ...runtime.log import log

_MOST_SHOWN = 5


class Part(NamedTuple):
    """A column, or without `column` a whole sheet."""

    place: str
    column: str | None = None


class TableError(InputError):
    """Bad input that lies in one part of the tables."""

    def __init__(self, message: str, part: Part | None = None) -> None:
        super().__init__(message)
        self.part = part


class Findings:
    """An optional part is one that nobody asked for: it is taken only because of its name.

    A plant may mean something else by that name, so a fault there costs the part, with a warning,
    and not the plan. `left_out` are the parts to do without; None means all optional ones.
    """

    def __init__(self, left_out: Collection[Part] | None = ()) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []  # the plan may not be the one that the tables mean
        self.caveats: list[str] = []  # as much worth knowing, but no fault of the tables
        self.unused: list[str] = []  # columns that are neither used nor declared 'ignore'
        self.optional: list[Part] = []
        self._left_out = left_out

    def admits(self, part: Part) -> bool:
        """Whether to use this optional part."""
        if self._left_out is None or part in self._left_out:
            return False
        if part not in self.optional:
            self.optional.append(part)
        return True

    def is_optional(self, part: Part) -> bool:
        return part in self.optional or Part(part.place) in self.optional

    def insist_on(self, part: Part) -> None:
        self.optional = [other for other in self.optional if other != part]

    def has_left_out(self, part: Part) -> bool:
        return self._left_out is not None and part in self._left_out

    def blame(self, error: InputError) -> Part | None:
        """The optional part that `error` lies in, if any."""
        part = error.part if isinstance(error, TableError) else None
        around = (part, Part(part.place)) if part else ()
        return next((part for part in around if part in self.optional), None)

    def require_none(self, faults: Iterable[InputError]) -> None:
        """For `--strict`. `faults` are those for which parts were left out."""
        for fault in faults:
            raise InputError(str(fault))
        if found := list(dict.fromkeys(self.warnings + self.unused)):
            more = f" ({len(found) - _MOST_SHOWN} more)" * (len(found) > _MOST_SHOWN)
            raise InputError(f"with --strict: {' '.join(found[:_MOST_SHOWN])}{more}")

    def standing_out(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.warnings + self.caveats))

    def tell(self) -> None:
        for note in dict.fromkeys(self.notes):
            log.warning("%s", note)
        for warning in self.standing_out():
            log.warning("Warning: %s", warning, extra={"stands_out": True})
