"""The commands that make and judge schedules."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ..instances.errors import InputError, quoted
from .console import printable
from .options import OutputOptions, RequiredPresent, RunOptions, option
from .source import Source


def solve(source: Source, run: RunOptions, output: OutputOptions) -> None:
    """Find a schedule, and a bound on how much better one could be."""
    from ..api import runs
    from .delivery import Delivery

    delivery = Delivery(source, output, run=run)
    instance, start = delivery.load(run.start)
    delivery.solve(partial(runs.solve, instance, start=start), run)


def replan(
    source: Source,
    plan: Annotated[Path, option("FILE", "The earlier plan, as --out wrote it.")],
    present: RequiredPresent,
    run: RunOptions,
    output: OutputOptions,
) -> None:
    """Solve today's instance around an earlier plan, and say what moved."""
    from ..api import runs
    from ..planning.plans import read_start
    from .delivery import Delivery

    delivery = Delivery(source, output, plan, present=present, run=run)
    instance, earlier = delivery.load(plan)
    moment, start = delivery.present(instance), read_start(run.start, instance, source.reading)
    delivery.solve(partial(runs.replan, instance, earlier, start=start, **moment), run)


def check(
    source: Source,
    output: OutputOptions,
    schedule: Annotated[
        Path | None,
        typer.Argument(metavar="SCHEDULE", help="A result, or a table of jobs and machines."),
    ] = None,
) -> None:
    """Verify and score a plan."""
    from ..planning import plans
    from .delivery import Delivery
    from .summary import print_verdict

    if (schedule := source.take_argument(schedule)) is None:
        raise InputError("give the plan to check: sdst check INSTANCE SCHEDULE")
    delivery = Delivery(source, output, schedule)
    instance, plan = delivery.load(schedule, has_past=True)
    if plan.state is None and instance.origin.awaited:
        instance, plan = delivery.load(schedule)  # only a replan knows of the past

    def show(verdict: Any) -> None:
        print_verdict(verdict)
        if not verdict:
            from ..planning.questions.edits import moved_job

            if job := moved_job(instance, plan):
                print(
                    f"It looks as if {printable(quoted(job))} was moved by hand. `sdst retime`, "
                    "with the same arguments, times the plan again around it."
                )

    verdict = plans.check(instance, plan)
    raise typer.Exit(delivery.deliver(verdict, verdict, show, verdict.feasible))
