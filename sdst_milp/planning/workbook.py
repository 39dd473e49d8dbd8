"""What the plan's workbook holds: the plan table, a summary, the late orders and each line."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import groupby, islice

from ..instances.schema import SECONDS_IN, Machine
from ..schedule.check import Verdict
from ..schedule.result import Result
from .dates import tidy
from .floor_sheet import floor_sheet
from .plan_table import plan_columns
from .reasons import Reasons
from .replanning.result import Replan, order_of
from .report import comparison, first_rank, level_facts, replan_facts, status_of
from .spreadsheet import Look, OutputSheet, SheetRow, Value, headed
from .view import Activity, OperationView, PlanView

Row = dict[str, Value]
_SHOWN_PAUSES = 2
_LINE_COLUMNS = ["job", "No.", "Activity", "Order", "Step", "Product", "Quantity", "Start", "End"]
_LINE_COLUMNS += ["Takes", "Due", "Late by", "Remarks"]
_ACTIVITY_NAMES = {"job": "Run", "setup": "Changeover", "cleaning": "Cleaning", "held": "Held"}
_ACTIVITY_NAMES |= {"teardown": "Teardown"}


def plan_sheets(view: PlanView) -> list[OutputSheet]:
    """Make the workbook's sheets. The plan table is first, for programs, but the summary opens."""
    people, columns = _Sheets(view), plan_columns(view)
    table = headed(list(columns), *zip(*columns.values(), strict=True))
    sheets = [
        OutputSheet("Plan", table, is_for_programs=True),
        OutputSheet("Summary", list(_summary(view)), widths=(22, 110), opens_first=True),
    ]
    if troubled := list(people.late_and_left_out()):
        sheets.append(people.sheet("Late and left out", troubled))
    if view.replan:
        sheets.append(OutputSheet("Before and after", headed(*comparison(view, view.replan))))
        if moves := list(people.moves(view.replan)):
            sheets.append(people.sheet("Moved", moves))
    if stock := list(people.stock()) if view.entries else []:
        sheets.append(people.sheet("Stock", stock))
    if view.entries:
        sheets += [people.line_sheet(machine) for machine in view.instance.machines]
        sheets.append(floor_sheet(view))
    return sheets


def _summary(view: PlanView) -> Iterator[SheetRow]:
    plan, instance = view.plan, view.instance
    yield SheetRow(("Instance", instance.name), "heading")
    yield SheetRow(("Status", status_of(plan)))
    for warning in instance.origin.warnings:
        yield SheetRow(("Warning", warning), "alert")
    if isinstance(plan, Verdict):
        yield SheetRow((first_rank(plan), plan.objective))
        yield from (SheetRow(("Violation", violation), "alert") for violation in plan.violations)
    else:
        facts = [(first_rank(plan), plan.objective), ("Bound", plan.bound), ("Gap", plan.gap)]
        yield from map(SheetRow, [*facts, ("Method", plan.method), *level_facts(plan)])
    yield from map(SheetRow, [*view.figures(), *replan_facts(view)])
    if isinstance(plan, Result):
        yield from (SheetRow(("Note", note)) for note in plan.notes)
    if view.entries:
        yield SheetRow(())
        yield SheetRow(("Line", "Work"), "heading")
        for machine, entries in view.by_machine.items():
            yield SheetRow((machine, _workload(view, entries)))


def _workload(view: PlanView, entries: list[OperationView]) -> str:
    if not entries:
        return "Nothing planned"
    setups = [entry.setup for entry in entries if entry.setup]
    return (
        f"Runs: {len(entries)}, for {view.span(sum(entry.work for entry in entries))}. "
        f"Changeovers: {len(setups)}, for {view.span(sum(setups))}. "
        f"Ends {view.when(entries[-1].end)}."
    )


class _Sheets:
    """Makes the sheets that people on the shop floor read.

    Each row has the key "job", by which the order list's own columns are added to it.
    """

    def __init__(self, view: PlanView) -> None:
        self._view, self._origin = view, view.origin
        self._has_routes = any(entry.operation for entry in view.entries)
        self._has_products = any(entry.product != entry.job for entry in view.entries)
        shown: dict[str, set[str]] = defaultdict(set)
        for entry in view.entries:
            numbers = (str(number) for number in (entry.step, entry.quantity) if number is not None)
            shown[entry.job] |= {entry.order, entry.product, *numbers}
        cells = [(self._origin.cells.get(job), names) for job, names in shown.items()]
        # The order number, the product, the step and the quantity have their columns already.
        self._own_columns = [
            column
            for column in range(len(self._origin.headers))
            if not cells or any(own is None or own[column] not in names for own, names in cells)
        ]

    def sheet(self, name: str, rows: Sequence[tuple[Row, Look]]) -> OutputSheet:
        """Make a sheet of these rows, without the columns that are empty throughout."""
        headers = [
            header
            for header in rows[0][0]
            if header != "job" and any(row[header] not in (None, "") for row, _ in rows)
        ]
        given = [self._origin.cells.get(str(row["job"] or "")) for row, _ in rows]
        columns = [c for c in self._own_columns if any(cells and cells[c] for cells in given)]
        own_headers = [self._origin.headers[column] for column in columns]
        own_headers = [f"{name} (as given)" if name in headers else name for name in own_headers]
        lines = [SheetRow([*headers, *own_headers], "heading")]
        for (row, look), cells in zip(rows, given, strict=True):
            own = [cells[column] if cells else None for column in columns]
            lines.append(SheetRow([*(row[header] for header in headers), *own], look))
        return OutputSheet(name, lines)

    def line_sheet(self, machine: Machine) -> OutputSheet:
        rows = list(self._line_rows(machine))
        if not rows:
            return OutputSheet(machine.name, headed(["Nothing planned"]))
        return self.sheet(machine.name, rows)

    def _line_rows(self, machine: Machine) -> Iterator[tuple[Row, Look]]:
        view, before = self._view, machine.initial_family
        state = view.state and view.state.machines[machine.name]
        by_entry = groupby(view.activities(machine.name), key=lambda activity: activity.entry)
        for number, (entry, activities) in enumerate(by_entry, 1):
            if state and number == state.started + 1:
                before = state.product or before
            for activity in activities:
                row = self._activity(activity, before)
                if activity.kind == "job":
                    yield row | {"No.": number}, "alert" if entry.tardiness else "plain"
                else:
                    yield row, "quiet"
            before = entry.product

    def _activity(self, activity: Activity, before: str | None) -> Row:
        """A row of a line's sheet. The line was set up for the product `before`."""
        kind, start, end, length, entry = activity
        if kind == "setup":
            start = self._view.setup_hours(entry).opens(start)
        row: Row = dict.fromkeys(_LINE_COLUMNS)
        row |= {"Start": self._time(start), "End": self._time(end), "Takes": self._length(length)}
        row["Activity"] = _ACTIVITY_NAMES[kind]
        if kind == "job":
            row |= self._run(entry)
        elif kind == "held":
            row |= {"Order": entry.order, "Remarks": "Taken for the next step"}
        elif kind != "teardown":
            # Of a cleaning and the changeover after it, only the last names the products.
            is_last = kind == "setup" or not tidy(entry.setup - length)
            remarks = [f"From {before}"] if is_last and before not in (None, entry.product) else []
            remarks += [f"Crew: {crew}"] if (crew := self._view.crew(entry)) else []
            row |= {"Product": entry.product if is_last else None, "Remarks": ". ".join(remarks)}
        return row

    def _run(self, entry: OperationView) -> Row:
        view = self._view
        closed = view.work_hours(entry).closed(entry.start, entry.end)
        pauses = list(islice(closed, _SHOWN_PAUSES + 1))
        remarks = [entry.job] if entry.job != entry.order else []
        if mark := view.marks.get(entry.key):
            remarks.append(mark)
        if entry.tools:
            remarks.append(f"Tools: {', '.join(entry.tools)}")
        if len(pauses) > _SHOWN_PAUSES:
            remarks.append("Pauses whenever the line is closed")
        else:
            remarks += [f"Pauses {view.between(*pause)}" for pause in pauses]
        return {
            "job": entry.job,
            "Order": entry.order,
            "Step": self._step(entry.job, entry.operation),
            "Product": entry.product if self._has_products else None,
            "Quantity": entry.quantity,
            "Due": self._due(entry.due, entry.job),
            "Late by": self._length(entry.tardiness) if entry.tardiness else None,
            "Remarks": ". ".join(remarks),
        }

    def late_and_left_out(self) -> Iterator[tuple[Row, Look]]:
        view, reasons = self._view, Reasons(self._view)
        names = ("job", "Order", "Status", "Product", "Quantity", "Line", "Due", "End", "Late by")
        blank: Row = dict.fromkeys((*names, "Penalty", "Reason"))
        for job in view.left_out:
            order = order_of(view.instance, job)
            product = self._origin.products.get(job.name, job.family)
            status = "Left out" if order == job.name else f"Left out: {job.name}"
            row: Row = {"job": job.name, "Order": order, "Status": status, "Product": product}
            row |= {"Due": self._due(job.due, job.name), "Penalty": job.penalty}
            row["Quantity"] = self._origin.quantities.get(job.name, [None])[0]
            yield blank | row | {"Reason": reasons.left_out(job.name)}, "alert"
        late = [entry for entry in view.dated_orders.values() if entry.tardiness]
        for entry in sorted(late, key=lambda entry: -(entry.tardiness or 0)):
            row = blank | {name: v for name, v in self._run(entry).items() if name in blank}
            row |= {"Status": "Late", "Line": entry.machine, "End": self._time(entry.end)}
            yield row | {"Reason": reasons.late(entry.job)}, "plain"

    def stock(self) -> Iterator[tuple[Row, Look]]:
        for material, changes in self._view.stock.items():
            for time, amount, entry, level in changes:
                arrival = "Arrives" if time else "In stock"
                what = "Used" if amount < 0 else "Made" if entry else arrival
                row: Row = {"job": None, "Material": material, "When": self._time(time)}
                row |= {"What": what, "Order": entry and entry.order}
                row |= {"Amount": abs(amount), "Stock after": level}
                yield row, "alert" if level < 0 else "plain"

    def moves(self, replan: Replan) -> Iterator[tuple[Row, Look]]:
        for move in replan.moves:
            row: Row = {
                "job": move.job,
                "Order": move.job,
                "Step": self._step(move.job, move.operation),
                "Earlier line": move.earlier_machine,
                "Earlier start": self._time(move.earlier_start),
                "Line": move.machine or "Left out",
                "Start": None if move.start is None else self._time(move.start),
            }
            yield row, "plain"

    def _time(self, time: float) -> Value:
        return self._view.moment(time) or time

    def _step(self, job: str, operation: int) -> Value:
        """A step's number as people know it: the plant's own, or else a count from 1."""
        number = self._view.step_number((job, operation))
        return operation + 1 if number is None and self._has_routes else number

    def _due(self, time: float | None, job: str) -> Value:
        return None if time is None else self._view.due_date(time, job) or time

    def _length(self, length: float) -> Value:
        calendar = self._view.calendar
        if calendar is None or self._view.moment(length) is None:
            return tidy(length)
        return timedelta(seconds=length * SECONDS_IN[calendar.unit])
