"""Makes a study's runs in worker processes on this machine."""

import itertools
import queue
import threading
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait

from .rows import Row
from .supervisor import Supervisor
from .task import StudyTask

_WAKE_SECONDS = 0.1  # on Windows, Ctrl-C does not end a wait


def rows_from_processes(tasks: Iterator[StudyTask], workers: int) -> Generator[Row, None, None]:
    """Make up to `workers` runs at a time, and yield each row as it is finished."""
    stopped = threading.Event()
    supervisors = [Supervisor(workers, stopped) for _ in range(workers)]
    idle: queue.SimpleQueue[Supervisor] = queue.SimpleQueue()
    for supervisor in supervisors:
        idle.put(supervisor)

    def make(task: StudyTask) -> Row:
        supervisor = idle.get()
        try:
            return supervisor.run(task)
        finally:
            idle.put(supervisor)

    pool = ThreadPoolExecutor(workers)
    try:
        running = {pool.submit(make, task) for task in itertools.islice(tasks, workers)}
        while running:
            done, running = wait(running, _WAKE_SECONDS, FIRST_COMPLETED)
            for future in done:
                # The row is stored before the next run starts, so it never competes for the core.
                yield future.result()
                running |= {pool.submit(make, task) for task in itertools.islice(tasks, 1)}
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)
        for supervisor in supervisors:
            supervisor.close()
