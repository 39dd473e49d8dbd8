"""Prints results and verdicts for people to read."""

from collections.abc import Callable, Iterator

from ..instances.errors import listing
from ..instances.objectives import objective_name
from ..planning.replanning.result import Replan
from ..planning.report import comparison, first_rank, level_facts, replan_facts, status_of
from ..planning.view import PlanView
from ..schedule.check import Verdict
from ..schedule.result import Result
from .console import cell, print_facts, print_table, printable

_SHOWN_ROWS = 60


def print_result(result: Result) -> None:
    view = PlanView(result)
    if view.replan:
        _print_changes(view, view.replan)
    elif result.schedule:
        _print_schedule(view)
    print_facts([*_facts(result), *view.figures(), *replan_facts(view)])
    if view.left_out:
        print(f"Left out: {printable(listing(job.name for job in view.left_out))}")
    for note in result.notes:
        print(f"Note: {printable(note)}")


def print_verdict(verdict: Verdict) -> None:
    instance = verdict.instance
    for violation in verdict.violations[:_SHOWN_ROWS]:
        print(f"Violation: {printable(violation)}")
    count = len(verdict.violations)
    facts: list[tuple[str, object]] = [
        ("Plan", f"infeasible, {count} violation{'s' * (count > 1)}" if count else "feasible")
    ]
    if verdict.objective is not None and instance.objective_name not in verdict.values:
        values = zip(instance.ranks, verdict.levels or [verdict.objective], strict=False)
        facts += [("Objective", f"{cell(value)} {objective_name(rank)}") for rank, value in values]
    for name, value in verdict.values.items():
        facts.append((name, cell(value) + "  (the objective)" * (name == instance.objective_name)))
    view = PlanView(verdict)
    print_facts([*facts, *view.figures()])


def _print_schedule(view: PlanView) -> None:
    rows, calendar = view.entries, view.calendar
    has_steps = any(row.step is not None for row in rows)
    wanted = {
        "operation": not has_steps and any(row.operation for row in rows),
        "step": has_steps,
        "product": any(row.product != row.job for row in rows),
        "quantity": any(row.quantity is not None for row in rows),
        "tardiness": any(row.tardiness for row in rows),
    }
    names = ("machine", "job", "operation", "step", "product", "quantity", "setup", "start", "end")
    columns = [name for name in (*names, "tardiness") if wanted.get(name, True)]
    shown = rows[:_SHOWN_ROWS]
    as_text: dict[str, Callable[[float], str]] = {}
    if calendar and calendar.start:
        as_text = {"start": view.when, "end": view.when}
    if any(view.is_long(row.tardiness or 0) for row in shown):
        as_text["tardiness"] = lambda delay: view.span(delay) if delay else "-"
    print_table(
        ["family" if name == "product" else name for name in columns],
        ([as_text.get(n, lambda value: value)(getattr(row, n)) for n in columns] for row in shown),
    )
    _end_table(len(rows))


def _print_changes(view: PlanView, replan: Replan) -> None:
    moves = [
        (
            move.job + view.step_name(move.job, move.operation),
            f"{move.earlier_machine}, {view.when(move.earlier_start)}",
            "left out" if move.start is None else f"{move.machine}, {view.when(move.start)}",
        )
        for move in replan.moves
    ]
    if moves:
        print_table(["moved", "from", "to"], moves[:_SHOWN_ROWS])
        _end_table(len(moves))
    header, *rows = comparison(view, replan)
    print_table(list(map(str, header)), rows)
    print()


def _end_table(rows: int) -> None:
    if rows > _SHOWN_ROWS:
        print(f"... and {rows - _SHOWN_ROWS} more rows; --out or --json gives them all")
    print()


def _facts(result: Result) -> Iterator[tuple[str, object]]:
    instance = result.instance
    jobs, machines = len(instance.jobs), len(instance.machines)
    size = f"{jobs} job{'s' * (jobs > 1)}, {machines} machine{'s' * (machines > 1)}"
    yield "Instance", f"{instance.name} ({size})"
    reason = "" if result.stop_reason == "proved" else f" ({result.stop_reason.replace('_', ' ')})"
    yield "Status", status_of(result) + reason
    if result.objective is not None:
        value = f"{cell(result.objective)} {first_rank(result)}"
        yield "Objective", f"{value}, from {result.found_by}"
    if result.bound is not None:
        yield "Bound", f"{cell(result.bound)}, from {result.proved_by}"
    if result.gap is not None:
        yield "Gap", f"{result.gap:.2%}" if not 0 < result.gap < 1e-4 else "under 0.01%"
    yield from level_facts(result)
    if result.start_objective is not None:
        verdicts = {True: ", accepted by the solver", False: ", not taken by the solver", None: ""}
        origin = f"from {result.start}{verdicts[result.start_accepted]}"
        yield "Start", f"{cell(result.start_objective)}, {origin}"
    if result.rows is not None:
        yield "Model", f"{result.rows:,} rows, {result.columns:,} columns"
        yield "LP bound", result.lp_bound
        yield "Root bound", result.root_bound
    if result.tighten_seconds is not None:
        left = "left the solver nothing to do" if result.tighten_closed else "narrowed the model"
        yield "Tighten", f"{left}, in {result.tighten_seconds:.2f} s of the build"
    yield "Nodes", None if result.nodes is None else f"{result.nodes:,}"
    parts = {
        "start": result.start_seconds,
        "build": result.build_seconds,
        "hand-over": result.handover_seconds,
        "solve": result.solve_seconds,
    }
    split = [f"{name} {seconds:.2f}" for name, seconds in parts.items() if seconds is not None]
    detail = f" ({', '.join(split)})" if len(split) > 1 else ""
    yield "Time", f"{result.seconds:.2f} s with {result.method}{detail}"
