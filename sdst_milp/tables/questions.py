"""Questions about tables that can be read in more than one way."""

import json
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..instances.errors import InputError, listing
from ..instances.schema import SECONDS_IN

# The options that hold pairs of a name and a value, with their flags.
PAIR_FLAGS = {"columns": "column", "sheets": "sheet", "weights": "weight", "skip": "skip"}
PAIR_FLAGS |= {"setup_words": "setup_word", "names": "name", "answers": "answer"}
# The options with fixed values, each with its meaning. The first is the likely one.
OPTIONS: dict[str, dict[str, str]] = {
    "combine": {"max": "", "sum": ""},
    "order_rows": {"separate": "each row is a job", "route": "the rows are one job"},
    "matrix_rows": {"from": "a row is the product before", "to": "a row is the product after"},
    "date_order": {"dmy": "the day is first", "mdy": "the month is first"},
    "decimal": {"point": "1.200 is 1.2, and 1,200 is 1200", "comma": "the other way round"},
    "unit": dict.fromkeys(("minutes", *SECONDS_IN), ""),
}
# The entries of the option `answers`. "midnight:Due date" is about one subject, "midnight" all.
TOPICS: dict[str, dict[str, str]] = {
    "status": {"plan": "plan such rows", "skip": "leave them out"},
    "midnight": {"end": "the whole day, up to its end", "start": "the moment when that day begins"},
    "empty_order": {"above": "the row belongs to the order above it"},
    "duration": {"whole": "it is for the whole quantity", "rest": "it is for what remains"},
    "predecessors": {"finished": "any order that is not listed is finished"},
    "past_pins": {"free": "plan such orders as if they were not pinned"},
    "unlisted": {"plan": "plan such orders from their own rows alone"},
    "unmarked": {"any": "any line will do"},
    "unruled": {"free": "a change to or from such a value takes no time of its own"},
    "no_shifts": {"open": "such a machine is always open"},
    "unused": {"ignore": "the table is not needed for these orders"},
    "matrix": {"cost": "it holds money", "time": "it holds times"},
    "units": {"same": "the numbers can be taken as they are"},
    "row": {"skip": "it is no order", "plan": "it is an order"},
    "struck": {"skip": "leave these rows out", "read": "read them like any other"},
    "line": {"own": "it holds on that line alone", "all": "it holds on all lines"},
    "unmatched": {"differ": "they are different, and the entry with * holds"},
    "dated_shift": {"extra": "they add to that day's shifts", "instead": "they replace them"},
    "holds": {"start": "until the next step starts", "end": "until the next step ends"},
    "last_hold": {"free": "the machine is free when an order's last step ends"},
    "wear": {"whole": "the number is for the whole order", "each": "each lot or rest adds it"},
    "unstocked": {"plenty": "such a material never runs out", "none": "there is none of it"},
    "lots": {"each": ""},  # no longer asked, but stored mapping files have it
    "tool_moves": {"free": "plan without that change, and check the plan for it"},
}
_SHOWN_SAMPLES = 4
_SHOWN_QUESTIONS = 100  # in one message; the exception has them all


@dataclass(frozen=True)
class Question:
    """Something that the tables leave open, and the one setting that settles it.

    Args:
        place: The file, and the sheet, row or column.
        text: What is unclear.
        option: The argument of `read_tables` that takes the answer.
        key: The entry of that argument, if it is a dictionary such as `columns`.
        choices: Answers, each with its meaning. A date, a number or a name may also be another.
        suggestion: The likely answer, or None if there is none that is safe to offer.
        samples: Some of the values in question.
    """

    place: str
    text: str
    option: str
    key: str | None
    choices: Mapping[str, str]
    suggestion: str | None = None
    samples: tuple[str, ...] = ()

    @property
    def example(self) -> str:
        """The suggestion, or else the first choice."""
        return self.suggestion or next(iter(self.choices))

    def setting(self, answer: str) -> dict[str, Any]:
        """An answer as a keyword argument of `read_tables`."""
        return {self.option: answer if self.key is None else {self.key: answer}}

    def flag(self, answer: str) -> str:
        """An answer as an option on the command line."""
        name = PAIR_FLAGS.get(self.option, self.option).replace("_", "-")
        value = answer if self.key is None else f"{self.key}={answer}"
        # Double quotes also work on Windows, but a POSIX shell expands what is in them.
        is_plain = shlex.quote(value) == value or re.search(r'["$`\\!]', value)
        return f"--{name} " + (shlex.quote(value) if is_plain else f'"{value}"')

    def line(self, answer: str) -> str:
        """An answer as a line of a mapping file."""
        return toml_line(self.option, self.key, answer)

    def explanation(self) -> list[str]:
        """The question and its choices, as lines for a person."""
        values = f" Values: {listing(self.samples, _SHOWN_SAMPLES)}." * bool(self.samples)
        lines = [f"{self.place}: " * bool(self.place) + self.text + values]
        lines += [f"  {answer}: {meaning}" for answer, meaning in self.choices.items() if meaning]
        if bare := [answer for answer, meaning in self.choices.items() if not meaning]:
            lines.append(f"  {'or' if len(lines) > 1 else 'choices'}: {', '.join(bare)}")
        return ["".join(c if c.isprintable() else " " for c in line) for line in lines]

    def error(self) -> "OpenQuestions":
        """Make this question an exception, for where the reading cannot go on without it."""
        message = f"{self.explanation()[0]} Give, for instance, {self.flag(self.example)}"
        return OpenQuestions(message, [self])


class OpenQuestions(InputError):
    """The tables cannot be read until `questions`, a tuple of `Question`, are answered."""

    def __init__(self, message: str, questions: Iterable[Question] = ()) -> None:
        super().__init__(message)
        self.questions = tuple(questions)

    def at(self, place: object) -> InputError:
        """The same error about a cell whose place was not known when the question came up."""
        if len(self.questions) != 1:
            return OpenQuestions(f"{place}: {self}", self.questions)
        (question,) = self.questions
        return replace(question, place=f"{place}: {question.place}".removesuffix(": ")).error()


def questionnaire(questions: Sequence[Question], fault: str | None) -> str:
    """All open questions as one text. `fault` is the error that would follow their answers."""
    lines = [f"The tables leave {len(questions):,} question{'s' * (len(questions) > 1)} open."]
    for number, question in enumerate(questions[:_SHOWN_QUESTIONS], 1):
        first, *choices = question.explanation()
        lead = "Likely" if question.suggestion else "For instance"
        choices.append(f"  {lead}: {question.flag(question.example)}")
        lines += ["", f"{number}. {first}", *(f" {line}" for line in choices)]
    if fault:
        lines += ["", f"With these answers, reading would stop at: {fault}"]
    return "\n".join(lines)


def toml_line(option: str, key: str | None, value: object) -> str:
    """A setting with a dotted key, so that it may stand anywhere in a mapping file."""

    def written(item: object) -> str:
        if isinstance(item, Mapping):
            return "{" + ", ".join(f"{written(k)} = {written(v)}" for k, v in item.items()) + "}"
        if isinstance(item, list | tuple):
            return f"[{', '.join(map(written, item))}]"
        # TOML takes JSON's strings and numbers, but for one control character.
        return json.dumps(item, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")

    return option + ("" if key is None else f".{written(key)}") + f" = {written(value)}"
