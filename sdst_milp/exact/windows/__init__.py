"""Solves a single-machine relaxation, by deciding one target value after another.

A target is refuted as soon as any set of operations cannot meet it. Small crowded sets are much
quicker to refute than the whole machine, which is searched too and makes the method exact.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...problem.arrays import Ints
from ...schedule.run import Run
from ..machine_relaxation import MachineRelaxation, cut_down
from .beam import beam_order
from .critical_sets import tightest_sets
from .decision import decide
from .windows import windows_of

_OPEN_SETS = 2  # undecided sets after which a target goes to the whole machine
_MOST_SETS = 60
_NODES_A_BEAM_STEP = 16  # extending one partial sequence takes about as long as so many nodes
_LONG_SHOT = 8  # a search that is less likely to end the proof gets this many times fewer nodes


@dataclass
class Part:
    """All of the machine's operations, or a crowded set of them."""

    relaxation: MachineRelaxation
    fits_from: float = math.inf  # the least target that it is known to meet
    order: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # that meets it


class WindowSearch:
    """Proves bounds from one machine, and passes each order that meets a target to `on_order`."""

    def __init__(
        self, run: Run, relaxation: MachineRelaxation, on_order: Callable[[list[int]], object]
    ) -> None:
        self.whole, self.on_order = Part(relaxation), on_order
        self.loosest = run.problem.horizon + max(int(relaxation.tail.max()), 0)
        self.parts: list[Part] = []
        self.backwards = False  # the direction that last settled what the other could not
        self.critical_sets = tightest_sets(relaxation, self.top(run))

    def top(self, run: Run) -> int:
        """The highest target that is still worth deciding."""
        return int(min(run.state.value - 1, self.whole.fits_from - 1, self.loosest))

    def is_spent(self, run: Run) -> bool:
        """Tell whether this machine can prove no higher bound than the run has."""
        return run.state.bound > self.top(run)

    def work(self, run: Run, nodes: int) -> None:
        """Try to beat the best value, then to raise the bound, with that many nodes a search."""
        while not self.is_spent(run) and self._settle(run, top := self.top(run), nodes):
            if not self.is_spent(run):
                self._settle(run, (run.state.floor + self.top(run)) // 2, nodes)
        step, growth = 1, 2
        while step and not self.is_spent(run):
            target = run.state.floor + step - 1
            if target < top and self._settle(run, target, nodes // _LONG_SHOT):
                step *= growth
            else:
                step, growth = step // 4, 1

    def _settle(self, run: Run, target: int, nodes: int) -> bool:
        """Search the crowded sets, then the whole machine, and tell if the target is decided."""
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

    def _part(self, index: int) -> Part | None:
        """Give the crowded set with that index, which is built when it is first needed."""
        if (
            index == len(self.parts) < _MOST_SETS
            and (chosen := next(self.critical_sets, None)) is not None
        ):
            self.parts.append(Part(cut_down(self.whole.relaxation, chosen)))
        return self.parts[index] if index < len(self.parts) else None

    def _search(self, run: Run, part: Part, target: int, nodes: int) -> bool:
        """Search one set in both directions of time, then by beams. Tell if it is decided."""
        has_failed = False
        for backwards in (self.backwards, not self.backwards):
            run.check_time()
            windows = windows_of(part.relaxation, target, backwards)
            settled, order = decide(run, windows, nodes // _LONG_SHOT if has_failed else nodes)
            if settled:
                self.backwards = backwards
            has_failed = not settled
            if settled and order is None:
                self.refute(run, target)
                return True
            if self.accept(part, order, target):
                return True
        width = nodes // (_NODES_A_BEAM_STEP * len(part.relaxation.operations))
        for backwards in (False, True) if width and windows.uses_assignment else ():
            order = beam_order(run, windows_of(part.relaxation, target, backwards), width)
            if self.accept(part, order, target):
                return True
        return False

    def refute(self, run: Run, target: int) -> None:
        """Report that some set of operations cannot meet the target."""
        run.prove(target + 1 if target < self.loosest else math.inf)

    def accept(self, part: Part, order: list[int] | None, target: int) -> bool:
        """Take note of an order of the part if it meets the target, and tell whether it does."""
        if not order or (value := part.relaxation.value_of(order)) > target:
            return False
        if value < part.fits_from:
            part.order, part.fits_from = np.array(order), value
        if part is self.whole:
            self.on_order(part.relaxation.operations[order].tolist())
        return True
