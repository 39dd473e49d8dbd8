"""Keeps a worker process, and turns its crash, hang or hunger for memory into a row."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import IO, Any

import psutil

from ..instances.errors import InputError
from .rows import Row, failure_fields
from .task import Task

_POLL_SECONDS = 0.1
_MOST_SECONDS_OFF_THE_CLOCK = 1800
_MEMORY_SHARE = 0.8
_SENT_FROM_OUTSIDE = ("SIGTERM", "SIGKILL", "SIGHUP")


class StoppedError(Exception):
    """The study was stopped during this run, which therefore leaves no row."""


class _Worker:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            start_new_session=True,
        )
        self.messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(self.process.stdout,), daemon=True).start()

    def send(self, task: Task) -> None:
        assert self.process.stdin
        with suppress(OSError):  # a dead worker is noticed by its silence
            pickle.dump(task, self.process.stdin)
            self.process.stdin.flush()

    def receive(self) -> Any:
        try:
            return self.messages.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return None

    def gigabytes(self) -> float:
        total = 0
        for process in self._family():
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total / 2**30

    def ending(self) -> str | None:
        """How the process ended, if it has."""
        code = self.process.poll()
        if code is None:
            return None
        with suppress(ValueError):
            return signal.Signals(-code).name
        return f"exit status {code}"

    def kill(self) -> None:
        for process in self._family():
            with suppress(psutil.Error):
                process.kill()
        self.process.wait()
        with suppress(OSError):
            assert self.process.stdin
            self.process.stdin.close()

    def _family(self) -> list[Any]:
        if self.process.poll() is None:
            with suppress(psutil.Error):
                root = psutil.Process(self.process.pid)
                return [root, *root.children(recursive=True)]
        return []

    def _listen(self, pipe: IO[bytes]) -> None:
        with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self.messages.put(pickle.load(pipe))


class Supervisor:
    """Makes one run at a time. `neighbours` supervisors in all share the machine's memory."""

    def __init__(self, neighbours: int, stopped: threading.Event | None = None) -> None:
        self._fair_share = _MEMORY_SHARE * psutil.virtual_memory().total / 2**30 / neighbours
        self._stopped = stopped or threading.Event()
        self._worker: _Worker | None = None

    def run(self, task: Task) -> Row:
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

    def _attempt(self, task: Task) -> tuple[Row, str | None]:
        worker = self._ready_worker()
        worker.send(task)
        memory_limit = task.memory_limit or self._fair_share
        began = heard = time.monotonic()
        on_the_clock = 0.0
        while True:
            message, now = self._receive(worker), time.monotonic()
            if isinstance(message, dict):
                return message, None
            if message is not None:
                on_the_clock, heard = message, now
            seconds = on_the_clock + now - heard
            if message is None and (ending := worker.ending()):
                text = f"The run's process ended with {ending}."
                return failure_fields("crashed", text, seconds), ending
            off_the_clock = now - began - seconds
            if seconds > task.allowed_seconds or off_the_clock > _MOST_SECONDS_OFF_THE_CLOCK:
                text = f"Stopped after {now - began:.1f} s, well past the time limit."
                return failure_fields("hung", text, seconds), None
            if (used := worker.gigabytes()) > memory_limit:
                text = f"Stopped at {used:.2f} GB; the limit is {memory_limit:.2f} GB."
                return failure_fields("out_of_memory", text, seconds), None

    def _ready_worker(self) -> _Worker:
        if self._worker and not self._worker.ending():
            return self._worker
        self.close()
        self._worker = worker = _Worker()
        while self._receive(worker) is None:
            if ending := worker.ending():
                raise InputError(f"a worker process could not start: it ended with {ending}")
        return worker

    def _receive(self, worker: _Worker) -> Any:
        if self._stopped.is_set():
            raise StoppedError
        return worker.receive()
