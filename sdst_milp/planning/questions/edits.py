"""Finds the rows that someone has moved by hand in a plan, and the plan as it was before."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from ...instances.errors import InputError, listing
from ...instances.schema import Instance
from ...schedule.plan_rows import PlanRow, ReadPlan
from ..plans import judge_plan, read_plan
from ..plant import Key

_MOST_TRIALS = 40  # of putting a row back; each checks the whole plan
_TOLERANCE = Fraction(1, 1000)
_OTHER_WAYS = "give the plan as it was with --original, or the move with --job, --line and --start"


class Edit(NamedTuple):
    """What has been changed in one row of a plan. What has not is None."""

    job: str
    operation: int
    machine: str | None = None
    start: float | None = None
    end: float | None = None


def edits_between(original: ReadPlan, edited: ReadPlan) -> list[Edit]:
    """The rows that have another machine, start or end in the `edited` plan."""
    before, after = _by_key(original.schedule), _by_key(edited.schedule)
    if odd := sorted({job for job, _ in before.keys() ^ after.keys()}):
        raise InputError(f"{edited.name}: only one of the two plans has rows for {listing(odd)}")
    edits = []
    for key, row in after.items():
        old = before[key]
        machine = None if row.machine == old.machine else row.machine
        edit = Edit(*key, machine, _changed(old.start, row.start), _changed(old.end, row.end))
        edits += [edit] * (edit != Edit(*key))
    return edits


def find_edits(
    instance: Instance, readings: Sequence[ReadPlan], original: ReadPlan | None = None
) -> tuple[ReadPlan, list[Edit]]:
    """The plan as it was, and its edits.

    An exported plan has each time as a number and as a date, so there are two `readings` of it.
    """
    before = original or _original_of(instance, readings)
    found = (edits_between(before, each) for each in readings)
    edits = max(found, key=lambda own: sum(x is not None for edit in own for x in edit))
    if edits:
        return before, edits
    if original:
        raise InputError(f"{readings[0].name}: no row has another line or start than before")
    cause = "keeps all rules as it is, so no row seems to have moved"
    raise InputError(f"{readings[0].name}: {cause}; {_OTHER_WAYS}")


def moved_job(instance: Instance, plan: ReadPlan) -> str | None:
    """The job whose move by hand would explain all that is wrong with a plan, if there is one."""
    originals = _originals_of(instance, plan)
    return edits_between(originals[0], plan)[0].job if len(originals) == 1 else None


def _original_of(instance: Instance, readings: Sequence[ReadPlan]) -> ReadPlan:
    """Recover the plan before the edit: a reading that keeps all rules, with a row put back."""
    cause = "no change to one row's line or start explains what is wrong with it"
    for plan in readings:
        originals = [plan] if judge_plan(instance, plan) else _originals_of(instance, plan)
        if len(originals) == 1:
            return originals[0]
        if originals:
            jobs = {edit.job for each in originals for edit in edits_between(each, plan)}
            cause = f"more than one move of {listing(sorted(jobs))} would explain it"
            break
    raise InputError(f"{readings[0].name}: {cause}; {_OTHER_WAYS}")


def _originals_of(instance: Instance, plan: ReadPlan) -> list[ReadPlan]:
    """The plans that keep all rules, and differ from this one in a row's machine or start."""
    rows = plan.schedule
    if any(row.start is None or row.end is None for row in rows):
        return []
    named = {
        key for violation in judge_plan(instance, plan).violations for key in violation.operations
    }
    suspects = [index for index, key in enumerate(_by_key(rows)) if key in named]
    # A row that has moved into a free place may trouble only the one that used to follow it.
    others = [index for index, key in enumerate(_by_key(rows)) if key not in named]
    for indices, keeps_start in ((suspects, True), (suspects, False), (others, True)):
        trials = islice(_put_back(instance, rows, indices, keeps_start), _MOST_TRIALS)
        verdicts = (judge_plan(instance, plan._replace(schedule=trial)) for trial in trials)
        if found := [read_plan(each, instance, unnamed=plan.name) for each in verdicts if each]:
            return [each._replace(floor=plan.floor) for each in found]
    return []


def _put_back(
    instance: Instance, rows: list[PlanRow], indices: list[int], keeps_start: bool
) -> Iterator[list[PlanRow]]:
    """Yield the plan with one row undone: on another free machine, or timed by its end."""
    for index in indices:
        row, rest = rows[index], rows[:index] + rows[index + 1 :]
        end = row.end or 0
        begin = (row.start or 0) if keeps_start else end
        busy = {
            each.machine for each in rest if (each.start or 0) < end and (each.end or 0) > begin
        }
        for machine in instance.machines:
            back = row._replace(machine=machine.name, start=row.start if keeps_start else None)
            if machine.name not in busy and back != row:
                yield [*rest[:index], back, *rest[index:]]


def _by_key(rows: list[PlanRow]) -> dict[Key, PlanRow]:
    """The rows by job and step. Where a table has no steps, they count in its order."""
    seen: Counter[str] = Counter()
    keyed = {}
    for row in rows:
        keyed[row.job, seen[row.job] if row.operation is None else row.operation] = row
        seen[row.job] += 1
    return keyed


def _changed(old: Fraction | None, new: Fraction | None) -> float | None:
    return None if old is None or new is None or abs(new - old) < _TOLERANCE else float(new)
