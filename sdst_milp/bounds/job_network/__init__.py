"""Lagrangian shortest paths through a network whose nodes are a job and a time.

Every sequence that matters is a path, but a path may also miss jobs or repeat them. The rule
"each job once" is relaxed with a Lagrange multiplier for each job, which a path subtracts from its
cost at every visit. The shortest path plus all multipliers is then a lower bound.

Sublimation, the dynamic program for one machine and the `arc-time` model each build such a network.
"""
