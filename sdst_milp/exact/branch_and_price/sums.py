"""Minimises an objective that adds up over the machines, with one tree."""

import math
from collections.abc import Callable

from ...bounds import arc_flow
from ...bounds.column_generation.first_duals import first_duals
from ...bounds.column_generation.generation import TreeNode
from ...bounds.column_generation.network import root_networks
from ...bounds.column_generation.pricing import Pricer
from ...problem.compression import compressed
from ...problem.problem import Problem
from ...schedule.run import Run
from .tree import BestFirstTree


def search(run: Run, before_tree: Callable[[], None] = lambda: None) -> None:
    """Try the arc-time relaxation where it suits, and grow a tree if that leaves a gap."""
    problem, offset = compressed(run.problem)
    _minimise(run, problem, offset, before_tree)
    if problem is not run.problem and not run.should_stop():
        # The compressed optimum makes a job wait across a stretch of time that was cut out.
        _minimise(run, run.problem, 0, before_tree)


def _minimise(run: Run, problem: Problem, offset: int, before_tree: Callable[[], None]) -> None:
    """Search `problem`, whose values plus `offset` never exceed those of the run's problem."""

    def cutoff() -> float:
        return min(run.state.value - offset - 1, problem.largest_value)

    def prove(bound: float) -> None:
        if bound > cutoff():
            run.prove(run.state.value)
        elif bound > -math.inf:
            run.prove(min(math.ceil(bound) + offset, run.state.value))

    pricer = Pricer(run, problem)
    root = TreeNode(-math.inf, root_networks(problem, cutoff()), first_duals(pricer))
    arc_flow.narrow(pricer, root, cutoff, prove)
    prove(root.bound)
    if root.bound <= cutoff():
        before_tree()
        tree = BestFirstTree(pricer, cutoff, prove)
        tree.plant(root.networks, root.duals)
        tree.search()
