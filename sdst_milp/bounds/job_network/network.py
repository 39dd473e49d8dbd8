"""The network as arrays for kernels, and the scale on which its costs are counted."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problem.arrays import INF, Bools, Ints
from ...runtime.kernel import inlined, lean_kernel

Indices = NDArray[np.uint32]  # unsigned, which spares the kernels a test at each index
LARGEST_COST = 1 << 42  # of a sequence; the rest of 64 bits is room for long paths
NO_ARC_COSTS = np.zeros((0, 0), np.int64)


class Scale(NamedTuple):
    """Converts between objective values and costs: a value v costs `factor` x (`offset` + v).

    Costs are scaled up so that whole multipliers are fine enough. No bound then rests on rounding.
    """

    factor: int
    offset: int
    most: int  # no schedule without needless waits has a higher value

    @classmethod
    def up_to(cls, most: int) -> "Scale":
        """The finest scale for values up to `most`. Its factor is 0 if they are too large."""
        return cls(LARGEST_COST // max(most, 1), 0, most)

    def cutoff(self, value: float) -> int:
        """The cost that a schedule must stay under to be better than `value`."""
        return self.factor * (self.offset + int(min(value - 1, self.most))) + 1

    def bound(self, cost: int) -> float:
        """The bound on the objective that follows from a bound on the cost."""
        value = -(-cost // self.factor) - self.offset
        return value if value <= self.most else math.inf


class JobNetwork(NamedTuple):
    """An acyclic network. Node 0 is the idle machine, and every arc leads to a later node.

    The arcs from node i lead to `heads[starts[i] : starts[i + 1]]`. If the network `idles`, the
    last of them may lead to a node of the same job. That arc is idle time, and costs nothing.
    """

    job: Indices  # this and the next three by node
    time: Ints
    cost: Ints  # of its job
    closing: Ints  # the cost of ending a path there; INF if none may
    starts: Indices
    heads: Indices
    arc_costs: Ints  # job x next job, or NO_ARC_COSTS
    idles: bool

    @classmethod
    def blank(
        cls, nodes: int, arcs: int, arc_costs: Ints = NO_ARC_COSTS, idles: bool = False
    ) -> "JobNetwork":
        """Room for a kernel to write up to so many nodes and arcs."""
        job, starts, heads = (np.zeros(size, np.uint32) for size in (nodes, nodes + 1, arcs))
        time, cost, closing = np.zeros((3, nodes), np.int64)
        return cls(job, time, cost, closing, starts, heads, arc_costs, idles)

    def first(self, nodes: int) -> "JobNetwork":
        """The part of a blank network that has been written."""
        by_node = {name: getattr(self, name)[:nodes] for name in self._fields[:4]}
        starts = self.starts[: nodes + 1]
        return self._replace(**by_node, starts=starts, heads=self.heads[: starts[-1]])

    def with_arcs(self, keep: Bools) -> "JobNetwork":
        """A copy with only these arcs, and the nodes that they still reach."""
        nodes, arcs = len(self.job), int(np.count_nonzero(keep))
        smaller = JobNetwork.blank(nodes, arcs, self.arc_costs, self.idles)
        return smaller.first(_copy(self, keep, smaller, np.zeros(nodes, np.uint32)))


@inlined
def copy_node(old: JobNetwork, node: int, new: JobNetwork, index: int, may_close: bool) -> None:
    new.job[index], new.time[index], new.cost[index] = old.job[node], old.time[node], old.cost[node]
    new.closing[index] = old.closing[node] if may_close else INF


@inlined
def renumber_heads(network: JobNetwork, arcs: int, number: Indices) -> None:
    """Finish building a network: an arc is written before its head has been given a number."""
    for arc in range(arcs):
        network.heads[arc] = number[network.heads[arc]]


@lean_kernel
def _copy(old: JobNetwork, keep: Bools, new: JobNetwork, number: Indices) -> int:
    nodes = arcs = 0
    for node in range(len(number)):
        if node and not number[node]:
            continue
        copy_node(old, node, new, nodes, True)
        number[node] = nodes
        for arc in range(old.starts[node], old.starts[node + 1]):
            if keep[arc]:
                new.heads[arcs], number[old.heads[arc]], arcs = old.heads[arc], 1, arcs + 1
        nodes += 1
        new.starts[nodes] = arcs
    renumber_heads(new, arcs, number)
    return nodes
