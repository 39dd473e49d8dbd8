"""Makes the runs of a study that its table does not have yet."""

import itertools
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import pandas as pd
import psutil
from filelock import FileLock, Timeout

from ..instances import lenient
from ..instances.errors import InputError, located, quoted
from ..instances.files import PathLike
from ..runtime.log import log
from . import archive, store
from .cluster import rows_from_cluster
from .progress import Progress
from .rows import FAILURES, Row, instance_fields
from .run_list import PlannedRun, RunList, list_runs, remember_instances
from .study import Study
from .supervisor import rows_from_processes
from .table import load_results
from .worker import StudyTask

_FAILURES_SHOWN = 10


def run(
    study: PathLike | Mapping[str, object],
    out: PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    dry_run: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> pd.DataFrame:
    """Make the runs of a study that its table lacks, and return the table as `load_results` does.

    Args:
        study: A study file, or a dictionary with the same keys. A dictionary may also hold
            instances, and your own methods, starts and generators, as objects.
        out: The folder of the result table.
        workers: The number of local processes. The default fills the physical cores.
        scheduler: The address of a Dask scheduler, to run there instead.
        retry_failed: Redo the runs that crashed, hung, raised or ran out of memory, and those
            that an earlier release stored with a claim that was not their own.
        dry_run: Write nothing, and return the study's runs with `done` and `worst_seconds`.
        progress: Called after each run, with an object that has `done`, `total`, `failed` and
            `seconds_left`.
    """
    folder = Path(out)
    if workers is not None:
        if scheduler is not None:
            raise InputError("give workers or a scheduler, not both: a cluster has its own workers")
        with located("workers"):
            workers = lenient.whole(1, 1024)(workers)
    run_list = list_runs(study, folder)
    if dry_run:
        return _listing(run_list, _finished(folder, retry_failed))

    with _sole_runner(folder):
        remember_instances(run_list, folder)
        finished = _finished(folder, retry_failed)
        waiting = [planned for planned in run_list.runs if planned.run_id not in finished]
        _keep_for_referees(study, run_list, finished, folder)
        workers = workers or default_workers(max(r.configuration.threads for r in run_list.runs))
        state = Progress(len(run_list.runs), waiting, workers)
        if progress:
            progress(state)
        try:
            if waiting:
                tasks = _tasks(run_list.study, waiting, folder)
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
    """The number of runs that get whole cores to themselves. Shared cores distort the times."""
    cores: int = psutil.cpu_count(logical=False) or 1
    if hasattr(psutil.Process, "cpu_affinity"):
        cores = min(cores, len(psutil.Process().cpu_affinity()))
    return max(1, cores // threads)


@contextmanager
def _sole_runner(folder: Path) -> Iterator[None]:
    """Lock the folder, waiting for any other study in it. A killed process frees its lock."""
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
    """The keys of the stored runs that need not be made again."""
    if retry_failed and folder.is_dir():
        rows = load_results(folder)
        is_redone = rows["stop_reason"].isin(("interrupted", *FAILURES)) | ~rows["credited"]
        return set(rows.loc[~is_redone, "run_id"])
    table = store.read(folder, ["stop_reason"])
    stored = zip(table["run_id"].to_pylist(), table["stop_reason"].to_pylist(), strict=True)
    return {key for key, reason in stored if reason != "interrupted"}


def _keep_for_referees(study: object, run_list: RunList, finished: set[str], folder: Path) -> None:
    """Store the study and its code, and the instances of runs that were stored without them."""
    if isinstance(study, str | os.PathLike):
        archive.keep_study_file(folder, Path(study))
    for configuration in run_list.configurations:
        archive.keep_code(folder, configuration)
    stored = (run for run in run_list.runs if run.run_id in finished)
    for key, case in {run.instance_columns["instance_hash"]: run.case for run in stored}.items():
        if not archive.instance_file(folder, key).exists():
            instance = case.load()
            archive.keep_instance(folder, instance, instance.content_hash())


def _tasks(study: Study, waiting: Sequence[PlannedRun], folder: Path) -> Iterator[StudyTask]:
    for case, runs in itertools.groupby(waiting, key=lambda planned: planned.case):
        instance = case.load()
        # A file may have changed since planning, and a row must describe what was really solved.
        instance_columns = instance_fields(instance)
        archive.keep_instance(folder, instance, instance_columns["instance_hash"])
        for planned in runs:
            configuration, seed = planned.configuration, planned.seed
            known = instance_columns | case.fields() | configuration.fields()
            known["instance_objective"] = instance.objective_name
            known |= {"seed": seed, "run_id": planned.key_on(instance_columns)}
            yield StudyTask(instance, configuration, seed, known, study.grace, study.memory_limit)


def _record(row: Row, folder: Path, state: Progress) -> None:
    try:
        store.append(folder, [row])
    except InputError as error:
        raise InputError(f"{error}. Finished runs are kept; run again to resume") from None
    state.add(row)
    if row["stop_reason"] in FAILURES and state.failed <= _FAILURES_SHOWN:
        run = f"{quoted(row['label'])} on {quoted(row['instance'])}"
        log.warning(f"{run}: {row['stop_reason']}. {row['message']}")


def _listing(run_list: RunList, finished: set[str]) -> pd.DataFrame:
    """The table of a dry run, with a row for each run of the study."""
    return pd.DataFrame(
        planned.instance_columns
        | {
            "label": planned.configuration.label,
            "seed": planned.seed,
            "threads": planned.configuration.threads,
            "worst_seconds": planned.configuration.worst_seconds,
            "done": planned.run_id in finished,
            "run_id": planned.run_id,
        }
        for planned in run_list.runs
    )
