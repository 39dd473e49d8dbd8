"""Rules out the arcs and ends that no schedule of a given value can have.

A Lagrangian bound does it by reduced costs. Probing then splits one job's choices into cases,
raises the bound for each case apart, and keeps what any case still needs.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...bounds import arc_flow
from ...bounds.column_generation.columns import Columns
from ...bounds.column_generation.first_duals import first_duals, raise_duals
from ...bounds.column_generation.generation import Generation, TreeNode, end_statistics, rounded
from ...bounds.column_generation.network import Network, closing_time, open_time, root_networks
from ...bounds.column_generation.pricing import Pricer
from ...problem.arrays import Floats
from ...problem.objective import MAXIMA
from ...schedule.run import Run
from .cases import by_end, by_predecessor, emptied, job_windows, united

# More slices of a window rule out more, and each costs a solve of the relaxation.
_FIRST_SLICES, _MOST_SLICES = 4, 32
_GOOD_ROUND = 0.9  # a round that leaves a larger share of the arcs is followed by a finer one

Cases = Callable[[list[Network], int], Iterator[list[Network]]]


class Narrowing:
    """Whenever it is stopped, `networks` holds what `root_networks` does of the target's value.

    The target may fall, as it does when a solution of the relaxation is a better schedule.
    """

    def __init__(self, run: Run, target: Callable[[], int], horizon: int | None) -> None:
        self.run, self.target, self.horizon = run, target, horizon
        self.pricer = pricer = Pricer(run, run.problem)
        networks = root_networks(run.problem, target(), horizon)
        self.root = TreeNode(-math.inf, networks, first_duals(pricer))
        self._aim()

    @property
    def refuted(self) -> bool:
        """Whether no schedule meets the target."""
        return self.root.bound > self.cutoff

    @property
    def networks(self) -> list[Network]:
        return [emptied(n) if self.refuted else n for n in self.root.networks]

    @property
    def bound(self) -> float:
        """No schedule that meets the target is worth less."""
        if self.refuted:
            return math.inf
        return -math.inf if self.run.problem.term in MAXIMA else self.root.bound

    def _aim(self) -> None:
        """Take up the present target. Under a maximum, the cost is the machines' time in use."""
        problem, pricer, target = self.run.problem, self.pricer, self.target()
        self.cutoff = target
        if problem.term in MAXIMA:
            closing = closing_time(problem, target, self.horizon)
            pricer.close_at(closing)
            self.cutoff = open_time(pricer.groups, closing)
        limits = root_networks(problem, target, self.horizon)
        self.root.networks = [
            network._replace(latest=np.minimum(network.latest, limit.latest))
            for network, limit in zip(self.root.networks, limits, strict=True)
        ]
        earliest, latest = job_windows(self.root.networks)
        if (earliest > latest).any():
            self.root.bound = math.inf

    def sweep(self) -> None:
        """Narrow by the arc-time relaxation. This keeps an optimal schedule, but not all others."""
        self._aim()
        try:
            if not self.refuted:
                arc_flow.narrow(self.pricer, self.root, self.target, lambda _: None)
        finally:
            self._aim()

    def relax(self) -> None:
        """Raise the bound as far as it goes without cases, and fix by its reduced costs."""
        self._aim()
        if self.refuted:
            return
        root = self.root

        def keep(bound: float) -> None:
            root.bound, root.networks = max(root.bound, bound), self.pricer.networks

        self.pricer.enter(root.networks)
        root.duals, bound = raise_duals(self.pricer, root.duals, lambda: self.cutoff, keep)
        keep(bound)
        self._solve_root()

    def probe(self) -> None:
        """Go through the jobs in rounds, with ever finer cases, until that stops paying."""
        slices = _FIRST_SLICES
        while not self.refuted:
            before = self._count_arcs()
            self._probe_each_job(partial(by_end, slices=slices))
            self._probe_each_job(by_predecessor)
            left = self._count_arcs() / before
            if left > _GOOD_ROUND:
                if slices == _MOST_SLICES or (left >= 1 and slices > _FIRST_SLICES):
                    return
                slices *= 2

    def _count_arcs(self) -> int:
        return sum(int(network.allowed.sum()) for network in self.root.networks) + 1

    def _solve(self, node: TreeNode) -> tuple[Generation, tuple[Columns, Floats] | None]:
        generation = Generation(self.pricer, node, lambda: self.cutoff, lambda: None)
        solution = generation.run()
        if solution:
            self.run.offer(rounded(self.run.problem, *solution))
        return generation, solution

    def _solve_root(self) -> Floats:
        """Gives how far apart each job's ends lie in the relaxation's solution."""
        self._aim()
        if not self.refuted:
            generation, solution = self._solve(self.root)
            if solution:
                kept = generation.useful_columns()
                self.root.groups, self.root.routes = kept.group, kept.routes
                return end_statistics(*solution).spread
        return np.zeros(self.run.problem.n_jobs)

    def _probe_each_job(self, cases: Cases) -> None:
        root, waiting = self.root, list(range(self.run.problem.n_jobs))
        while waiting:
            job = max(waiting, key=self._solve_root().__getitem__)
            if self.refuted:
                return
            waiting.remove(job)
            nodes = [replace(root, networks=case) for case in cases(root.networks, job)]
            if len(nodes) == 1:
                continue
            left = [node for node in nodes if not self._solve(node)[0].pruned]
            root.bound = min((node.bound for node in left), default=math.inf)
            if left:
                root.networks = united([node.networks for node in left])
