"""Solves a single-machine relaxation, by deciding one target value after another.

A target is refuted as soon as any set of operations cannot meet it. Small crowded sets are much
quicker to refute than the whole machine, which is searched too and makes the method exact.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ...schedule.run import Run
from ..machine_relaxation import MachineRelaxation, cut_down
from .beam import beam_order
from .critical_sets import critical_sets
from .decision import decide
from .windows import windows_of

_OPEN_SETS = 2  # searched in one round, beside those that turn out to fit
_MOST_SETS = 60
_NODES_A_BEAM_STEP = 16
_LONG_SHOT = 8  # a search that is less likely to end the proof gets this many times fewer nodes


@dataclass
class _Part:
    """All of the operations, or a crowded set of them."""

    relaxation: MachineRelaxation
    fits_from: float = math.inf  # the least target that it is known to meet


class WindowSearch:
    """Proves bounds from one machine. `on_order` gets each order of it that meets a target."""

    def __init__(
        self, run: Run, relaxation: MachineRelaxation, on_order: Callable[[list[int]], object]
    ) -> None:
        self.whole, self.on_order = _Part(relaxation), on_order
        self.loosest = run.problem.horizon + max(int(relaxation.tail.max()), 0)
        self.parts: list[_Part] = []
        self.backwards = False  # the direction that last settled what the other could not
        self.critical_sets = critical_sets(relaxation, self._top(run))

    def _top(self, run: Run) -> int:
        return int(min(run.state.value - 1, self.whole.fits_from - 1, self.loosest))

    def is_spent(self, run: Run) -> bool:
        """Whether this machine can prove nothing more."""
        return run.state.bound > self._top(run)

    def work(self, run: Run, nodes: int) -> None:
        """Try to beat the best value, then to raise the bound, with that many nodes a search."""
        while not self.is_spent(run) and self._settle(run, top := self._top(run), nodes):
            if not self.is_spent(run):
                self._settle(run, (run.state.floor + self._top(run)) // 2, nodes)
        step, growth = 1, 2
        while step and not self.is_spent(run):
            target = run.state.floor + step - 1
            if target < top and self._settle(run, target, nodes // _LONG_SHOT):
                step *= growth
            else:
                step, growth = step // 4, 1

    def _settle(self, run: Run, target: int, nodes: int) -> bool:
        """Whether the target has been refuted, or met by the whole machine."""
        still_open = index = 0
        while still_open < _OPEN_SETS and (part := self._part(index)):
            index += 1
            if part.fits_from > target:
                if not self._search(run, part, target, nodes // (1 + 3 * still_open)):
                    still_open += 1
                elif run.state.bound > target:
                    self.parts.insert(0, self.parts.pop(index - 1))
                    return True
        return self._search(run, self.whole, target, nodes)

    def _part(self, index: int) -> _Part | None:
        if (
            index == len(self.parts) < _MOST_SETS
            and (chosen := next(self.critical_sets, None)) is not None
        ):
            self.parts.append(_Part(cut_down(self.whole.relaxation, chosen)))
        return self.parts[index] if index < len(self.parts) else None

    def _search(self, run: Run, part: _Part, target: int, nodes: int) -> bool:
        """Decide one set in both directions of time, then by beams. Whether it is settled."""
        has_failed = False
        for backwards in (self.backwards, not self.backwards):
            run.check_time()
            windows = windows_of(part.relaxation, target, backwards)
            settled, order = decide(run, windows, nodes // _LONG_SHOT if has_failed else nodes)
            if settled:
                self.backwards = backwards
            has_failed = not settled
            if settled and order is None:
                run.prove(target + 1 if target < self.loosest else math.inf)
                return True
            if self._fits(part, order, target):
                return True
        width = nodes // (_NODES_A_BEAM_STEP * len(part.relaxation.operations))
        for backwards in (False, True) if width and windows.uses_assignment else ():
            order = beam_order(run, windows_of(part.relaxation, target, backwards), width)
            if self._fits(part, order, target):
                return True
        return False

    def _fits(self, part: _Part, order: list[int] | None, target: int) -> bool:
        if not order or (value := part.relaxation.value_of(order)) > target:
            return False
        part.fits_from = value
        if part is self.whole:
            self.on_order(part.relaxation.operations[order].tolist())
        return True
