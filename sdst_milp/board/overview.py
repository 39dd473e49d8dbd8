"""The state of the board as the page asks for it, in the form that web/board.d.ts describes."""

import time
from dataclasses import asdict
from typing import Any

from ..instances.errors import InputError
from . import floor
from .desk import Desk, Notice
from .grids import fault_at
from .locks import still_hold
from .opening import ROLES
from .records import BoardStep
from .screens import key_figures, plan_screen, quality

_OUT_OF_DATE = {
    "headline": "Out of date",
    "sentence": "The tables have changed since this plan was made.",
    "isProved": False,
}


def progress(desk: Desk) -> dict[str, Any]:
    """The revision and the running task, which the page polls to see whether to reload."""
    revision, task = desk.revision, desk.task
    running = task and {
        "label": task.label,
        "seconds": time.monotonic() - task.began,
        "limit": task.time_limit,
    }
    return {"revision": revision, "task": running}


def overview(desk: Desk) -> dict[str, Any]:
    # The revision is read first, so that a change in the meantime is asked for again.
    state, journal, notice = progress(desk), desk.journal, desk.notice
    step = journal.steps[journal.current]
    inputs, tables = (
        desk.folder.inputs(step.inputs),
        desk.cache.tables(step.inputs, bool(step.plan)),
    )
    try:
        plan = _plan(desk, step)
    except InputError as error:
        plan, notice = None, notice or Notice("The plan cannot be shown", (str(error),), True)
    return state | {
        "folder": str(desk.folder.path),
        "undo": step.label if journal.current else None,
        "redo": next((later.label for later in journal.steps[journal.current + 1 :]), None),
        "tablesId": f"{step.inputs} {step.floor}",
        "files": [{"name": file.name, "role": file.role} for file in inputs.files],
        "roles": ROLES,
        "answers": [answer.model_dump() for answer in inputs.answers],
        "questions": [asdict(question) for question in tables.questions],
        "fault": tables.fault and fault_at(tables.fault, tables.grids.values()),
        "notes": tables.notes,
        "tables": [grid.summary() for grid in tables.grids.values()],
        "objective": tables.instance and tables.instance.objective_name,
        "hasFloor": bool(step.floor or tables.floor),
        "locks": [lock.model_dump() for lock in step.locks],
        "plan": plan,
        "notice": notice and _notice(desk, notice, bool(plan)),
    }


def scenarios(desk: Desk) -> list[dict[str, Any]]:
    """The plan in hand and each scenario, with their figures."""
    saved = [(own.name, own.step, own.answer) for own in desk.journal.scenarios]
    return [
        {"name": name, "answer": answer, **(_plan(desk, step) or {})}
        for name, step, answer in [(None, desk.step, ()), *saved]
        if step.plan
    ]


def table(desk: Desk, place: str) -> dict[str, Any] | None:
    grid = desk.tables.grids.get(place)
    return grid.content() if grid else None


def screen(desk: Desk, offered: bool) -> dict[str, Any] | None:
    """All that the page draws of the plan in hand, or of the one on offer."""
    notice = desk.notice
    step = (notice.offer if notice else None) if offered else desk.step
    if step is None or (stored := step.plan) is None:
        return None
    return {"id": stored.digest} | plan_screen(desk.cache.plan(stored), desk.cache.view(stored))


def _plan(desk: Desk, step: BoardStep) -> dict[str, Any] | None:
    if (stored := step.plan) is None:
        return None
    has_lost_locks, is_stale = (
        not still_hold(stored.locks, step.locks),
        stored.inputs != step.inputs,
    )
    said = quality(desk.cache.plan(stored), len(stored.locks), has_lost_locks)
    return {
        "id": stored.digest,
        "isStale": is_stale,
        "figures": key_figures(desk.cache.view(stored)),
        "quality": _OUT_OF_DATE if is_stale else said,
    }


def _notice(desk: Desk, notice: Notice, has_plan: bool) -> dict[str, Any]:
    is_located = notice.is_failure and notice.lines and has_plan
    grids = floor.floor_grids(desk) if is_located else []
    return {
        "title": notice.title,
        "lines": notice.lines,
        "isFailure": notice.is_failure,
        "fault": fault_at(notice.lines[0], grids) if is_located else None,
        "offer": notice.offer and _plan(desk, notice.offer),
    }
