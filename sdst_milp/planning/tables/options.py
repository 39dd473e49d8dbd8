"""One reading of the tables: the settings that it follows, and what it finds on the way."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from ...instances.errors import InputError, quoted, suggestion
from .cells import Cell, Sheet, key, label
from .choices import OPTIONS, TOPICS
from .headers import DECLARED, TIME_FIELDS, Meaning, recognise, stated_unit
from .notation import Notation
from .questions import Question
from .settings import Settings
from .vocabulary import FIELDS

if TYPE_CHECKING:
    from .table import Table


class Reading:
    """Applies the settings to any table, a plan included, and collects questions and notes."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.use(settings or Settings())
        self.tables: list[Table] = []  # those whose columns are settled
        self.seen: set[str] = set()  # the keys of their headers
        self.questions: list[Question] = []
        self.summary: list[str] = []  # the few lines that every command prints
        self.notes: list[str] = []  # what `sdst map` adds to them
        self.warnings: list[str] = []  # limits of the plan, which travel with it

    def use(self, settings: Settings) -> None:
        """Follow these settings from here on."""
        self.settings = settings
        self._targets = {key(header): target for header, target in settings.columns.items()}
        self._answers = {key(topic): answer for topic, answer in settings.answers.items()}

    def is_mapped(self, header: Cell) -> bool:
        """Whether the user says what a column with this header is, in any table."""
        return any(self.target(header, role) for role in FIELDS)

    def target(self, header: Cell, role: str) -> str | None:
        """What the user says that a column is. 'jobs:Start' speaks of that table alone."""
        return self._targets.get(f"{role}:{key(header)}") or self._targets.get(key(header))

    def meaning(self, header: Cell, role: str) -> Meaning | None:
        """The field that a header stands for, by the user's word or else by the vocabulary."""
        target = self.target(header, role)
        if target == "ignore":
            return None
        if target and (mapped := recognise(target, FIELDS[role])):
            unit = mapped.unit or stated_unit(label(header))
            return Meaning(mapped.field, DECLARED, unit if mapped.field in TIME_FIELDS else None)
        return recognise(label(header), FIELDS[role])

    def notation(self, sheet: Sheet | None, cells: Callable[[], Iterable[Cell]]) -> Notation:
        """The notation of a sheet, whose `cells` show how it writes numbers and dates."""
        commas = sheet is None or sheet.delimiter == ","
        return Notation(cells, self.settings.decimal, self.settings.date_order, commas)

    def answer(self, topic: str, subject: str = "") -> str | None:
        """What the user has said on one of the OPTIONS or TOPICS."""
        if topic in OPTIONS:
            return getattr(self.settings, topic)  # type: ignore[no-any-return]
        return self._answers.get(key(f"{topic}:{subject}")) or self._answers.get(topic)

    def decide(
        self,
        topic: str,
        place: str,
        text: str,
        samples: Iterable[str] = (),
        subject: str = "",
        likely: str | None = "",
    ) -> str:
        """The user's answer on a topic. Without one, ask, and go on with the likely answer.

        That is the first choice unless `likely` names another, or is None for no suggestion.
        """
        if given := self.answer(topic, subject):
            return given
        choices = (OPTIONS | TOPICS)[topic]
        name = f"{topic}:{subject}" if subject else topic
        option, entry = (topic, None) if topic in OPTIONS else ("answers", name)
        likely = next(iter(choices)) if likely == "" else likely
        question = Question(place, text, option, entry, choices, likely, sampled(samples))
        self.questions.append(question)
        return question.example

    def has_seen(self, header: str) -> bool:
        """Whether a table has the column that an entry of `columns` speaks of."""
        table, _, name = key(header).partition(":")
        return key(header) in self.seen or (table in FIELDS and name in self.seen)

    def require_seen(self, headers: Iterable[str]) -> None:
        """Refuse a mapped header that no table has."""
        for header in headers:
            if not self.has_seen(header):
                hint = suggestion(header, sorted(self.seen))
                raise InputError(f"no table has a column {quoted(header)} to map{hint}")


def sampled(values: Iterable[str], most: int = 20) -> tuple[str, ...]:
    """The first few different values, for a question."""
    return tuple(value for value in dict.fromkeys(values) if value)[:most]
