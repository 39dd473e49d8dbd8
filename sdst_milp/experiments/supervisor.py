"""Makes runs in worker processes, and records a crash, a hang or a lack of memory as a row."""

import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from typing import Any

from ..instances.errors import InputError
from ..runtime.memory import total_bytes
from ..runtime.processes import Worker, WorkerEndedError
from .rows import Row, failure_fields
from .worker import StudyTask, make_runs

_POLL_SECONDS = 0.1
_MOST_SECONDS_OFF_THE_CLOCK = 1800
_MEMORY_SHARE = 0.8
_SENT_FROM_OUTSIDE = ("SIGTERM", "SIGKILL", "SIGHUP")


def rows_from_processes(tasks: Iterator[StudyTask], workers: int) -> Generator[Row, None, None]:
    """Make up to `workers` runs at a time on this machine, and yield each row as it is finished."""
    stopped = threading.Event()
    with ExitStack() as stack:
        team = [stack.enter_context(closing(Supervisor(workers, stopped))) for _ in range(workers)]
        pool = stack.enter_context(ThreadPoolExecutor(workers))
        stack.callback(stopped.set)
        running = {pool.submit(one.run, task): one for one, task in zip(team, tasks, strict=False)}
        while running:
            # On Windows, Ctrl-C does not end a wait, so each is short.
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                # The row is stored before the next run starts, so it never competes for the core.
                yield future.result()
                supervisor = running.pop(future)
                if task := next(tasks, None):
                    running[pool.submit(supervisor.run, task)] = supervisor


class StoppedError(Exception):
    """The study was stopped during this run, which therefore leaves no row."""


class Supervisor:
    """Owns one worker process, and makes one run at a time in it.

    `neighbours` is the number of supervisors, this one included, that share the machine's memory.
    """

    def __init__(self, neighbours: int, stopped: threading.Event | None = None) -> None:
        self._fair_share = _MEMORY_SHARE * total_bytes() / 2**30 / neighbours
        self._stopped = stopped or threading.Event()
        self._worker: Worker | None = None

    def run(self, task: StudyTask) -> Row:
        outcome, ending = self._attempt(task)
        if ending in _SENT_FROM_OUTSIDE:
            # A shutdown or the end of a batch job is not the method's fault.
            outcome, ending = self._attempt(task)
        if ending == "SIGKILL":
            outcome["message"] += " The system sends that when its memory runs out."
        if outcome["stop_reason"] in ("crashed", "hung", "out_of_memory"):
            self.close()
        return task.row(outcome)

    def close(self) -> None:
        if self._worker:
            self._worker.kill()
            self._worker = None

    def _attempt(self, task: StudyTask) -> tuple[Row, str | None]:
        """Watch one run. Gives its outcome and, if the process died, the signal or exit status."""
        worker = self._ready_worker()
        worker.send(task)
        memory_limit = task.memory_limit or self._fair_share
        began = heard = time.monotonic()
        on_the_clock = 0.0
        while True:
            try:
                message, now = self._receive(worker), time.monotonic()
            except WorkerEndedError as ending:
                text = f"The run's process ended with {ending}."
                seconds = on_the_clock + time.monotonic() - heard
                return failure_fields("crashed", text, seconds), str(ending)
            if isinstance(message, dict):
                return message, None
            if message is not None:
                on_the_clock, heard = message, now
            seconds = on_the_clock + now - heard
            off_the_clock = now - began - seconds
            if seconds > task.allowed_seconds or off_the_clock > _MOST_SECONDS_OFF_THE_CLOCK:
                text = f"Stopped after {now - began:.1f} s, well past the time limit."
                return failure_fields("hung", text, seconds), None
            if (used := worker.resident_bytes() / 2**30) > memory_limit:
                text = f"Stopped at {used:.2f} GB; the limit is {memory_limit:.2f} GB."
                return failure_fields("out_of_memory", text, seconds), None

    def _ready_worker(self) -> Worker:
        if self._worker and self._worker.alive:
            return self._worker
        self.close()
        self._worker = worker = Worker(make_runs)
        try:
            while self._receive(worker) is None:
                pass
        except WorkerEndedError as ending:
            raise InputError(f"a worker process could not start: it ended with {ending}") from None
        return worker

    def _receive(self, worker: Worker) -> Any:
        if self._stopped.is_set():
            raise StoppedError
        return worker.receive(_POLL_SECONDS)
