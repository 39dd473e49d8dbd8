"""Decides which operations that have not started keep their machine and their start.

Those whose setups were to begin before the freeze ends are put before the checker, after the
remnants of the started work. What breaks a rule is freed, until the rest breaks none.
"""

from collections import defaultdict

from ...instances.decimals import as_fraction
from ...instances.errors import quoted
from ...instances.schema import Instance, Job
from ...problem.replanning import Kept, Replanning
from ...problem.scaling import to_problem
from ...schedule.check import judge
from ...schedule.plan_rows import PlanRow
from ...schedule.violations import Violation
from ..plant import Key, Plant, changed
from .earlier import Work
from .left import Left
from .past import Past

_REASONS = {
    "closed": "would start while {line} is closed",
    "machine_busy": "would have no time for the changeover",
    "setup_time": "would have no time for the changeover",
    "forbidden_changeover": "would follow a forbidden changeover",
    "release": "would start before it is released or ready",
    "precedence": "must wait for what comes first",
    "pause": "would pause, which is not allowed",
    "fixed_start": "would not start at the fixed start",
    "deadline": "would miss the deadline",
    "resource": "must wait for {resource}",
}


def wanted_work(past: Past, horizon: float) -> list[Work]:
    """The open operations whose setups begin before the horizon, and all that they must follow."""
    wanted: dict[Key, Work] = {}
    needed: set[Key] = set()
    machines: set[str] = set()
    for work in reversed(past.plan):
        if work.operation is None or work.key in past.started or work.key in past.held_up:
            continue
        if work.setup_start < horizon or work.machine in machines or work.key in needed:
            wanted[work.key] = work
            needed.update(past.plant.predecessors(work.key))
            machines.add(work.machine)
    return list(reversed(wanted.values()))


def frozen_work(
    past: Past, left: Left, wanted: list[Work], free_from: dict[str, float]
) -> tuple[dict[Key, Work], dict[Key, str]]:
    """Split the `wanted` work into that which stays, and that which is freed, with the reasons."""
    kept, freed = {work.key: work for work in wanted}, dict[Key, str]()
    retimed: set[Key] = set()  # those whose setups need not begin as planned
    plant, pinned = past.plant, _pinned_work(past)

    def free(key: Key, reason: str) -> None:
        freed[key] = reason
        del kept[key]

    for work in wanted:
        if reason := _obstacle(plant, work, free_from, pinned):
            free(work.key, reason)
    while kept:
        for work in list(kept.values()):
            if any(
                key not in kept and key not in past.started for key in plant.predecessors(work.key)
            ):
                free(work.key, _REASONS["precedence"])
        culprits = _culprits(left, kept, retimed) if kept else {}
        for key, violation in culprits.items():
            if key in retimed:
                names = {"line": quoted(kept[key].machine), "resource": quoted(violation.resource)}
                reason = _REASONS.get(violation.kind, "").format(**names)
                free(key, reason or f"would break a rule: {violation}")
            retimed.add(key)
        if not culprits:
            break
    return kept, freed


def _pinned_work(past: Past) -> dict[str, list[tuple[Key, float, float]]]:
    """By machine, the operations that must run there at a fixed time, with start and end."""
    plant, pinned = past.plant, defaultdict(list)
    for key, step in plant.steps.items():
        is_due = key not in past.started and plant.jobs[key[0]].penalty is None
        if step.fixed_start is not None and is_due and len(lengths := plant.lengths(key)) == 1:
            ((machine, length),) = lengths.items()
            end = plant.hours.work(machine, step.tools).finish(step.fixed_start, length)
            pinned[machine].append((key, step.fixed_start, end))
    return pinned


def _obstacle(
    plant: Plant,
    work: Work,
    free_from: dict[str, float],
    pinned: dict[str, list[tuple[Key, float, float]]],
) -> str | None:
    """Why an operation cannot stay, whatever else does."""
    line, length = quoted(work.machine), plant.length(work.key, work.machine)
    if length is None:
        return f"may no longer run on {line}"
    hours = plant.work_hours(work)
    if length and hours.opens(work.start) > work.start:
        return _REASONS["closed"].format(line=line)
    if work.start < free_from[work.machine]:
        return f"would start while {line} is still busy"
    end = hours.finish(work.start, length)
    if any(key != work.key and a < end and work.start < b for key, a, b in pinned[work.machine]):
        return "would be in the way of a pinned job"
    return None


def _culprits(left: Left, kept: dict[Key, Work], retimed: set[Key]) -> dict[Key, Violation]:
    """The first frozen operation on each machine that breaks a rule, if no other is to blame."""
    rows = left.remnant_rows
    for key, work in kept.items():
        begin = None if key in retimed else as_fraction(work.setup_start)
        job, operation = left.key_of(key)
        row = PlanRow(
            job, work.machine, operation, start=as_fraction(work.start), setup_start=begin
        )
        rows.append(row._replace(cleans=work.cleans or None))
    around = Replanning({}, [*left.remnants, *begun_work(left, kept)], left.not_before)
    verdict = judge(to_problem(_beginning(left.instance, rows), around), rows)
    first: dict[str, tuple[Key, Violation]] = {}
    for violation in verdict.violations:
        for key in [k for own in violation.operations if (k := left.whole_key(*own)) in kept][:1]:
            known = first.get(kept[key].machine)
            if known is None or kept[key].start < kept[known[0]].start:
                first[kept[key].machine] = key, violation
    found = dict(sorted(first.values(), key=lambda pair: kept[pair[0]].start))
    culprits: dict[Key, Violation] = {}
    for key, violation in found.items():
        if not any(left.whole_key(*own) in culprits for own in violation.operations):
            culprits[key] = violation
    return culprits


def begun_work(left: Left, kept: dict[Key, Work]) -> list[Kept]:
    """The frozen operations whose changeovers are under way."""
    firsts = {work.machine: work for work in reversed(kept.values())}
    return [
        Kept(*left.key_of(work.key), machine, work.setup_start, work.start)
        for machine, work in firsts.items()
        if work.setup_start == left.changeovers_from.get(machine)
    ]


def _beginning(instance: Instance, rows: list[PlanRow]) -> Instance:
    """Cut the instance down to the steps in these rows, which are the first of their routes."""
    counts: dict[str, int] = defaultdict(int)
    for row in rows:
        counts[row.job] += 1

    def shortened(job: Job) -> Job:
        if job.operations is None or counts[job.name] == len(job.operations):
            return changed(job, penalty=None)
        *steps, last = job.operations[: counts[job.name]]
        return changed(
            job, operations=(*steps, changed(last, holds=None)), penalty=None, deadline=None
        )

    jobs = tuple(shortened(job) for job in instance.jobs if counts[job.name])
    return changed(instance, jobs=jobs, objective="makespan")
