"""Branch and price against brute force, and against two other exact methods."""

import itertools
import threading
import time

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.bounds import arc_flow
from sdst_milp.bounds.column_generation import generation, grid
from sdst_milp.catalog import METHODS
from sdst_milp.exact.branch_and_price import branching, tree
from sdst_milp.problem.scaling import to_problem
from sdst_milp.schedule.run import Run

from ..support.checks import assert_exact, assert_sound
from ..support.random_instances import random_data

DECLARED = METHODS["branch-and-price"].objectives, METHODS["branch-and-price"].features


def solve(instance, incumbent=False, threads=1, **settings):
    options = {"incumbent": incumbent}
    return sdst.solve(instance, "branch-and-price", options=options, threads=threads, **settings)


def dense(jobs, seed, machines=2):
    factors = {"machines": machines, "alpha": 0.6, "setup_range": [0.1, 0.5]}
    return sdst.generate("yalaoui-nguyen", jobs=jobs, seed=seed, **factors)


@pytest.mark.slow
def test_equals_brute_force(seeds=range(450)):
    for seed in seeds:
        data = random_data(seed, *DECLARED, jobs=(1, 6))
        assert_exact(data, solve(sdst.Instance.from_dict(data), incumbent=seed % 3 == 0))


@pytest.mark.parametrize("without", [(), ("_split_time",)])
@pytest.mark.slow
def test_branching_alone_closes_what_a_weak_relaxation_leaves(
    without, monkeypatch, seeds=range(120)
):
    monkeypatch.setattr(generation, "_LARGEST_NG_SET", 0)
    monkeypatch.setattr(grid, "_MOST_STEPS", 16)
    monkeypatch.setattr(arc_flow, "suits", lambda _: False)
    for rule in without:
        monkeypatch.setattr(branching, rule, lambda *_: False)
    branched = 0
    for seed in seeds:
        data = random_data(seed, *DECLARED, jobs=(5, 6), late=False)
        result = solve(sdst.Instance.from_dict(data))
        # Without branching on times, a route that returns to a job cannot always be cut off.
        (assert_sound if without else assert_exact)(data, result)
        branched += (result.nodes or 0) > 1 and result.status == "optimal"
    assert branched >= 5


@pytest.mark.slow
def test_threads_share_a_tree_and_never_claim_too_much(monkeypatch, seeds=range(60)):
    """One thread is held up in each node, so that the others run out of nodes meanwhile."""
    expand, helped = tree.BestFirstTree._expand, set()

    def held_up(self, pricer, node):
        if threading.current_thread() is threading.main_thread():
            time.sleep(0.005)
        else:
            helped.add(self)
        expand(self, pricer, node)

    monkeypatch.setattr(tree.BestFirstTree, "_expand", held_up)
    monkeypatch.setattr(generation, "_LARGEST_NG_SET", 0)
    monkeypatch.setattr(grid, "_MOST_STEPS", 16)
    monkeypatch.setattr(arc_flow, "suits", lambda _: False)
    for seed in seeds:
        data = random_data(seed, *DECLARED, jobs=(5, 6), late=False)
        assert_exact(data, solve(sdst.Instance.from_dict(data), threads=3))
    assert len(helped) >= 3


@pytest.mark.slow
def test_a_search_stopped_at_any_point_keeps_a_valid_bound(monkeypatch):
    stopped = 0
    for seed in range(80):
        calls = itertools.count()
        monkeypatch.setattr(Run, "should_stop", lambda _, c=calls, s=seed: next(c) > 2 * s)
        data = random_data(seed, *DECLARED, jobs=(5, 6))
        result = solve(sdst.Instance.from_dict(data))
        assert_sound(data, result)
        stopped += result.status in ("feasible", "unknown")
    assert stopped > 10


def unrelated(seed, jobs, machines):
    rng = np.random.default_rng(seed)
    return sdst.from_arrays(
        rng.integers(1, 100, (jobs, machines)),
        rng.integers(1, 50, (jobs, jobs)),
        final=rng.integers(0, 10, jobs),
        delivery=rng.integers(0, 50, jobs),
        objective=("makespan", "max_delivery")[seed % 2],
    )


def test_targets_agree_with_the_subset_partition():
    for seed in range(8):
        instance = unrelated(seed, 14, 4)
        ours, theirs = solve(instance), sdst.solve(instance, threads=1)
        assert (ours.status, ours.proved_by) == ("optimal", "branch-and-price")
        assert (theirs.proved_by, theirs.objective) == ("subset partition", ours.objective)


def test_a_job_without_a_due_date_does_not_soak_up_the_branching():
    times = [[69, 61, 16], [1, 49, 11], [62, 62, 1], [None, None, 21], [34, 96, 93], [None, 75, 62]]
    times += [[3, 64, 40], [52, 78, 93], [26, 98, 87], [44, 9, 82], [None, 53, None]]
    instance = sdst.from_arrays(
        times,
        [[0, 219, 75], [265, 0, 250], [117, 116, 0]],
        family=[1, 1, 0, 1, 0, 2, 1, 1, 0, 1, 0],
        due=[111, 138, 114, 7, 55, None, 27, 221, 247, 14, 112],
        objective="total_tardiness",
    )
    result = solve(instance, incumbent=True)
    assert (result.status, result.objective) == ("optimal", 246)
    assert result.nodes < 100


def test_total_setup_may_exceed_the_horizon():
    """Each machine's teardown counts, though they run side by side."""
    times = [[1, None, None], [None, 1, None], [None, None, 1]]
    instance = sdst.from_arrays(times, [[0] * 3] * 3, final=[50] * 3, objective="total_setup")
    problem = to_problem(instance)
    assert problem.horizon < solve(instance).objective == 150 <= problem.largest_value


@pytest.mark.parametrize(("other", "jobs", "count"), [("gf", 8, 3), ("nessah-bb", 14, 12)])
@pytest.mark.slow
def test_agrees_with_another_method(other, jobs, count):
    for seed in range(count):
        instance = dense(jobs, seed, machines=2 + seed % 2)
        ours, theirs = solve(instance), sdst.solve(instance, other, threads=1)
        assert ours.status == theirs.status == "optimal"
        assert ours.objective == theirs.objective


def test_more_jobs_than_bits_in_a_word():
    """Without releases and setups, the shortest job first is optimal."""
    times = [1 + 7 * j % 11 for j in range(70)]
    data = sdst.from_arrays(times, machines=7, objective="total_completion")
    expected = sum(p * (1 + rank // 7) for rank, p in enumerate(sorted(times, reverse=True)))
    result = solve(data, incumbent=True)
    assert (result.status, result.objective) == ("optimal", expected)
    assert result.proved_by == "branch-and-price"


def test_times_in_thousandths_need_no_finer_grid():
    data = dense(12, 1).to_dict()
    data["jobs"][0]["release"] += 0.001
    instance = sdst.Instance.from_dict(data)
    ours, theirs = solve(instance), sdst.solve(instance, "nessah-bb")
    assert (ours.status, ours.objective) == ("optimal", theirs.objective)
