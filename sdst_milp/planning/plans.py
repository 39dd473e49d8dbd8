"""Reads a user's own plan from a file, a table or Python objects, and checks it."""

import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, TypeAlias

from pydantic import Field

from ..catalog import METHODS
from ..instances.errors import located
from ..instances.fields import Record
from ..instances.files import OLD_EXCEL, PARQUET, ZIP, PathLike, decode, read_bytes
from ..instances.formats import json_file
from ..instances.schema import Calendar, Instance
from ..instances.validation import validated
from ..problem.scaling import to_problem
from ..schedule.check import Verdict, judge
from ..schedule.plan_context import Footprint, plan_context
from ..schedule.plan_rows import Plan, PlanRow, ReadPlan, plan_rows
from ..schedule.plant_state import PlantState
from ..schedule.result import Result
from .replanning.clock import conversion, on_clock
from .replanning.result import CheckedReplan, Replan
from .steps import on_todays_routes, table_rows

if TYPE_CHECKING:
    from ..tables.plan_times import Trust
    from ..tables.table import Reading

# A heuristic's name, a function from an instance to a plan, or a plan.
Start: TypeAlias = "str | Callable[[Instance], Plan | None] | Plan"


def check(instance: Instance, schedule: Plan) -> Verdict:
    """Judge the times that a plan gives, and time it as early as possible where it gives none.

    Of a replan, the work that had started is fact, and the rest is judged from the plant's state.

    Args:
        instance: The instance whose rules the plan must keep.
        schedule: A result; a file that `write_plan` wrote; a planner's own table, as a file or a
            DataFrame; rows with at least `job` and `machine`; or `{machine: [job, ...]}`.
    """
    plan = read_plan(schedule, instance)
    if plan.state is None:
        instance.origin.refuse_floor()
    return judge_plan(instance, plan)


def judge_plan(instance: Instance, plan: ReadPlan) -> Verdict:
    """Judge a plan as it was made, whatever a floor table reports of the time since."""
    if plan.state is None:
        return judge(to_problem(instance), plan.schedule)
    from .replanning.check import check_replan

    return check_replan(instance, plan)


def read_plan(
    plan: Plan,
    instance: Instance,
    reading: "Reading | None" = None,
    unnamed: str = "the given start",
    trust: "Trust" = None,
) -> ReadPlan:
    """Read a plan's rows. A table is read with the options `reading`, against the instance."""
    if isinstance(plan, ReadPlan):
        return plan
    name, content = unnamed, None
    if isinstance(plan, str | os.PathLike):
        name = os.fspath(plan)
        with located(name):
            content = read_bytes(plan)
            if _is_json(plan, content):
                return _in_context(name, json_file.parse(decode(content)), instance)
    elif not hasattr(plan, "notna"):
        return _in_context(name, plan, instance)
    from ..tables.plan_sheet import read_records

    records = read_records(plan, content, instance, reading, trust)
    with located("the plan table" if content is None else name):
        state = None if records.state is None else validated(PlantState, records.state)
        rows = table_rows(records.rows, instance, records.scale)
    return ReadPlan(name, rows, _on_todays_clock(state, instance), records.floor)


def read_start(
    start: "Start | None", instance: Instance, reading: "Reading | None" = None
) -> "Start | None":
    """Read a start that is a plan. A heuristic's name or a function is returned as it is."""
    is_name = isinstance(start, str) and (start in METHODS or not os.path.exists(start))
    if start is None or is_name or callable(start):
        return start
    return read_plan(start, instance, reading)


def _in_context(name: str, plan: Plan, instance: Instance) -> ReadPlan:
    """Read a result's rows, and translate them to today's step numbers, unit and start date."""
    rows, context = plan_rows(plan), {}
    if isinstance(plan, Result | Verdict):
        context = plan_context(plan.instance, plan.schedule)
        context["state"] = plan.state if isinstance(plan, Replan | CheckedReplan) else None
    elif isinstance(plan, Mapping) and "schedule" in plan:
        context = dict(plan)
    known = validated(_Context, {key: context.get(key) for key in _Context.model_fields})
    if known.families:
        rows = [row._replace(family=known.family_of(row)) for row in rows]
    if footprints := {(own.job, own.operation): own for own in known.footprints}:
        rows = [
            row._replace(footprint=footprints.get((row.job, row.operation or 0))) for row in rows
        ]
    if known.steps:
        rows = on_todays_routes([row._replace(step=known.step_of(row)) for row in rows], instance)
    if known.calendar and instance.calendar and known.calendar != instance.calendar:
        scale, offset = conversion(known.calendar, instance.calendar)
        rows = [on_clock(row, scale, offset) for row in rows]
    return ReadPlan(name, rows, _on_todays_clock(known.state, instance))


class _RowFootprint(Footprint):
    """A footprint as a stored result lists it."""

    job: str
    operation: int


class _Context(Record):
    """What a stored result says about the instance that it was made for."""

    calendar: Calendar | None = None
    families: dict[str, str | list[str]] = Field({})
    steps: dict[str, list[float]] = Field({})
    footprints: list[_RowFootprint] = Field([])
    state: PlantState | None = None

    def step_of(self, row: PlanRow) -> float | None:
        numbers = dict(enumerate(self.steps.get(row.job, ())))
        return None if row.operation is None else numbers.get(row.operation)

    def family_of(self, row: PlanRow) -> str | None:
        own = self.families.get(row.job, row.family)
        return dict(enumerate(own)).get(row.operation or 0) if isinstance(own, list) else own


def _on_todays_clock(state: PlantState | None, instance: Instance) -> PlantState | None:
    if state is None or state.calendar is None or instance.calendar in (None, state.calendar):
        return state
    assert instance.calendar is not None
    return state.on_clock(instance, *map(float, conversion(state.calendar, instance.calendar)))


def _is_json(path: PathLike, content: bytes) -> bool:
    if os.fspath(path).lower().endswith(".json"):
        return True
    # Any code page will do for the first character; a table's own is settled when it is read.
    is_text = not content.startswith((ZIP, PARQUET, OLD_EXCEL))
    return is_text and json_file.recognises(decode(content, "latin-1"))
