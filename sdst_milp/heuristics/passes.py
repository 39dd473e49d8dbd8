"""Runs a dispatching rule in stretches, so that a long pass keeps to the time limit."""

from collections.abc import Callable

from ..schedule.run import Run

_EFFORT = 20_000_000  # candidates scored between two looks at the clock
_HURRIED_WINDOW = 8


def complete_pass(run: Run, place: Callable[[int, int, int], bool], width: int) -> bool:
    """Call place(first step, end step, jobs that compete) until all operations are placed.

    A step scores at most `width` candidates. Once time is up a pass is dropped, unless the run
    has no schedule yet: then only a few jobs compete for each remaining step.
    """
    steps, stretch = run.problem.n_operations, max(1, _EFFORT // width)
    for first in range(0, steps, stretch):
        window = run.problem.n_jobs
        if first and run.should_stop():
            if run.best is not None:
                return False
            window = _HURRIED_WINDOW
            run.note(f"Time ran out, so {run.source} finished among {window} jobs at a time.")
        if not place(first, min(first + stretch, steps), window):
            return False
    return True
