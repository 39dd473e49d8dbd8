"""The arc-time-indexed model. Its page is formulations/arc-time.md."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import MonomialTermExpression

from ..bounds.completion import balanced_horizon, completion_limits, limits_from_value
from ..problem.arrays import Sequences
from ..schedule.evaluator import Timed
from ..schedule.run import Run
from .arc_dropping import without_useless_arcs
from .base import BuildRequest, Model, Rows, is_set, path_from, total
from .time_network import ArcTimeNetwork, reachable_networks


class ArcTimeModel(Model):
    """Sends each machine, as a unit of flow, through a network of (job, end time) nodes.

    Interchangeable machines share one network.
    """

    presolve = False

    @classmethod
    def prepare(cls, run: Run, options: Mapping[str, Any]) -> Mapping[str, Any]:
        if options["drop_arcs"] and run.best is None:
            run.note("drop_arcs did nothing: it needs a start, whose value the arcs must beat.")
        return options

    def __init__(self, request: BuildRequest) -> None:
        super().__init__(request)
        self.pooled = len(self.problem.machine_groups) == 1
        self.arcs: list[list[Any]] = []  # the variables of each network, in its order

    @cached_property
    def networks(self) -> list[ArcTimeNetwork]:
        problem, start, check_time = self.problem, self.request.start, self.request.check_time
        latest = np.minimum(completion_limits(problem), balanced_horizon(problem))
        latest = np.minimum(latest, problem.deadline)
        if start is None:
            return reachable_networks(problem, latest, check_time)
        drops = self.request.options.get("drop_arcs")
        if drops:
            latest = np.minimum(latest, limits_from_value(problem, start.value))
        networks = reachable_networks(problem, np.maximum(latest, start.end), check_time)
        if drops:
            networks = without_useless_arcs(problem, networks, start, check_time)
        return networks

    def nonzeros(self) -> int:
        return 3 * sum(len(network.tail) for network in self.networks)

    def build(self) -> None:
        self._add_arcs()
        if self.pooled:
            self.row("machines", self._opened(0))
        else:
            names = (self.machines[network.machines[0]] for network in self.networks)
            self.rows("machines", ((name, self._opened(g)) for g, name in enumerate(names)))
        entering: list[list[tuple[int, Any]]] = [[] for _ in self.jobs]
        self.rows("flow", self._flow_rows(entering))
        once = (total([arc for _, arc in arcs]) == 1 for arcs in entering)
        self.rows("predecessor", zip(self.jobs, once, strict=True))
        self._forbid_cycles_of_no_length()
        self._add_objective(entering)

    def _index(self, network: ArcTimeNetwork, *parts: Any) -> Any:
        index = parts if self.pooled else (self.machines[network.machines[0]], *parts)
        return index if len(index) > 1 else index[0]

    def _arc_indices(self, network: ArcTimeNetwork, arcs: slice) -> Iterator[Any]:
        names = [*self.jobs, None]
        jobs = [names[j] for j in network.job.tolist()]
        times = [self.time(end) for end in network.end.tolist()]
        for i, j in zip(network.tail[arcs].tolist(), network.head[arcs].tolist(), strict=True):
            yield self._index(network, *((jobs[i], times[i], jobs[j]) if i else (jobs[j],)))

    def _add_arcs(self) -> None:
        networks = [(network, _openings(network)) for network in self.networks]
        firsts = (i for n, count in networks for i in self._arc_indices(n, slice(count)))
        others = (i for n, count in networks for i in self._arc_indices(n, slice(count, None)))
        first = iter(self.variables("first", firsts, domain=pyo.Binary).values())
        x = iter(self.variables("x", others, domain=pyo.Binary).values())
        for network, count in networks:
            self.arcs.append([next(x if a >= count else first) for a in range(len(network.tail))])

    def _opened(self, group: int) -> Any:
        network = self.networks[group]
        return total(self.arcs[group][: _openings(network)]) <= len(network.machines)

    def _flow_rows(self, entering: list[list[tuple[int, Any]]]) -> Rows:
        """The rows for each node's flow. Also fills `entering` with each job's ends and arcs."""
        for network, arcs in zip(self.networks, self.arcs, strict=True):
            order, nodes = np.argsort(network.head, kind="stable"), np.arange(len(network.job) + 1)
            into = np.searchsorted(network.head[order], nodes).tolist()
            out = np.searchsorted(network.tail, nodes).tolist()
            for node in range(1, len(network.job)):
                job, end = int(network.job[node]), int(network.end[node])
                inflow = [arcs[a] for a in order[into[node] : into[node + 1]].tolist()]
                entering[job] += [(end, arc) for arc in inflow]
                outflow = arcs[out[node] : out[node + 1]]
                row = total(outflow) <= total(inflow) if outflow else True
                yield self._index(network, self.jobs[job], self.time(end)), row

    def _forbid_cycles_of_no_length(self) -> None:
        instant: dict[tuple[str, str], list[Any]] = {}
        for network, arcs in zip(self.networks, self.arcs, strict=True):
            for a in np.flatnonzero(network.instant()).tolist():
                i, j = network.job[network.tail[a]], network.job[network.head[a]]
                instant.setdefault((self.jobs[i], self.jobs[j]), []).append(arcs[a])
        if instant:
            n = len(self.jobs)
            u = self.variables("u", self.jobs, bounds=(0, n - 1))
            used = ((i, j, total(arcs)) for (i, j), arcs in instant.items())
            self.rows("no_cycle", (((i, j), u[j] >= u[i] + 1 - n * (1 - x)) for i, j, x in used))

    def _add_objective(self, entering: list[list[tuple[int, Any]]]) -> None:
        def excess(job: int, since: int) -> Any:
            self.request.check_time()
            terms = ((self.time(end - since), arc) for end, arc in entering[job] if end > since)
            return total([MonomialTermExpression(term) for term in terms])

        ends = {job: excess(j, 0) for j, job in enumerate(self.jobs)}
        self.pyomo.C = pyo.Expression(self.jobs, initialize=ends)
        charged = (
            excess(j, since) if since else ends[self.jobs[j]]
            for j, since in enumerate(self.problem.cost_from.tolist())
        )
        self.minimise(sum(self.weight(j) * time for j, time in enumerate(charged)))

    def supposes(self) -> str:
        return "arc-time has no idle time and no late ends, which a change may need; gf has"

    def held(self, freed: set[int], beside: set[int]) -> Iterator[tuple[Any, float]]:
        """Jobs that are not freed keep their predecessors, but not their times."""
        n = len(self.jobs)
        is_open = np.zeros((n + 1, n), dtype=bool)  # the last row is the idle machine
        is_open[np.ix_([*beside, n], list(beside))] = True
        for sequence in self.decode():
            is_open[[n, *sequence][:-1], sequence] = True
        for network, arcs in zip(self.networks, self.arcs, strict=True):
            before = np.where(network.tail == 0, n, network.job[network.tail])
            for a in np.flatnonzero(~is_open[before, network.job[network.head]]).tolist():
                yield arcs[a], 0

    def encode(self, timed: Timed) -> None:
        for network, arcs in zip(self.networks, self.arcs, strict=True):
            for a in network.arcs_of(timed):
                arcs[a].value = 1
        if self.pyomo.component("u") is not None:
            for sequence in timed.sequences:
                for position, j in enumerate(sequence):
                    self.pyomo.u[self.jobs[j]].value = position

    def decode(self) -> Sequences:
        sequences: Sequences = [[] for _ in self.machines]
        for network, arcs in zip(self.networks, self.arcs, strict=True):
            chosen = [a for a, arc in enumerate(arcs) if is_set(arc)]
            tails, heads = network.tail[chosen].tolist(), network.head[chosen].tolist()
            successor = dict(zip(tails, heads, strict=True))
            for k, node in zip(network.machines, heads[: tails.count(0)], strict=False):
                sequences[k] = network.job[path_from(node, successor)].tolist()
        return sequences


def _openings(network: ArcTimeNetwork) -> int:
    """The number of arcs that leave the idle machine; they come first."""
    return int(np.searchsorted(network.tail, 1))
