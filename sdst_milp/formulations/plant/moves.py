"""The plant model's rows for tools that take time to move between machines."""

from itertools import permutations
from typing import Any

from ...schedule.evaluator import Timed
from ..base import Rows
from ..gf import GraphModel, used
from .resources import TOOL, ResourceHold, ResourceRows
from .setup_ways import moving_tools, tool_uses
from .setups import SetupRows


class MoveRows:
    """Follows each moving tool from use to use, and lengthens the setups that it comes to."""

    def __init__(self, model: GraphModel, setups: SetupRows, resources: ResourceRows) -> None:
        self.model, self.setups, self.resources = model, setups, resources
        self.tools, self.users = model.problem.rules.resources, moving_tools(model.problem)
        self.uses = [(r, op) for r, users in self.users.items() for op in users]
        self.pairs = [(r, *ij) for r, users in self.users.items() for ij in permutations(users, 2)]
        self.first_use = model.binaries("first_use", self.uses, self._index)
        self.passes = model.binaries("passes", self.pairs, self._index)
        self.moves = model.binaries("moves", self.uses, self._index)
        places = ((k, j) for _, j in self.uses for k in model.lanes if model.problem.eligible[k, j])
        on = self.on = model.binaries("on", places, model.index)
        model.each("assigned", on, model.index, lambda k, j: on[k, j] == used(model.entering[j], k))
        self._add_paths()
        self._add_moves()
        model.rows("first_move", self._first_rows())
        self._add_lengths()

    def _index(self, tool: int, *operations: int) -> tuple[Any, ...]:
        return self.tools[tool].name, *(part for op in operations for part in self.model.nodes[op])

    def _add_paths(self) -> None:
        """Put each tool's uses on one path.

        tool_from:      first_use[r, j] + Σ passes[r, i, j] = runs[j]
        tool_to:        Σ passes[r, i, j] ≤ runs[i]
        one_first_use:  Σ first_use[r, j] ≤ 1
        tool_in_turn:   passes[r, i, j] ≤ frees["tool", i, j]
        """
        model, passes, users = self.model, self.passes, self.users

        def comes(r: int, j: int) -> Any:
            earlier = sum(passes[r, i, j] for i in users[r] if i != j)
            return self.first_use[r, j] + earlier == model.runs(j)

        def goes(r: int, i: int) -> Any:
            return sum(passes[r, i, j] for j in users[r] if i != j) <= model.runs(i)

        def in_turn(r: int, i: int, j: int) -> Any:
            return passes[r, i, j] <= self.resources.frees.get((ResourceHold(TOOL, i), j), 0)

        model.each("tool_from", self.uses, self._index, comes)
        model.each("tool_to", self.uses, self._index, goes)
        firsts = ((r, sum(self.first_use[r, j] for j in users[r])) for r in users)
        model.rows("one_first_use", ((self.tools[r].name, count <= 1) for r, count in firsts))
        model.each("tool_in_turn", self.pairs, self._index, in_turn)

    def _add_moves(self) -> None:
        """Say that a tool moves if and only if it passes between operations on two machines."""
        model, on, passes, moves = self.model, self.on, self.passes, self.moves
        keys = [(r, i, j, k) for r, i, j in self.pairs for k in model.lanes if (k, i) in on]

        def index(r: int, i: int, j: int, k: int) -> Any:
            return *self._index(r, i, j), model.machines[k]

        def needed(r: int, i: int, j: int, k: int) -> Any:
            return moves[r, j] >= passes[r, i, j] + on[k, i] - on.get((k, j), 0) - 1

        def needless(r: int, i: int, j: int, k: int) -> Any:
            return moves[r, j] <= 3 - passes[r, i, j] - on[k, i] - on.get((k, j), 0)

        model.each("move_needed", keys, index, needed)
        model.each("move_needless", keys, index, needless)

    def _first_rows(self) -> Rows:
        """first_use[r, j] - on[k, j] ≤ moves[r, j] ≤ 2 - first_use[r, j] - on[k, j]

        Here k is the tool's machine at time 0. A tool without one is where it is first needed.
        """
        for r, j in self.uses:
            place, first, moves = self.tools[r].on, self.first_use[r, j], self.moves[r, j]
            is_there = 1 if place is None else self.on.get((place, j), 0)
            yield (*self._index(r, j), "needed"), moves >= first - is_there
            yield (*self._index(r, j), "needless"), moves <= 2 - first - is_there

    def _add_lengths(self) -> None:
        """Make a setup's move the longest among its tools that move.

        move_at_least:  moves[r, j] ≤ Σ setup_way over j's ways with r's move or a longer one
        move_at_most:   Σ setup_way over j's ways with r's move ≤ Σ moves[s, j] over tools as slow
        """
        model, setups, tools = self.model, self.setups, self.tools

        def at_least(r: int, j: int) -> Any:
            ways = (way for way in setups.of[j] if way.move >= tools[r].move)
            return self.moves[r, j] <= setups.taken(ways)

        def at_most(r: int, j: int) -> Any:
            ways = (way for way in setups.of[j] if way.move == tools[r].move)
            alike = (s for s in model.problem.rules.tools[j] if tools[s].move == tools[r].move)
            return setups.taken(ways) <= sum(self.moves[s, j] for s in alike)

        model.each("move_at_least", self.uses, self._index, at_least)
        model.each("move_at_most", self.uses, self._index, at_most)

    def encode(self, timed: Timed) -> None:
        for (k, op), is_on in self.on.items():
            is_on.value = int(op in timed.sequences[k])
        for r, before, op, moves in tool_uses(self.model.problem, timed):
            (self.first_use[r, op] if before is None else self.passes[r, before, op]).value = 1
            self.moves[r, op].value = int(moves)
