"""Replanning: what has happened is data, and the problem that is left is solved from there.

`earlier` and `floor` read what was planned and what was reported, and `past` settles from them
which work has started. `state` works out what that leaves of each machine, tool and material.
`left` states the rest as an instance, and `frozen` chooses the work that keeps its place in it.
`settling` puts all that together as a `Situation`, and `run` solves it.
"""
