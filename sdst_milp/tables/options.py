"""One reading of the tables: the settings that it follows, and what it finds on the way."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import TYPE_CHECKING

from ..instances.errors import InputError, quoted, suggestion
from .cells import Cell, Sheet, key, label
from .headers import DECLARED, TIME_FIELDS, Meaning, recognise, stated_unit
from .notation import Notation
from .questions import OPTIONS, TOPICS, Question
from .settings import Settings, unscoped
from .vocabulary import FIELDS

if TYPE_CHECKING:
    from .table import Table

_MOST_SAMPLES = 20
_NO_LIKELY_ANSWER = ("lots", "tool_moves")  # their one choice accepts a plan that may be wrong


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

    def notation(
        self, sheet: Sheet | None = None, cells: Callable[[], Iterable[Cell]] = tuple
    ) -> Notation:
        """The notation of a sheet, whose `cells` show how it writes numbers and dates."""
        commas = sheet is None or sheet.delimiter == ","
        return Notation(cells, self.settings.decimal, self.settings.date_order, commas)

    def ask(
        self,
        place: str,
        text: str,
        option: str,
        entry: str | None,
        choices: Collection[str],
        likely: str | None = None,
        samples: Iterable[str] = (),
    ) -> Question:
        """Note a question. `choices` may be a dictionary that gives their meanings."""
        explained = dict(choices) if isinstance(choices, Mapping) else dict.fromkeys(choices, "")
        values = tuple(filter(None, dict.fromkeys(samples)))[:_MOST_SAMPLES]
        self.questions.append(Question(place, text, option, entry, explained, likely, values))
        return self.questions[-1]

    def answer(self, topic: str) -> str | None:
        """What the user has said on one of the OPTIONS or TOPICS, such as 'midnight:Due'."""
        given = vars(self.settings) if topic in OPTIONS else self._answers
        return given.get(key(topic)) or given.get(topic.partition(":")[0])

    def decide(
        self, topic: str, place: str, text: str, samples: Iterable[str] = (), likely: str = ""
    ) -> str:
        """The user's answer on a topic. Without one, ask, and go on with `likely` or the first."""
        if given := self.answer(topic):
            return given
        choices = (OPTIONS | TOPICS)[topic.partition(":")[0]]
        option, entry = (topic, None) if topic in OPTIONS else ("answers", topic)
        offer = None if topic in _NO_LIKELY_ANSWER else likely or next(iter(choices))
        return self.ask(place, text, option, entry, choices, offer, samples).example

    def has_seen(self, header: str) -> bool:
        """Whether a table has the column that an entry of `columns` speaks of."""
        return not self.seen.isdisjoint([key(header), unscoped(header)])

    def require_seen(self, headers: Iterable[str]) -> None:
        """Refuse a mapped header that no table has."""
        for header in headers:
            if not self.has_seen(header):
                hint = suggestion(header, sorted(self.seen))
                raise InputError(f"no table has a column {quoted(header)} to map{hint}")
