"""A study's worker process: the tasks that it takes, and the loop in which it makes their runs."""

import sys
import threading
from dataclasses import dataclass

from .. import __version__
from ..instances.errors import InputError, describe_error
from ..instances.schema import Instance
from ..problem.support import UnsupportedError
from ..runtime import clock
from ..runtime.cancellation import run_scope
from ..runtime.processes import Parent
from ..solving import solve_with
from .configurations import Configuration
from .rows import Row, failure_fields, result_fields, stamped

_PULSE_SECONDS = 0.25
_SETTLED_BY_THE_RUN = ("start", "objective_name")


@dataclass(frozen=True)
class StudyTask:
    """One run, with all that a process on another machine needs to make it."""

    instance: Instance
    configuration: Configuration
    seed: int
    known: Row  # the columns that do not depend on the outcome
    grace: float
    memory_limit: float | None
    version: str = __version__

    @property
    def allowed_seconds(self) -> float:
        """After this long, imports and compilation aside, the run counts as hung."""
        return 1.1 * self.configuration.worst_seconds + self.grace

    def row(self, outcome: Row) -> Row:
        """Join the run's outcome and the columns that were known beforehand into a whole row."""
        extended = outcome["extended"] or self.configuration.extended  # also if it failed
        # Only the run knows of a start that `lns` brought, and of a changed model's objective.
        settled = {name: outcome[name] for name in _SETTLED_BY_THE_RUN if name in outcome}
        return stamped(outcome | self.known | settled | {"extended": extended})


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
    except (Exception, SystemExit) as error:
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
    outcome = outcome_of(task)
    finished.set()
    pulse.join()
    return outcome


def _pulse(parent: Parent, finished: threading.Event, run_clock: clock.Clock) -> None:
    """Report the run's own clock, which stands still during imports and compilation."""
    began = run_clock.now()
    while not finished.wait(_PULSE_SECONDS):
        parent.send(run_clock.now() - began)
