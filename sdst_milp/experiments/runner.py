"""Makes the runs of a study that its table does not have yet."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import pandas as pd
import psutil
from filelock import FileLock, Timeout

from ..core.method import Option
from ..instances.errors import InputError, located, log, quoted
from ..instances.files import PathLike
from . import store
from .cluster import rows_from_cluster
from .local import rows_from_processes
from .plan import Plan, PlannedRun, plan_study, remember_instances, run_id
from .progress import Progress
from .rows import FAILURES, Row, instance_fields
from .table import load_results
from .task import Task

_FAILURES_SHOWN = 10


def run(
    study: PathLike,
    out: PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    dry_run: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> pd.DataFrame:
    """Run a study file, resuming the table in the folder `out`, and return that table.

    Runs go to `workers` local processes, or to the Dask `scheduler` at an address. `retry_failed`
    redoes those that crashed, hung, raised or ran out of memory. A dry run writes nothing and
    returns the study's runs, with the columns `done` and `worst_seconds`. `progress` is called
    with an object that has `done`, `total`, `failed` and `seconds_left`.
    """
    folder = Path(out)
    if workers is not None:
        if scheduler is not None:
            raise InputError("give workers or a scheduler, not both: a cluster has its own workers")
        with located("workers"):
            workers = Option(int, None, "", least=1, most=1024).parse(workers)
    plan = plan_study(Path(study), folder)
    if dry_run:
        return _listing(plan, _finished(folder, retry_failed))

    with _sole_runner(folder):
        remember_instances(plan, folder)
        finished = _finished(folder, retry_failed)
        waiting = [planned for planned in plan.runs if planned.run_id not in finished]
        workers = workers or default_workers(max(r.configuration.threads for r in plan.runs))
        state = Progress(len(plan.runs), waiting, workers)
        if progress:
            progress(state)
        try:
            if waiting:
                tasks = _tasks(plan, waiting)
                if scheduler is None:
                    rows = rows_from_processes(tasks, min(workers, len(waiting)))
                else:
                    rows = rows_from_cluster(tasks, scheduler)
                with closing(rows):
                    for row in rows:
                        _record(row, folder, state)
                        if progress:
                            progress(state)
        finally:
            store.merge(folder, everything=True)
    return load_results(folder)


def default_workers(threads: int) -> int:
    """As many as get whole cores to themselves, since shared cores distort the times."""
    cores: int = psutil.cpu_count(logical=False) or 1
    if hasattr(psutil.Process, "cpu_affinity"):
        cores = min(cores, len(psutil.Process().cpu_affinity()))
    return max(1, cores // threads)


@contextmanager
def _sole_runner(folder: Path) -> Iterator[None]:
    """Wait for any other runner. The system frees the lock of one that was killed."""
    lock = FileLock(folder / "_runner.lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            log.warning(f"Another study is running in {folder}. Waiting for it to end.")
            lock.acquire()
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror or error}") from None
    try:
        yield
    finally:
        lock.release()


def _finished(folder: Path, retry_failed: bool) -> set[str]:
    table = store.read(folder, ["stop_reason"])
    again = ("interrupted", *(FAILURES if retry_failed else ()))
    stored = zip(table["run_id"].to_pylist(), table["stop_reason"].to_pylist(), strict=True)
    return {key for key, reason in stored if reason not in again}


def _tasks(plan: Plan, waiting: Sequence[PlannedRun]) -> Iterator[Task]:
    for case, runs in itertools.groupby(waiting, key=lambda planned: planned.case):
        instance = case.load()
        # A file may have changed since planning, and a row must describe what was really solved.
        facts = instance_fields(instance)
        for planned in runs:
            configuration, seed = planned.configuration, planned.seed
            known = facts | case.fields() | configuration.fields()
            known |= {"seed": seed, "run_id": run_id(facts, configuration, seed)}
            yield Task(
                instance, configuration, seed, known, plan.study.grace, plan.study.memory_limit
            )


def _record(row: Row, folder: Path, state: Progress) -> None:
    try:
        store.append(folder, [row])
    except InputError as error:
        raise InputError(f"{error}. Finished runs are kept; run again to resume") from None
    state.add(row)
    if row["stop_reason"] in FAILURES and state.failed <= _FAILURES_SHOWN:
        run = f"{quoted(row['label'])} on {quoted(row['instance'])}"
        log.warning(f"{run}: {row['stop_reason']}. {row['message']}")


def _listing(plan: Plan, finished: set[str]) -> pd.DataFrame:
    return pd.DataFrame(
        planned.facts
        | {
            "label": planned.configuration.label,
            "seed": planned.seed,
            "threads": planned.configuration.threads,
            "worst_seconds": planned.configuration.worst_seconds,
            "done": planned.run_id in finished,
            "run_id": planned.run_id,
        }
        for planned in plan.runs
    )
