"""The floor table: filled in as planned, and then corrected by the planner."""

import json
from datetime import datetime, timedelta
from typing import Any

from ..planning.floor_sheet import floor_sheet
from ..tables.cells import Sheet
from .desk import Desk
from .grids import EditableGrid, edited, sheet_of, text_of
from .records import Edits

PLACE = "Floor"


def floor_grids(desk: Desk) -> list[EditableGrid]:
    """The user's own floor tables, or else the board's."""
    tables = desk.tables
    return [tables.grids[sheet.place] for sheet in tables.floor] or [_draft(desk, {})]


def floor_screen(desk: Desk) -> dict[str, Any]:
    """The floor tables, and a likely moment to replan: the present, or a day after the last."""
    view = desk.view
    last = view.replan.now if view.replan else 0
    since, until, now = view.moment(last), view.moment(view.makespan), datetime.now()
    likely = str(last)
    if since and until:
        likely = (now if since < now < until else since + timedelta(1)).isoformat("T", "minutes")
    grids = [grid.content() for grid in floor_grids(desk)]
    return {"grids": grids, "isDated": since is not None, "now": likely}


def reported(desk: Desk) -> tuple[Sheet, ...]:
    """The sheets that say what has happened. A table that is still as planned says nothing."""
    return desk.tables.floor or ((_draft(desk, {}).sheet,) if desk.step.floor else ())


def correct(desk: Desk, edits: Edits) -> None:
    """Keep the whole table with these corrections, since the plan that filled it in may change."""
    grid = _draft(desk, edits)
    rows: list[list[str]] = [[] for _ in range(grid.last_row)]
    for row in grid.sheet.rows:
        rows[row.number - 1] = list(map(text_of, row.cells))
    digest = desk.folder.put(json.dumps(rows).encode())
    desk.commit(desk.step.but(label="Correct the floor", floor=digest))


def reset(desk: Desk) -> None:
    desk.commit(desk.step.but(label="Fill in the floor as planned", floor=None))


def _draft(desk: Desk, edits: Edits) -> EditableGrid:
    if digest := desk.step.floor:
        rows = json.loads(desk.folder.get(digest))
    else:
        rows = [line.values for line in floor_sheet(desk.view).lines]
    return edited(sheet_of(PLACE, rows), "floor", edits)
