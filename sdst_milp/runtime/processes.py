"""Worker processes, for work that may crash, hang or have to be ended from outside.

Pickled messages travel over the worker's standard input and output. `multiprocessing` would
import the user's script again in each worker, and so fail on every script without a main guard.
This file is also the script that a worker starts from, so it imports nothing from the package.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import psutil

_STOP = "stop"


class WorkerEndedError(Exception):
    """The worker has ended. The message is a signal's name or an exit status."""


class Parent:
    """The process that started this one. The worker ends when it does, even by kill -9."""

    def __init__(self, inbox: IO[bytes], outbox: IO[bytes]) -> None:
        self._inbox, self._outbox = inbox, outbox
        self._requests: queue.SimpleQueue[tuple[Any, threading.Event]] = queue.SimpleQueue()
        self._sending = threading.Lock()
        threading.Thread(target=self._listen, daemon=True).start()

    def receive(self) -> tuple[Any, threading.Event]:
        """The next request, and an event that is set if the parent asks for it to stop."""
        return self._requests.get()

    def send(self, message: object) -> None:
        with self._sending:
            try:
                _write(self._outbox, message)
            except OSError:
                os._exit(0)

    def _listen(self) -> None:
        stop = threading.Event()
        try:
            while True:
                request = pickle.load(self._inbox)
                if request == _STOP:
                    stop.set()
                else:
                    stop = threading.Event()
                    self._requests.put((request, stop))
        finally:
            os._exit(0)


class Worker:
    """A process that runs `serve`, a function at the top level of a module."""

    def __init__(self, serve: Callable[[Parent], None]) -> None:
        # Ctrl-C must not reach the worker: what it means is for the parent to decide.
        apart: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        command = [sys.executable, "-PB" if sys.dont_write_bytecode else "-P", __file__]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **apart
        )
        self._owner = os.getpid()
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(self._process.stdout,), daemon=True).start()
        # Imports skip all entries but text. The last one finds this package after a chdir.
        folders = [entry for entry in sys.path if isinstance(entry, str)]
        self.send([*folders, str(Path(__file__).parents[2])])
        self.send(serve)

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def alive(self) -> bool:
        """False also in a fork, which must leave the worker to its owner."""
        return self._owner == os.getpid() and self._process.poll() is None

    def send(self, message: object) -> None:
        assert self._process.stdin
        with suppress(OSError):  # `receive` reports a worker that has ended
            _write(self._process.stdin, message)

    def ask_to_stop(self) -> None:
        self.send(_STOP)

    def receive(self, seconds: float) -> Any:
        """The next message, or None after `seconds`. Windows delivers Ctrl-C only between waits."""
        code = self._process.poll()  # before the wait, so that its last words are heard
        with suppress(queue.Empty):
            return self._messages.get(timeout=seconds)
        if code is None:
            return None
        ending = f"exit status {code}"
        with suppress(ValueError):
            ending = signal.Signals(-code).name
        raise WorkerEndedError(ending)

    def resident_bytes(self) -> int:
        """The memory in use by the worker and by all that it has started."""
        total = 0
        for process in self._family():
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    def kill(self) -> None:
        if self._owner != os.getpid():
            return
        for process in self._family():
            with suppress(psutil.Error):
                process.kill()
        self._process.wait()
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()

    def _family(self) -> list[psutil.Process]:
        if self._process.poll() is None:
            with suppress(psutil.Error):
                root = psutil.Process(self.pid)
                return [root, *root.children(recursive=True)]
        return []

    def _listen(self, pipe: IO[bytes]) -> None:
        with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(pipe))


def _write(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe, protocol=pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _start_serving() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The pipes move out of the way of code that prints or reads.
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    try:
        sys.path[:] = pickle.load(inbox)
        serve = pickle.load(inbox)
    except EOFError:
        return
    serve(Parent(inbox, outbox))


if __name__ == "__main__":
    _start_serving()
