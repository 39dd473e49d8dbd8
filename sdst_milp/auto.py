"""The default method."""

from .core.run import Run
from .heuristics import greedy


def search(run: Run) -> None:
    greedy.search(run.part("greedy"))
