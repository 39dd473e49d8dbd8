"""The declarations of the heuristics."""

from ..core.method import Method

HEURISTICS = [
    Method("greedy", "heuristic", "The best of a few priority rules.", ".heuristics.greedy"),
]
