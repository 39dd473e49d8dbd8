"""Orders that wait for other orders."""

import graphlib
import itertools
import re
from collections.abc import Collection, Iterator

from ..instances.errors import InputError, listing, quoted
from ..instances.limits import MAX_PRECEDENCES
from ..instances.origin import Wait
from .cells import key, label, require_at_most, split_list
from .jobs import JobDraft, both_waits
from .names import check_names
from .order_rows import OrderRow
from .table import Reading

_WITH_WAIT = re.compile(r"(.+?) ?\(?\+ ?([^+()]+)\)?")


def link_jobs(jobs: list[JobDraft], finished: Collection[str], reading: Reading) -> frozenset[str]:
    """Fill in each job's `after` and `awaited`, and return the awaited orders known to be done.

    `finished` are the keys of the orders that the tables show as done.
    """
    known: dict[str, list[JobDraft]] = {}
    has_columns = any({"after", "before"} & table.columns.keys() for table in reading.tables)
    linked = jobs if has_columns or any(job.route.after for job in jobs) else []
    for job in linked:
        for name in {job.name, job.route.name, job.route.first.order}:
            known.setdefault(name, []).append(job)
    loose = {key(name): name for name in known}
    unknown: dict[str, str] = {}
    links = 0

    def others(row: OrderRow, field: str, job: JobDraft) -> Iterator[tuple[JobDraft, float | None]]:
        cell = row.values[field]
        for text in [label(cell)] if key(cell) in loose else split_list(cell):
            found = None if key(text) in loose else _WITH_WAIT.fullmatch(text[:200])
            name, wait = found[1] if found else text, None
            if found and (key(name) in loose or key(name) in finished or found[2][0].isdigit()):
                with row.at(field):
                    if key(found[2]) in loose:
                        raise InputError(f"{quoted(text)} may be a wait or two orders; add a unit")
                    wait = reading.timing.duration(found[2], row.table.notation, None)
            name = name if name in known else loose.get(key(name), name)
            if name not in known and key(name) not in finished and name != "0":
                unknown.setdefault(name, row.table.place_of(row.row, field))
            if name not in known and name != "0" and field == "after":
                job.awaited[name] = _wait_before(job, wait)
            # A later step that names its own order says no more than the route does.
            if name != job.route.first.order or row is job.route.first:
                yield from ((other, wait) for other in known.get(name, ()))

    def link(first: JobDraft, second: JobDraft, wait: float | None) -> None:
        least, most = both_waits(first.wait_after, _wait_before(second, wait))
        second.after[first.name] = max(least, second.after.get(first.name, (0,))[0]), most

    for job in linked:
        for other in (other for name in job.route.after for other in known.get(name, ())):
            link(other, job, None)
        for row, field in itertools.product(job.route.rows, ("after", "before")):
            for other, wait in others(row, field, job) if field in row.values else ():
                link(*((other, job) if field == "after" else (job, other)), wait)
                require_at_most(links := links + 1, MAX_PRECEDENCES, "links between jobs")
    asked = check_names(reading, "order", unknown, known, among_used=False) if unknown else set()
    if not reading.has_past and (gone := [name for name in unknown if key(name) not in asked]):
        reading.decide("predecessors", unknown[gone[0]], "These orders are not in the list.", gone)
    if any("lag" in field for table in reading.tables for field in table.columns):
        _settle_first_lags(jobs, finished, reading)
    _refuse_cycle(jobs)
    awaited = {name for job in jobs for name in job.awaited if name != job.name}
    return frozenset(awaited if reading.answer("predecessors") else awaited - unknown.keys())


def _wait_before(job: JobDraft, stated: float | None) -> Wait:
    """The wait after a predecessor. Unless it is `stated` beside its name, it is the first lag."""
    fields = job.operations[0].fields
    return fields.get("lag", 0) if stated is None else stated, fields.get("max_lag")


def _settle_first_lags(jobs: list[JobDraft], skipped: Collection[str], reading: Reading) -> None:
    """Keep a first step's wait for a replan, or ask whether it was meant as a wait after it.

    `skipped` are the keys of the orders of which some rows are not planned.
    """
    idle, waiting = set[str](), list[str]()
    for job in jobs:
        past = job.route.done[-1][0].values if job.route.done else {}
        before = past.get("lag_after", 0), past.get("max_lag_after")
        least, most = both_waits(before, _wait_before(job, None))
        has_begun = bool(past) or key(job.route.first.order) in skipped
        follows_nothing = not job.after and "after" not in job.route.first.values
        if (follows_nothing or has_begun) and (least or most is not None):
            job.awaited[job.name] = least, most
            waiting += [job.name] if has_begun else []
        if follows_nothing and not has_begun and not reading.has_past:
            # One longest wait in all of an order's steps holds between them.
            limits = [step.fields.get("max_lag") for step in job.operations]
            is_common = len(limits) > 1 and len(set(limits)) == 1
            idle |= {"lag"} if least else set()
            idle |= set() if most is None or is_common else {"max_lag"}
    if waiting and not reading.has_past:
        text = f"The wait of {listing(waiting, 4)} after a finished step counts only in a replan."
        reading.summary.append(text)
    for field, table in itertools.product(sorted(idle), reading.tables):
        if table.is_guessed(field):
            choices = {field: "a wait before this row's step", f"{field}_after": "a wait after it"}
            text = "An order's first step has a wait, but nothing to wait for."
            table.ask(table.position(field), text, choices, f"{field}_after")


def _refuse_cycle(jobs: list[JobDraft]) -> None:
    try:
        graphlib.TopologicalSorter({job.name: job.after for job in jobs if job.after}).prepare()
    except graphlib.CycleError as error:
        names = error.args[1]
        row = next(job for job in jobs if job.name == names[0]).route.first
        cause = f"{listing(names[:-1], 6)} wait for each other, so {quoted(names[0])} cannot begin"
        raise row.error("after" if "after" in row.values else "before", cause) from None
