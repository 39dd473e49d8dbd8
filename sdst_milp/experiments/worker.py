"""The loop of a study's worker process, which takes tasks and sends back their outcomes."""

import sys
import threading

from ..instances.errors import InputError, describe_error
from ..problem.support import UnsupportedError
from ..runtime import clock
from ..runtime.cancellation import run_scope
from ..runtime.processes import Parent
from ..solving import solve_with
from .rows import Row, failure_fields, result_fields
from .task import StudyTask

PULSE_SECONDS = 0.25


def outcome_of(task: StudyTask) -> Row:
    """Make one run, and give its columns. An exception becomes the columns of a failure."""
    began = clock.now()
    try:
        with clock.paused():
            settings = task.configuration.settings(task.seed)
        return result_fields(solve_with(task.instance, settings))
    except UnsupportedError as error:
        return failure_fields("unsupported", str(error), None)
    except MemoryError as error:
        return failure_fields("out_of_memory", describe_error(error), clock.now() - began)
    except Exception as error:
        message = str(error) if isinstance(error, InputError) else describe_error(error)
        return failure_fields("error", message, clock.now() - began)


def make_runs(parent: Parent) -> None:
    """Make each run that the supervisor sends, and report the time used while it lasts."""
    parent.send("ready")
    while True:
        task, _ = parent.receive()
        outcome = _with_pulse(parent, task)
        sys.stdout.flush()
        parent.send(outcome)


@run_scope()
def _with_pulse(parent: Parent, task: StudyTask) -> Row:
    finished = threading.Event()
    pulse = threading.Thread(target=_pulse, args=(parent, finished, clock.current()), daemon=True)
    pulse.start()
    try:
        outcome = outcome_of(task)
    except SystemExit as error:
        outcome = failure_fields("error", describe_error(error), None)
    finished.set()
    pulse.join()
    return outcome


def _pulse(parent: Parent, finished: threading.Event, run_clock: clock.Clock) -> None:
    """Report the run's own clock, which stands still during imports and compilation."""
    began = run_clock.now()
    while not finished.wait(PULSE_SECONDS):
        parent.send(run_clock.now() - began)
