"""The planner's work in hand: the steps so far, the search that is running, and what is offered."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from ..instances.errors import InputError
from ..planning.view import PlanView
from ..runtime.cancellation import run_scope
from ..runtime.log import log
from ..schedule.result import Result
from ..schedule.watch import Watch
from .cache import BoardCache
from .folder import BoardFolder
from .reading import ReadInputs
from .records import BoardStep, Inputs, Journal, StoredPlan

_MOST_STEPS = 200


@dataclass(frozen=True)
class Notice:
    """An answer or a failure, shown until the next action. It may offer a step to keep."""

    title: str
    lines: tuple[str, ...] = ()
    is_failure: bool = False
    offer: BoardStep | None = None


@dataclass
class BackgroundTask:
    """A search or a question that runs while the page goes on answering."""

    label: str
    time_limit: float
    thread: threading.Thread = field(init=False)
    watch: Watch = field(default_factory=Watch)
    began: float = field(default_factory=time.monotonic)


class Desk:
    """Holds the journal, and saves each change to it before the page sees it.

    There is one writer at a time: actions come one by one, and each first stops the task.
    """

    def __init__(self, folder: BoardFolder) -> None:
        self.folder, self.cache = folder, BoardCache(folder)
        self.journal = folder.load()
        self.notice: Notice | None = None
        self.task: BackgroundTask | None = None
        self.revision = 0

    @property
    def step(self) -> BoardStep:
        journal = self.journal
        return journal.steps[journal.current]

    @property
    def inputs(self) -> Inputs:
        return self.folder.inputs(self.step.inputs)

    @property
    def tables(self) -> ReadInputs:
        step = self.step
        return self.cache.tables(step.inputs, bool(step.plan))

    def stored_plan(self, must_be_current: bool = False) -> StoredPlan:
        """The plan in hand. Raises InputError if there is none, or none for these tables."""
        step = self.step
        if step.plan is None:
            raise InputError("there is no plan yet")
        if must_be_current and step.plan.inputs != step.inputs:
            raise InputError("the tables have changed since this plan; optimise first")
        return step.plan

    @property
    def plan(self) -> Result:
        """The plan in hand, as it was made. Raises InputError if there is none."""
        return self.cache.plan(self.stored_plan())

    @property
    def view(self) -> PlanView:
        return self.cache.view(self.stored_plan())

    def commit(self, step: BoardStep, replaces: bool = False) -> None:
        """Add a step that can be undone, or put it in the place of the present one."""
        earlier = self.journal.steps[: self.journal.current + (not replaces)]
        steps = (*earlier, step)[-_MOST_STEPS:]
        self.save(self.journal.but(steps=steps, current=len(steps) - 1))

    def go(self, steps: int) -> None:
        """Undo with -1, and redo with 1."""
        if 0 <= (current := self.journal.current + steps) < len(self.journal.steps):
            self.save(self.journal.but(current=current))

    def save(self, journal: Journal) -> None:
        self.folder.save(journal)
        self.journal = journal
        self.revision += 1

    def tell(self, notice: Notice | None) -> None:
        self.notice = notice
        self.revision += 1

    def start(self, label: str, time_limit: float, work: Callable[[Watch], None]) -> None:
        """Run some work in the background. Its failure becomes the notice."""
        task = BackgroundTask(label, time_limit)

        def run() -> None:
            try:
                with run_scope(task.watch.cancel_event):
                    work(task.watch)
            except Exception as error:
                self.tell(Notice(f"{label} failed", described(error), is_failure=True))
            finally:
                self.task = None
                self.revision += 1

        task.thread = threading.Thread(target=run, name=label, daemon=True)
        self.task = task
        self.revision += 1
        task.thread.start()

    def stop(self) -> None:
        """Stop the task, and wait until it has kept what it has found."""
        if task := self.task:
            task.watch.cancel()
            task.thread.join()


def described(error: Exception) -> tuple[str, ...]:
    """An error as lines for the page. One that is not the input's fault is also logged."""
    if questions := getattr(error, "questions", ()):
        return tuple(question.explanation()[0] for question in questions)
    if isinstance(error, InputError):
        return (str(error),)
    log.error("The board met an unexpected error: %r", error, exc_info=error)
    return (f"An unexpected error: {error!r}. Your work is saved.",)
