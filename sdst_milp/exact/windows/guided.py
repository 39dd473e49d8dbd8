"""The window search's second stage, for one machine on which the first rounds leave a gap.

It spends its effort on one crowded set of operations, in one direction of time, and guides both
the tree and the beam by the Lagrangian bound of `paths`. Operations with time to spare multiply the
size of the tree, so the set grows only when an order of it cannot be completed by the others.
"""

import threading
from contextlib import ExitStack
from functools import partial

import numpy as np

from ...problem.arrays import INF, Floats, Ints
from ...schedule.run import Run
from ...schedule.threads import all_threads, run_together
from ..machine_relaxation import cut_down
from . import Part, WindowSearch
from .beam import beam_order
from .critical_sets import tightest_superset
from .decision import Decision, TreeSearch, decide
from .paths import PathTable, ascend, has_paths, shortest_paths
from .windows import Windows, windows_of

_FIRST_STEP, _WARM_STEP = 0.04, 0.015  # of an ascent, as shares of the mean processing time
_WARM_SHARE = 0.85  # a set inherits the last one's multipliers if they cover this much of it
_EASY_NODES = 100_000  # a target that takes more gets an ascent of its own
_ASCENT_EFFORT = 6  # a step of the ascent counts as one node for so many ticks of the horizon
_NODES_A_BEAM_STEP = 6
_COMPLETION_DIVISOR = 8  # completing an order gets this many times fewer nodes than a round
_MEMO_ROUNDS = 64  # a tree's memo is sized for this many times a round's nodes
_CLOSE_ENDS = 0.1  # of the horizon; within that, the preemptive bound costs more than it prunes


class _Guide:
    """A set of operations, with the ascent of its multipliers and the tree that are under way."""

    def __init__(self, part: Part, members: Ints, top: int, first: Floats, step: float) -> None:
        self.part, self.multipliers, relaxation = part, first, part.relaxation
        self.members = members  # the operations' positions in the whole
        # The search should begin where few operations can run, since it has few choices there.
        ends_vary_more = relaxation.latest(top).std() > relaxation.release.std()
        self.backwards = bool(ends_vary_more and not relaxation.setup_from.any())
        self.trees: dict[int, TreeSearch] = {}  # at most one, by its target
        # An estimate of the highest target that the root refutes. It only chooses the next target.
        self.hopeless = -INF
        self.lock = threading.Lock()  # for the ascent
        self._aim(top, step)

    def _aim(self, target: int, step: float) -> None:
        """Begin an ascent on the windows of that target."""
        self.aim, self.windows = target, windows_of(self.part.relaxation, target, self.backwards)
        first = self.multipliers[self.windows.position]
        self.ascent = ascend(self.windows, first, step * self.windows.processing.mean())
        self.steps, self.has_converged = 0, False

    def refine(self, run: Run, nodes: int) -> None:
        """Go on with the ascent, until it has had about the time of that many nodes in all."""
        with self.lock:
            most_steps = _ASCENT_EFFORT * nodes / (self.windows.horizon + 1)
            while not self.has_converged and self.steps < most_steps:
                run.check_time()
                if point := next(self.ascent, None):
                    slack, multipliers = point
                    self.multipliers = multipliers[np.argsort(self.windows.position)]
                    finish = self.windows.horizon - int(max(slack, 0))
                    self.hopeless = max(self.hopeless, finish + self.part.relaxation.tail.min() - 1)
                self.steps, self.has_converged = self.steps + 1, not point

    def at(self, target: int) -> tuple[Windows, PathTable]:
        """The windows for a target, and their paths under the best multipliers."""
        windows = windows_of(self.part.relaxation, target, self.backwards)
        if np.ptp(windows.latest) < _CLOSE_ENDS * windows.horizon:
            windows = windows._replace(uses_preemption=False)
        return windows, shortest_paths(windows, self.multipliers[windows.position])

    def decide(self, run: Run, target: int, nodes: int) -> Decision:
        """Search for about that many nodes, going on from the last call if it had this target.

        The first multipliers serve many targets. A hard one gets its own, which are much better,
        since no path may then end after it.
        """
        if target not in self.trees:
            self.trees = {target: TreeSearch(*self.at(target), _MEMO_ROUNDS * nodes)}
        tree = self.trees[target]
        decision = tree.advance(run, min(nodes, _EASY_NODES))
        if not decision.settled:
            if self.has_converged and self.aim != target:
                with self.lock:
                    self._aim(target, _WARM_STEP)
                self.refine(run, nodes)
            tree.use(self.at(target)[1])
            decision = tree.advance(run, nodes)
        if decision.settled:
            self.trees = {}
        return decision


class GuidedSearch:
    """Raises the bound one target at a time by a tree, and lowers the best value by beams."""

    def __init__(self, search: WindowSearch) -> None:
        self.search, self.whole = search, search.whole.relaxation
        self.guides: list[_Guide] = []  # each set contains the one before
        # The operations in the last guide's stretch of time, without its bridges.
        self.stretch = np.zeros(len(self.whole.operations), dtype=bool)
        self.lock = threading.Lock()  # for those two

    def suits(self, run: Run) -> bool:
        """Tell whether the families are small, and the table of paths can be built."""
        windows = windows_of(self.whole, self.search.top(run), False)
        return windows.uses_assignment and has_paths(windows)

    def work(self, run: Run, nodes: int) -> None:
        """Run the tree until a target takes more than that many nodes, and beams of like effort.

        The beams borrow a thread from local search, if there is one, and give it back when done.
        """
        with ExitStack() as loan:
            threads = loan.enter_context(all_threads(run))

            def beams(run: Run) -> None:
                self._run_beams(run, nodes)
                loan.close()

            if threads > 1:
                run_together(run, [beams, partial(self._raise_bound, nodes=nodes)])
            else:
                self._raise_bound(run, nodes)
                beams(run)

    def _raise_bound(self, run: Run, nodes: int) -> None:
        """Decide the lowest open target, and the next, until one is too hard."""
        while (floor := run.state.floor) <= (top := self.search.top(run)):
            guide = self._guide(run, floor, nodes)
            target = int(min(max(floor, guide.hopeless), top, guide.part.fits_from - 1))
            for other in self.guides:  # a tree's memo is large, so only one is kept
                if other is not guide:
                    other.trees = {}
            settled, order = guide.decide(run, target, nodes)
            if settled and order is None:
                self.search.refute(run, target)
                run.check_time()
            elif not self._accept(run, guide, order, target, nodes):
                return

    def _run_beams(self, run: Run, nodes: int) -> None:
        """Aim one under the best value for as long as that succeeds, and then at the bound."""
        while not self.search.is_spent(run) and self._beam(run, self.search.top(run), nodes):
            pass
        if run.state.floor < self.search.top(run):
            self._beam(run, run.state.floor, nodes)

    def _beam(self, run: Run, target: int, nodes: int) -> bool:
        """Run one beam, and tell whether its set has met the target."""
        guide = self._guide(run, target, nodes)
        windows, paths = guide.at(target)
        order = beam_order(run, windows, _width(windows, nodes), paths=paths)
        return self._accept(run, guide, order, target, nodes)

    def _accept(
        self, run: Run, guide: _Guide, order: list[int] | None, target: int, nodes: int
    ) -> bool:
        """Take note of a set's order if it meets the target, and try to complete it."""
        fits = self.search.accept(guide.part, order, target)
        if fits and guide.part is not self.search.whole:
            value = int(max(guide.part.fits_from, run.state.floor))
            chain = guide.members[guide.part.order]
            self._complete(run, chain, value, nodes // _COMPLETION_DIVISOR + 1)
        return fits

    def _complete(self, run: Run, chain: Ints, target: int, nodes: int) -> None:
        """Look for an order of all operations that contains `chain` unbroken."""
        gap = self.whole.gap.copy()
        gap[chain[:-1]] = gap[:, chain[1:]] = self.search.loosest + 1
        gap[chain[:-1], chain[1:]] = self.whole.gap[chain[:-1], chain[1:]]
        for backwards in (False, True):
            windows = windows_of(self.whole._replace(gap=gap), target, backwards)
            settled, order = decide(run, windows, nodes)
            if not settled:
                order = beam_order(run, windows, _width(windows, nodes))
            if self.search.accept(self.search.whole, order, target) or settled:
                return

    def _guide(self, run: Run, target: int, nodes: int) -> _Guide:
        """Give the guide of the smallest set that is not known to meet the target."""
        with self.lock:
            last = self.guides[-1].part if self.guides else None
            if last is None or (last.fits_from <= target and last is not self.search.whole):
                self.guides.append(self._larger_guide(self.search.top(run)))
            open_guides = (guide for guide in self.guides if guide.part.fits_from > target)
            guide = next(open_guides, self.guides[-1])  # the other thread may just have met it
        guide.refine(run, nodes)
        return guide

    def _larger_guide(self, top: int) -> _Guide:
        """Enlarge the last set, by the bridges that its order used or else to a longer stretch."""
        whole, bridges = self.whole, []
        chosen = np.zeros(len(whole.operations), dtype=bool)
        if self.guides:
            bridges = self._bridges(self.guides[-1])
            chosen[self.guides[-1].members] = chosen[bridges] = True
        known = chosen.sum() - len(bridges)
        while not bridges and not (self.stretch & ~chosen).any() and not self.stretch.all():
            self.stretch = tightest_superset(whole, top, self.stretch)
        chosen |= self.stretch
        first = (whole.processing + whole.gap[:, :-1].min(axis=0)) * self.stretch.astype(float)
        step = _FIRST_STEP
        if known > _WARM_SHARE * chosen.sum():  # the few new operations have seemed not to matter
            first[:], step = 0, _WARM_STEP
            first[self.guides[-1].members] = self.guides[-1].multipliers
        part = self.search.whole if chosen.all() else Part(cut_down(whole, chosen))
        return _Guide(part, np.flatnonzero(chosen), top, first[chosen], step)

    def _bridges(self, guide: _Guide) -> list[int]:
        """List the *bridges*: outside operations whose detours shorten a set's best order."""
        gap, order = self.whole.gap, guide.part.order
        before, after = guide.members[order[:-1]], guide.members[order[1:]]
        detours = gap[before, :-1] + self.whole.processing + gap[:-1, after].T
        detours[:, guide.members] = gap.max()
        is_shorter = detours.min(axis=1) < gap[before, after]
        return list(detours.argmin(axis=1)[is_shorter].tolist())


def _width(windows: Windows, nodes: int) -> int:
    """The width of a beam that takes about as long as a tree of so many nodes."""
    return nodes // (_NODES_A_BEAM_STEP * len(windows.release)) + 1
