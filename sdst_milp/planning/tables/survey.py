"""Reading the tables to the end, so that all their questions come at once."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from ...instances.errors import InputError, quoted
from ...instances.origin import Origin
from ...instances.schema import Instance
from ...runtime.log import log
from .assembly import Assembly
from .options import Reading
from .questions import OpenQuestions, Question, questionnaire
from .settings import Settings
from .sheet_set import sheets_by_table
from .sources import Sources
from .table_set import TableSet, is_sequencing

_MOST_PASSES = 40  # each settles at least one question that keeps the reading from going on


@dataclass(frozen=True)
class Survey:
    """The outcome of reading the tables. It has an instance only if nothing is open."""

    reading: Reading  # of the last pass
    instance: Instance | None
    questions: tuple[Question, ...] = ()
    fault: str | None = None  # the error that follows if the questions get the likely answers

    def required_instance(self) -> Instance:
        """The instance, after a few lines about it in the log. Raises OpenQuestions."""
        if self.instance is None:
            hint = (
                "Give the answers as options, or keep them in a file: sdst map ... --out FILE.toml"
            )
            text = questionnaire(self.questions, self.fault)
            raise OpenQuestions(f"{text}\n\n{hint}", self.questions)
        for line in dict.fromkeys(self.reading.summary):
            log.warning("%s", line)
        for warning in self.reading.warnings:
            log.warning("Warning: %s", warning, extra={"stands_out": True})
        return self.instance


def survey(settings: Settings, sources: Sources, in_a_plan: Collection[str] = ()) -> Survey:
    """Read the tables. Where a question stops that, read on as if it had the likely answer.

    Such a reading only finds further questions; its instance is never handed out. `in_a_plan`
    are mapped headers that the caller checks, since they may yet turn up in a plan.
    """
    if "jobs" not in settings.tables:
        if "products" not in settings.tables or not is_sequencing(settings.objective):
            raise InputError("give either INSTANCE or --jobs FILE")
        tables = dict(settings.tables)  # to sequence products, each is a job
        settings = replace(settings, tables={"jobs": tables.pop("products"), **tables})
    questions: dict[tuple[str, str | None], Question] = {}
    assumed = settings
    for _ in range(_MOST_PASSES):
        reading, instance, fault = Reading(assumed), None, None
        try:
            instance = _read(sources, reading, {})
            _ask_about_lost_columns(reading, in_a_plan)
        except InputError as error:
            reading.questions += error.questions if isinstance(error, OpenQuestions) else ()
            if not (questions or reading.questions):
                raise
            fault = str(error)
        count = len(questions)
        for question in reading.questions:
            questions.setdefault((question.option, question.key), question)
        if instance is not None or len(questions) == count:
            break
        for question in list(questions.values())[count:]:
            assumed = Settings(**question.setting(question.example)).over(assumed)
    if questions or instance is None:
        return Survey(reading, None, tuple(questions.values()), fault)
    start = instance.calendar.start if instance.calendar else None  # "now" will have moved on
    origin = replace(
        instance.origin,
        warnings=tuple(reading.warnings),
        settings=vars(settings) | {"plan_start": start},
        files=sources.contents,
    )
    return Survey(reading, instance.with_origin(origin))


def read_again(origin: Origin, products: Mapping[str, str]) -> Instance:
    """The instance that the same tables give if these machines are set up for these products."""
    instance = _read(Sources(dict(origin.files)), Reading(Settings(**origin.settings)), products)
    kept = {name: getattr(origin, name) for name in ("warnings", "settings", "files")}
    return instance.with_origin(replace(instance.origin, **kept))


def _read(sources: Sources, reading: Reading, set_up_for: Mapping[str, str]) -> Instance:
    tables = TableSet(sheets_by_table(sources, reading), reading)
    return Assembly(tables, reading).instance(set_up_for)


def _ask_about_lost_columns(reading: Reading, in_a_plan: Collection[str]) -> None:
    """A mapped column that today's export lacks may have been renamed, or left out by mistake."""
    for header, field in reading.settings.columns.items():
        is_of_plan = header in in_a_plan or header.startswith("plan:")
        if field != "ignore" and not is_of_plan and not reading.has_seen(header):
            text = f"No table has the column {quoted(header)}, which was meant as {field}."
            choices = {"ignore": "plan without it"}
            reading.questions.append(Question("", text, "columns", header, choices))
