"""Lowers the makespan on many unrelated machines, by the alternating direction method (ADMM).

Each machine keeps within a target, and the rule that each job runs once is relaxed. Multipliers and
a penalty then drive the machines to agree. heuristics/local-search.md describes it.
"""

import numpy as np

from ...problem.arrays import FORBIDDEN, Floats, Ints, Sequences
from ...problem.objective import MAKESPAN
from ...problem.problem import Problem
from ...problem.support import PARALLEL_MACHINES, Shape, Support
from .prize_paths import CELLS, NODES, MachinePaths, SparseNetworks, new_tables, sweep

SUPPORT = Support(
    (MAKESPAN,),
    tuple(feature for feature in PARALLEL_MACHINES if feature not in ("releases", "deadlines")),
    (Shape("times that floats hold exactly", lambda p: p.horizon < 2**48),),
)
_LEAST_JOBS, _LEAST_GROUPS, _MOST_JOBS_A_MACHINE = 30, 4, 20  # elsewhere, annealing does as well
_MOST_MACHINES = 60  # with more, a sweep would keep the search from the clock for too long
_ARCS = 300  # between jobs, for each machine
_NODE_SHARE = 0.8  # how much the reduced costs of an arc's two jobs count beside its setup
# Subgradient steps come first. Every few of them, the arcs are chosen anew.
_ASCENT_SWEEPS, _SWEEPS_A_NETWORK = 100, 10
# Steps and the penalty are in mean multipliers.
_FIRST_ASCENT_STEP, _LAST_ASCENT_STEP = 0.15, 0.005
_PENALTY, _STEP = 0.5, 0.2
_PULL = 0.01  # back towards the multipliers of the ascent, in each sweep
_RATE = 0.5  # for a tick. Without it, machines would fill their slack with jobs that others have.
_STRIDE = 1 / 8  # of the way from the best value to the ascent's estimate: the next target


def suits(problem: Problem) -> bool:
    """Whether the problem has many kinds of machine, with few jobs for each."""
    m, n = problem.n_machines, problem.n_jobs
    is_unrelated = len(problem.machine_groups) >= max(_LEAST_GROUPS, m / 2)
    is_in_range = _LEAST_JOBS <= n <= _MOST_JOBS_A_MACHINE * m and m <= _MOST_MACHINES
    return is_unrelated and is_in_range and SUPPORT.covers(problem)


class Admm:
    """Looks for plans under a makespan that only falls, one sweep over the machines at a time."""

    def __init__(self, problem: Problem, makespan: int, *seeds: int) -> None:
        m, n, ranges = problem.n_machines, problem.n_jobs, problem.setup_ranges
        self.problem, self.sweeps = problem, 0
        self.estimate = float(makespan)  # of the least makespan, from the ascent
        self.processing = np.where(problem.eligible, problem.processing, np.inf)
        least = (self.processing + np.minimum(ranges.least_in, problem.busy_span / n)).min(axis=0)
        noise = np.random.default_rng(seeds).uniform(0.9, 1.1, n)
        self.multipliers = self.centre = (least + 0.1 * least.mean() + 1) * noise
        self.worth = np.ones(m)  # of a tick on each machine, in multipliers
        self.tables = new_tables()
        self.paths = MachinePaths(_zeros(m, NODES), _zeros(m), _zeros(m), _zeros(n))
        head, length, steps = _zeros(3, m, _ARCS + NODES)
        nodes = _zeros(m), _zeros(m, NODES), _zeros(m, NODES), _zeros(m, NODES + 2)
        self.networks = SparseNetworks(*nodes, head, length, steps, makespan // CELLS + 1)

    @property
    def has_ascended(self) -> bool:
        return self.sweeps >= _ASCENT_SWEEPS

    def advance(self, makespan: int) -> Sequences | None:
        """Make one sweep, and give a plan under that makespan if the machines have agreed."""
        target = makespan - max(int(_STRIDE * (makespan - self.estimate)), 1)
        times = target - self.problem.available
        is_plan = self._negotiate(times) if self.has_ascended else self._ascend(times)
        self.sweeps += 1
        return self._sequences() if is_plan else None

    def _sequences(self) -> Sequences:
        rows = zip(self.paths.sequence, self.paths.size, strict=True)
        return [row[:size].tolist() for row, size in rows]

    def _sweep(self, times: Ints, penalty: float, rate: float) -> bool:
        state = self.networks, self.tables, self.paths
        return sweep(*state, times, self.multipliers, penalty, rate)

    def _ascend(self, times: Ints) -> bool:
        """Take a subgradient step without a penalty, at a scale where a tick is worth about 1."""
        open_time = np.maximum(times, 1)
        supply = float(open_time.sum())
        self.multipliers = self.multipliers * supply / self.multipliers.sum()
        if self.sweeps % _SWEEPS_A_NETWORK == 0:
            for k, worth in enumerate(self.worth):
                self._choose_arcs(k, self.processing[k] - self.multipliers / worth)
        is_plan = self._sweep(times, 0.0, 0.0)
        is_on_path = np.arange(NODES) < self.paths.size[:, None]
        collected = (self.multipliers[self.paths.sequence] * is_on_path).sum(axis=1)
        self.worth += ((collected + 1) / open_time - self.worth) / 5
        needed = supply**2 / (collected.sum() + 1)
        self.estimate = (needed + self.problem.available.sum()) / len(times)
        progress, mean = self.sweeps / _ASCENT_SWEEPS, self.multipliers.mean()
        step = _FIRST_ASCENT_STEP ** (1 - progress) * _LAST_ASCENT_STEP**progress
        moved = self.multipliers + step * mean * (1 - self.paths.cover)
        self.multipliers = self.centre = np.maximum(moved, mean / 1000)
        return is_plan

    def _negotiate(self, times: Ints) -> bool:
        """Sweep with the penalty. Then raise the multipliers of missing jobs, and lower others'."""
        mean = float(self.centre.mean())
        is_plan = self._sweep(times, _PENALTY * mean, _RATE)
        pull = _PULL * (self.centre - self.multipliers)
        self.multipliers = self.multipliers + _STEP * mean * (1 - self.paths.cover) + pull
        return is_plan

    def _choose_arcs(self, k: int, reduced: Floats) -> None:
        """Give a machine the short setups between the jobs of least reduced cost."""
        problem, networks = self.problem, self.networks
        jobs = np.argsort(reduced, kind="stable")[: min(NODES, problem.eligible[k].sum())]
        setups = problem.setup(k, jobs[:, None], jobs)
        np.fill_diagonal(setups, FORBIDDEN)
        tails, heads = np.nonzero(setups != FORBIDDEN)
        cost = setups[tails, heads] + _NODE_SHARE * (reduced[jobs[tails]] + reduced[jobs[heads]])
        cheap = np.argsort(cost, kind="stable")[:_ARCS]
        tails, heads = tails[cheap], heads[cheap]
        if len(cheap) == _ARCS:
            jobs = jobs[: max(tails.max(), heads.max()) + 1]
        size = len(jobs)
        tails, heads = np.append(tails, np.full(size, size)), np.append(heads, np.arange(size))
        setups = problem.setup(k, np.append(jobs, problem.idle)[tails], jobs[heads])
        lengths = setups + problem.processing[k, jobs[heads]]
        order = np.lexsort((lengths, tails))
        order = order[setups[order] != FORBIDDEN]
        networks.size[k], networks.job[k, :size] = size, jobs
        networks.teardown[k, :size] = problem.setup(k, jobs, problem.idle)
        networks.first_arc[k] = np.searchsorted(tails[order], np.arange(NODES + 2))
        networks.head[k, : len(order)] = heads[order]
        networks.length[k, : len(order)] = lengths[order]
        networks.steps[k] = np.maximum(np.rint(networks.length[k] / networks.width), 1)


def _zeros(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)
