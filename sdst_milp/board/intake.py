"""Actions that change the inputs: opening files, answering questions and editing cells."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from pydantic import Field

from ..instances.errors import InputError, listing, located, quoted
from ..instances.files import read_bytes
from ..instances.limits import MAX_ROWS
from ..instances.schema import Instance
from ..planning.template import write_template
from . import floor, searching
from .desk import Desk, Notice
from .opening import ROLES, with_files, with_only
from .reading import settings_in
from .records import BoardStep, Edits, GivenAnswer, Inputs

_WAY_BACK = "Undo takes this back."
_MOST_COLUMNS = 16_384  # as in a spreadsheet
CellEdit = tuple[
    Annotated[int, Field(ge=1, le=MAX_ROWS)], Annotated[int, Field(ge=0, lt=_MOST_COLUMNS)], str
]


def open_paths(desk: Desk, paths: Sequence[Path]) -> None:
    """Take the files on the command line, unless they are as they were at the last start."""
    contents = {}
    for path in paths:
        with located(path):
            if path.name in contents:
                raise InputError("another of the files has the same name")
            contents[path.name] = read_bytes(path)
    digests = {name: desk.folder.put(content) for name, content in contents.items()}
    before, held = desk.journal.opened, {file.name for file in desk.inputs.files}
    if digests and (digests != before or not held):
        if dropped := before.keys() & held - digests.keys():
            kept = [file for file in desk.inputs.files if file.name not in dropped]
            _change(desk, f"Close {listing(sorted(dropped), 3)}", with_only(desk.inputs, kept))
            lines = (f"The command no longer names {listing(sorted(dropped))}. {_WAY_BACK}",)
            desk.tell(Notice("A file was closed", lines))
        if new := {
            n: c for n, c in contents.items() if before.get(n) != digests[n] or n not in held
        }:
            _take(desk, new)
        desk.save(desk.journal.but(opened=digests))
    if desk.journal.current + 1 == len(desk.journal.steps):  # a plan would cut off the redo steps
        searching.plan_if_new(desk)


def open_files(desk: Desk, contents: Mapping[str, bytes]) -> None:
    """Add files. Each replaces one of its name, and new orders replace the earlier orders."""
    _take(desk, contents)
    searching.plan_if_new(desk)


def open_sample(desk: Desk) -> None:
    with TemporaryDirectory(dir=desk.folder.path) as scratch:
        write_template(path := Path(scratch) / "Sample plant.xlsx")
        open_files(desk, {path.name: path.read_bytes()})


def close_all(desk: Desk) -> None:
    """Go back to an empty board. Like any other step, it can be undone."""
    desk.commit(BoardStep(label="Close all", inputs=desk.folder.put_inputs(Inputs())))


def set_role(desk: Desk, name: str, role: str | None) -> None:
    """Say which table a file holds. Without a role it is removed."""
    if role not in (*ROLES, None):
        raise InputError(f"{quoted(role)} is no table")
    inputs = desk.inputs
    files = (f.but(role=role) if f.name == name else f for f in inputs.files)
    kept = with_only(inputs, [file for file in files if file.role is not None])
    _change(desk, f"Read {name} as {role}" if role else f"Remove {name}", kept)
    searching.plan_if_new(desk)


def answer(desk: Desk, answers: list[GivenAnswer]) -> None:
    """Answer some of the reader's questions, or set its options."""
    inputs = desk.inputs
    for given in answers:
        inputs = inputs.with_answer(given.but(value=given.value.strip()))
    if all(file.role != "instance" for file in inputs.files):
        settings_in(inputs, desk.folder)  # refuses an answer that is none of the choices
    _change(desk, "Answer", inputs)
    searching.plan_if_new(desk)


def edit(desk: Desk, place: str, cells: list[CellEdit]) -> None:
    """Type over some cells, each given by its row's number and its column's position."""
    edits: Edits = {}
    for row, position, text in cells:
        edits.setdefault(row, {})[position] = text
    if place == floor.PLACE:
        floor.correct(desk, edits)
    elif grid := desk.tables.grids.get(place):
        _change(desk, f"Edit {grid.summary()['title']}", desk.inputs.with_edits(place, edits))
        searching.plan_if_new(desk)
    else:
        raise InputError(f"there is no table {quoted(place)}")


def _change(desk: Desk, label: str, inputs: Inputs) -> None:
    step = desk.step.but(label=label, inputs=desk.folder.put_inputs(inputs))
    read = desk.cache.tables(step.inputs, bool(step.plan))
    calendar = read.instance and read.instance.calendar
    stated = str(read.reading and read.reading.settings.plan_start)
    if calendar and calendar.start and any(word in stated.lower() for word in ("now", "today")):
        # The stored plans must find the same clock when the board is started again.
        clock = stated, calendar.start.replace("T", " ")
        step = step.but(inputs=desk.folder.put_inputs(inputs.but(clock=clock)))
    if read.floor and step.floor:
        step, cause = step.but(floor=None), "Your floor table takes the place of your corrections."
        desk.tell(Notice("The floor was replaced", (cause, _WAY_BACK)))
    if read.instance and _is_of_another_plant(desk, read.instance):
        step = step.but(plan=None, locks=(), floor=None)
    desk.commit(step)


def _is_of_another_plant(desk: Desk, instance: Instance) -> bool:
    """Whether the plan in hand has no order and no line in common with an instance."""
    with suppress(InputError):  # there is no plan, or it cannot be read
        planned = desk.plan.instance
        jobs, lines = {job.name for job in planned.jobs}, {m.name for m in planned.machines}
        has_job = any(job.name in jobs for job in instance.jobs)
        return not has_job and lines.isdisjoint(machine.name for machine in instance.machines)
    return False


def _take(desk: Desk, contents: Mapping[str, bytes]) -> None:
    """Open files, and say what has gone with those that they replace."""
    files, edits, roles = desk.inputs.files, desk.inputs.edits, _filled_tables(desk)
    _change(desk, f"Open {listing(contents, 3)}", with_files(desk.inputs, contents, desk.folder))
    losses = []
    if lost := {file.name for file in files} - {file.name for file in desk.inputs.files}:
        losses.append(f"{listing(contents)} took the place of {listing(sorted(lost))}.")
    if lost := edits.keys() - desk.inputs.edits.keys():
        losses.append(f"Your edits to {listing(sorted(lost))} are gone.")
    if desk.tables.reading and (lost := roles - _filled_tables(desk)):
        losses.append(f"It held the {', '.join(sorted(lost))} too, and no file does now.")
    if losses:
        desk.tell(Notice("A file was replaced", (*losses, _WAY_BACK)))


def _filled_tables(desk: Desk) -> set[str]:
    return {grid.role for grid in desk.tables.grids.values() if grid.rows}
