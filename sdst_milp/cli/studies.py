"""The commands that run studies, report on them and check their plans."""

import math
import shlex
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..instances.errors import quoted
from .console import console, print_table, say
from .options import option

if TYPE_CHECKING:
    import pandas as pd

    from ..experiments.analysis.comparison import Instances
    from ..experiments.progress import Progress

_SECONDS_BETWEEN_LINES = 30
_MOST_TROUBLES_SHOWN = 20


def run(
    study: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")],
    out: Annotated[Path, option("DIR", "The folder of the result table.")],
    workers: Annotated[
        int | None, typer.Option(help="Local processes. The default fills the cores.")
    ] = None,
    scheduler: Annotated[
        str | None, option("ADDRESS", "A Dask scheduler to run on instead.")
    ] = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Redo the runs that ended in a failure.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the study and count its runs, but make none.")
    ] = False,
) -> None:
    """Run a study, or resume it."""
    from ..experiments import runner
    from ..experiments.gaps import with_extended_marked

    try:
        with _shown_progress() as show:
            table = runner.run(
                study,
                out,
                workers=workers,
                scheduler=scheduler,
                retry_failed=retry_failed,
                dry_run=dry_run,
                progress=show,
            )
    except KeyboardInterrupt:
        say("Stopped. Finished runs are kept, and the same command resumes the study.")
        raise typer.Exit(130) from None
    if dry_run:
        _print_plan(table, workers or runner.default_workers(int(table["threads"].max())))
        return
    outcomes = with_extended_marked(table).groupby(["label", "status", "stop_reason"])
    _print_frame(outcomes.size().reset_index(name="runs"))
    say(f"{out} has {len(table):,} runs. For the figures: sdst report {shlex.quote(str(out))}")


def report(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of results.")],
    out: Annotated[Path, option("DIR", "The folder for the page, tables and figures.")] = Path(
        "report"
    ),
    by: Annotated[
        list[str] | None, option("FACTOR", "A factor to break down by; may be repeated.")
    ] = None,
    all_instances: Annotated[
        bool,
        typer.Option("--all-instances", help="Also use instances that only some methods ran."),
    ] = False,
) -> None:
    """Summarise a result table, and write it as HTML, CSV and LaTeX."""
    from ..experiments.analysis.selection import split_by_variant
    from ..experiments.report import write_report
    from ..experiments.table import load_results

    results = load_results(directory)
    instances: Instances = "all" if all_instances else "common"
    page = write_report(results, directory, out, by, instances)
    parts = split_by_variant(results)
    for variant, rows in parts:
        if variant or len(parts) > 1:
            print(f"\nVariant {quoted(variant)}" if variant else "The instance as given")
        _print_summary(rows, instances)
    say(f"Wrote {page}, with its tables as CSV and LaTeX beside it.")


def verify(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of results.")],
    variant: Annotated[
        list[str] | None, option("FILE.py:NAME", "A variant of the runs; may be repeated.")
    ] = None,
    run_code: Annotated[
        bool,
        typer.Option("--run-code", help="Take the variants from the folder's code, and run that."),
    ] = False,
) -> None:
    """Check every plan of a result table again, and recompute its value."""
    from ..experiments import verification

    plans = verification.verify(directory, variants=variant or (), run_code=run_code)
    _print_frame(plans.groupby(["label", "outcome"]).size().reset_index(name="plans"))
    troubled = plans[plans["outcome"].isin(["failed", "unchecked"])].sort_values("outcome")
    for run in troubled.drop_duplicates("message").head(_MOST_TROUBLES_SHOWN).itertuples():
        which = f"{quoted(run.label)} on {quoted(run.instance)} (run_id {run.run_id})"
        say(f"{which}: {run.outcome}: {run.message}")
    counts = ", ".join(f"{n:,} {outcome}" for outcome, n in plans["outcome"].value_counts().items())
    print(f"\n{len(plans):,} stored plans" + f": {counts}." * bool(counts))
    raise typer.Exit(1 if len(troubled) else 0)


def _print_summary(results: "pd.DataFrame", instances: "Instances") -> None:
    from ..experiments.analysis import kpis
    from ..experiments.gaps import with_extended_marked
    from ..experiments.report import cautions

    summary = kpis(with_extended_marked(results), instances=instances).reset_index()
    # Only what fits a terminal: a gap is starred where some runs were charged for having none.
    shown = summary[["label", "runs", "seconds", "lp_gap", "mlb_gap", "optimal_percent"]].copy()
    for gap in ("lp_gap", "mlb_gap"):
        shown[gap] = [
            "-" if math.isnan(mean) else f"{mean:.2f}" + "*" * (count < runs)
            for mean, count, runs in summary[[gap, f"{gap}_runs", "runs"]].itertuples(index=False)
        ]
    shown.columns = ["label", "runs", "mean s", "LPGap %", "MLBGap %", "optimal %"]
    _print_frame(shown.assign(**{"no schedule": summary["no_schedule"]}))
    if shown[["LPGap %", "MLBGap %"]].map(lambda cell: cell.endswith("*")).any(axis=None):
        print("\n* Some runs have no such gap. Unless no schedule exists, they count as 100%.")
    for line in cautions(results, instances):
        print(line)


def _print_plan(runs: "pd.DataFrame", workers: int) -> None:
    from ..experiments.progress import duration

    waiting = runs[~runs["done"]]
    counts = runs.groupby("label", sort=False)["done"].agg(runs="size", done="sum")
    _print_frame(counts.reset_index())
    instances = len(runs.drop_duplicates(["instance_hash", "objective_name"]))
    work = waiting["worst_seconds"].sum()
    worst = max(work / workers, waiting["worst_seconds"].max()) if len(waiting) else 0
    print(f"\n{len(runs):,} runs on {instances:,} instances; {len(waiting):,} still to do.")
    print(f"At worst {duration(worst)} with --workers {workers}, if every run reaches its limits.")


def _print_frame(frame: "pd.DataFrame") -> None:
    cells = frame.round(2).astype(object).where(frame.notna(), None)
    print_table(list(frame.columns), cells.to_numpy().tolist())


@contextmanager
def _shown_progress() -> Iterator[Callable[["Progress"], None]]:
    """A bar on a terminal, and a line now and then in a log."""
    from rich import progress as bars

    from ..experiments.progress import duration

    on_terminal, said = sys.stderr.isatty(), -float("inf")
    bar = bars.Progress(
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.description}"),
        console=console(stderr=True),
        transient=True,
        refresh_per_second=2,
    )
    task = bar.add_task("Checking the study and its instances", total=None)

    def show(state: "Progress") -> None:
        nonlocal said
        failed = f", {state.failed:,} failed" if state.failed else ""
        left = f", about {duration(state.seconds_left)} left" if state.done < state.total else ""
        line = f"{state.done:,} of {state.total:,} runs{failed}{left}"
        if on_terminal:
            bar.update(task, description=line, completed=state.done, total=state.total)
        elif time.monotonic() - said > _SECONDS_BETWEEN_LINES:
            said = time.monotonic()
            say(line)

    if on_terminal:
        with bar:
            yield show
    else:
        yield show
