"""The shared shortest paths, against a list of all paths through small random networks."""

from itertools import groupby

import numpy as np
import pytest

from sdst_milp.bounds.job_network.network import NO_ARC_COSTS, JobNetwork
from sdst_milp.bounds.job_network.paths import USELESS, best_path, graded, shortest_paths
from sdst_milp.problem.arrays import INF

JOBS, NODES = 4, 11


def random_network(rng, idles, has_arc_costs):
    job, heads = np.append(JOBS, rng.integers(0, JOBS, NODES - 1)), []
    for node in range(NODES):
        later = [head for head in range(node + 1, NODES) if rng.random() < 0.6]
        same = [head for head in later if job[head] == job[node]]
        heads.append([head for head in later if head not in same] + same[:idles])
    starts = np.cumsum([0, *map(len, heads)])
    return JobNetwork(
        job.astype(np.uint32),
        np.arange(NODES),
        np.append(0, rng.integers(0, 9, NODES - 1)),
        np.where(rng.random(NODES) < 0.3, rng.integers(0, 9, NODES), INF),
        starts.astype(np.uint32),
        np.concatenate(heads).astype(np.uint32),
        rng.integers(-3, 6, (JOBS + 1, JOBS + 1)) if has_arc_costs else NO_ARC_COSTS,
        idles,
    )


def all_paths(network, multipliers, nodes=(0,), arcs=(), length=0):
    """Each path without a cycle of two jobs: its length, its jobs and its arcs."""
    jobs, node = [job for job, _ in groupby(network.job[list(nodes)].tolist())], nodes[-1]
    if len(jobs) > 2 and jobs[-1] == jobs[-3]:
        return
    if network.closing[node] < INF:
        yield length + network.closing[node], jobs[1:], arcs
    for arc in range(network.starts[node], network.starts[node + 1]):
        head, step = network.heads[arc], 0
        if (job := network.job[head]) != jobs[-1]:
            step = network.cost[head] - multipliers[job]
            step += network.arc_costs[jobs[-1], job] if network.arc_costs.size else 0
        yield from all_paths(network, multipliers, (*nodes, head), (*arcs, arc), length + step)


@pytest.mark.parametrize("has_arc_costs", [False, True])
@pytest.mark.parametrize("idles", [False, True])
def test_the_shortest_path_is_found_and_no_short_path_loses_an_arc(idles, has_arc_costs):
    dropped = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        network, multipliers = random_network(rng, idles, has_arc_costs), rng.integers(-2, 12, JOBS)
        listed, paths = list(all_paths(network, multipliers)), shortest_paths(network, multipliers)
        least = min((length for length, _, _ in listed), default=INF)
        assert paths.best[0] == least, seed
        shortest = [jobs for length, jobs, _ in listed if length == least]
        assert best_path(network, paths).tolist() in (shortest or [[]]), seed
        if listed:
            room = 1 + seed % 6
            is_kept = graded(network, paths, paths.bound + room)[0] < USELESS
            needed = [arc for length, _, arcs in listed if length < least + room for arc in arcs]
            assert is_kept[needed].all(), seed
            assert shortest_paths(network.with_arcs(is_kept), multipliers).best[0] == least, seed
            dropped += is_kept.mean() < 0.5
    assert dropped > 75
