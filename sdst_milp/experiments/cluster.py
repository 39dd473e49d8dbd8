"""Makes a study's runs on a Dask cluster, which needs no shared file system."""

import itertools
import threading
import uuid
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from typing import Any

from .. import __version__
from ..instances.errors import InputError, quoted
from ..runtime.log import log
from .rows import Row, failure_fields
from .supervisor import Supervisor
from .worker import StudyTask

_CONNECT_SECONDS = 10
_SPARE_TASKS = 32  # queued beyond the cluster's size, for the workers that join
_this_thread = threading.local()


def rows_from_cluster(tasks: Iterator[StudyTask], address: str) -> Generator[Row, None, None]:
    """Send the tasks to a Dask scheduler, a few at a time, and yield each row as it arrives."""
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'sdst-milp[dask]'") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: cannot reach {quoted(address)}: {error}") from None

    with client:
        sent: dict[Any, StudyTask] = {}
        arrivals = distributed.as_completed(loop=client.loop)
        order = itertools.count()

        def top_up() -> None:
            room = 2 * sum(client.nthreads().values()) + _SPARE_TASKS - len(sent)
            for task in itertools.islice(tasks, max(room, 0)):
                key = f"sdst-{uuid.uuid4().hex}"
                future = client.submit(_make, task, key=key, priority=-next(order))
                sent[future] = task
                arrivals.add(future)

        try:
            if not client.nthreads():
                log.info("The scheduler has no workers yet. Waiting for them.")
            top_up()
            for future in arrivals:
                task = sent.pop(future)
                try:
                    row = future.result()
                except distributed.KilledWorker:
                    text = "Several Dask workers in turn died during this run."
                    row = task.row(failure_fields("crashed", text, None))
                yield row
                top_up()
        except (CancelledError, OSError, RuntimeError, ImportError) as error:
            raise InputError(
                f"scheduler: the cluster at {quoted(address)} failed ({error}). Finished runs are "
                "kept. The scheduler and every worker need this release of sdst-milp"
            ) from None


def _make(task: StudyTask) -> Row:
    """Make one run on a Dask worker."""
    from distributed import get_worker

    if task.version != __version__:
        raise InputError(f"a worker has sdst-milp {__version__}, and this machine {task.version}")
    # A process of its own keeps a crash or a hang from taking the Dask worker with it.
    if not hasattr(_this_thread, "supervisor"):
        _this_thread.supervisor = Supervisor(get_worker().state.nthreads)
    row: Row = _this_thread.supervisor.run(task)
    return row
