"""The plan as one table: a row for each operation, and one for each job that is left out."""

import json
from datetime import date, datetime
from typing import Any

from ..schedule.plan_context import footprints
from .replanning.result import order_of
from .view import PlanView

Value = str | float | date | None
TEXT_COLUMNS = (
    "job",
    "machine",
    "family",
    "order",
    "product",
    "left_out",
    "cleans",
    "progress",
    "for_replanning",
)
DATE_COLUMNS = {
    "starts_at": "start",
    "ends_at": "end",
    "due_at": "due",
    "setup_starts_at": "setup_start",
}
_ALWAYS = ("job", "operation", "machine", "family", "setup", "start", "end")
_CELL_CHARACTERS = 15_000  # a spreadsheet's cell holds 32,767, and quoting may double them


def plan_columns(view: PlanView) -> dict[str, list[Value]]:
    """The plan table, by column. Programs rely on their order, so new columns go at the end."""
    instance, origin = view.instance, view.origin
    rows = [entry._asdict() for entry in view.entries]
    for row, entry in zip(rows, view.entries, strict=True):
        row |= {"progress": view.progress(entry), "cleans": "yes" if entry.cleans else "no"}
    for job in view.left_out:
        family = job.route()[0].family
        names = {
            "order": order_of(instance, job),
            "product": origin.products.get(job.name, family),
            "quantity": origin.quantities.get(job.name, [None])[0],
        }
        rows.append({"job": job.name, "family": family, "due": job.due, "left_out": "yes"} | names)

    for row, carried in zip(rows, _carried(view, len(rows)), strict=True):
        row["for_replanning"] = json.dumps(carried, ensure_ascii=False) if carried else None

    has_due = any(job.due is not None for job in instance.jobs)
    has_dates = view.moment(0) is not None
    wanted = dict.fromkeys(_ALWAYS, True) | {
        "due": has_due,
        "tardiness": has_due,
        "starts_at": has_dates,
        "ends_at": has_dates,
        "due_at": has_dates and has_due,
        "setup_start": True,
        "setup_starts_at": has_dates,
        "order": bool(origin.orders) or any(job.order for job in instance.jobs),
        "product": bool(origin.products),
        "left_out": any(job.penalty is not None for job in instance.jobs),
        "step": bool(origin.steps),
        "quantity": bool(origin.quantities),
        "due_day": has_dates and has_due,
        "cleans": any(m.cleaning for m in instance.machines)
        or any(table.cleans for table in instance.setups.values()),
        "held_until": any(step.holds for job in instance.jobs for step in job.operations or ()),
        "progress": view.state is not None,
        "for_replanning": any(row["for_replanning"] for row in rows),
    }

    def column(name: str) -> list[Value]:
        if name == "due_day":
            dues = (None if r["due"] is None else view.due_date(r["due"], r["job"]) for r in rows)
            return [due.date() if isinstance(due, datetime) else due for due in dues]
        values = [row.get(DATE_COLUMNS.get(name, name)) for row in rows]
        if name in DATE_COLUMNS:
            return [None if time is None else view.moment(time) for time in values]
        return values

    return {name: column(name) for name, is_wanted in wanted.items() if is_wanted}


def _carried(view: PlanView, rows: int) -> list[dict[str, Any]]:
    """For each row, what a later replan needs to know beyond the other columns.

    A replan's state is split over the rows that start last, since people delete finished ones.
    """
    schedule = view.plan.schedule
    carried = footprints(view.instance, schedule) + [{} for _ in range(rows - len(schedule))]
    if view.state:
        text = json.dumps(view.state.to_dict(), ensure_ascii=False)
        size = max(_CELL_CHARACTERS, -(-len(text) // max(rows, 1)))
        by_start = sorted(range(rows), key=lambda i: -schedule[i].start if i < len(schedule) else 1)
        for part, index in zip(range(0, len(text), size), by_start, strict=False):
            carried[index] |= {"part": part, "state": text[part : part + size]}
    return carried
