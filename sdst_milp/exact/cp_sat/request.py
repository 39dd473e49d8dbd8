"""The message that asks CP-SAT's process for one solve."""

from typing import NamedTuple

from ...problem.problem import Problem
from ...schedule.evaluator import Timed


class CpRequest(NamedTuple):
    """The problem to solve, with the limits and settings of the search."""

    problem: Problem
    limits: list[int]  # by operation, on its end
    target: float  # no schedule may be worth more
    start: Timed | None
    threads: int
    seed: int
