"""The arc-time relaxation and its sweep, each alone against the reference's optimum."""

import itertools
import math
import random
from contextlib import suppress

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.bounds import arc_flow
from sdst_milp.bounds.arc_flow import network, relaxation, sweep
from sdst_milp.bounds.column_generation.first_duals import first_duals, marginal_costs
from sdst_milp.bounds.column_generation.generation import TreeNode
from sdst_milp.bounds.column_generation.network import groups_of, root_networks
from sdst_milp.bounds.column_generation.pricing import Pricer
from sdst_milp.bounds.job_network.network import Scale
from sdst_milp.bounds.job_network.paths import shortest_paths
from sdst_milp.problem.scaling import to_problem
from sdst_milp.schedule.run import OutOfTimeError, Run, RunState
from sdst_milp.schedule.solution import Solution

from ..support.reference import arrays_of, optimal_plan


def shop(seed, most_jobs=9):
    """Identical machines with all that they may have. Short times make many ties."""
    rng = random.Random(seed)
    n, m, longest = rng.randint(1, most_jobs), rng.randint(1, 4), rng.choice([2, 9, 30])
    span, forbidden = n * longest // m, rng.choice([0, 0, 0.3])
    families = [f"F{f}" for f in range(rng.choice([2, n]))]

    def setups():
        return [rng.randint(0, longest) for _ in families]

    jobs = [
        {"name": f"J{j}", "processing": rng.randint(1, longest), "family": rng.choice(families)}
        for j in range(n)
    ]
    ranges = {"release": (0, span), "weight": (0, 4), "deadline": (span + longest, 3 * span + 99)}
    for name, (low, high) in ranges.items():
        share = rng.choice([0, 0.5, 1])
        for job in jobs:
            if rng.random() < share:
                job[name] = rng.randint(low, high)
    for job in jobs:
        job["due"] = rng.randint(0, span)
    times = [[None if rng.random() < forbidden else t for t in setups()] for _ in families]
    machine = {"setups": "all", "available_from": rng.choice([0, 3])}
    return {
        "objective": rng.choice(["total_completion", "total_tardiness"]),
        "setup_timing": rng.choice(["anticipatory", "non_anticipatory"]),
        "machines": [{"name": f"M{k}"} | machine for k in range(m)],
        "setups": {"all": {"families": families, "times": times, "initial": setups()}},
        "jobs": jobs,
    }


def start(seed, threads, most_jobs=9):
    """A run without a schedule, and the optimum in its units."""
    data = shop(seed, most_jobs)
    problem = to_problem(sdst.Instance.from_dict(data))
    value, plan = optimal_plan(arrays_of(data))
    run = Run(RunState(problem, 0), "sweep", math.inf, threads)
    return run, value if plan is None else int(value / problem.value_unit)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_sweep_of_any_width_brackets_the_optimum_under_any_multipliers(
    threads, monkeypatch, seeds=range(60)
):
    monkeypatch.setattr(sweep, "_SHARED_WIDTH", 1)
    monkeypatch.setattr(sweep, "_BATCH", 100)
    cut_short = 0
    for seed in seeds:
        run, optimum = start(seed, threads, most_jobs=7)
        problem, rng = run.problem, np.random.default_rng(seed)
        scale, m = Scale.up_to(problem.largest_value), problem.n_machines
        windows = root_networks(problem, math.inf)[0]
        timed = network.timed_network(problem, groups_of(problem)[0], windows, scale)
        duals = marginal_costs(problem, [list(range(problem.n_jobs))]) / m
        paths = shortest_paths(timed, scale.factor * duals * rng.uniform(0.5, 1.5, len(duals)))
        bound = paths.bound + (m - 1) * int(paths.best[0])
        gap = scale.cutoff(optimum + rng.choice([1, 20])) - bound
        for width in (1, 6, 20_000) if gap > 0 else ():
            sequences, excess = sweep.sweep(run, timed, paths, m, gap, width)
            found = run.offer(Solution(sequences)).value if sequences else math.inf
            assert scale.bound(bound + excess) <= optimum <= found, seed
            assert width < 20_000 or scale.bound(bound + excess) == found, seed
            cut_short += scale.bound(bound + excess) < optimum
    assert cut_short > 10


@pytest.mark.parametrize("incumbent", ["none", "poor"])
@pytest.mark.parametrize("widest", [2, 10_000])
def test_narrowing_keeps_an_optimum_whenever_it_stops(
    incumbent, widest, monkeypatch, seeds=range(50)
):
    """Cores and sweeps are so small here that they leave most of the network out."""
    for module, name, value in (
        (relaxation, "_CORE_ARCS_A_JOB", 2),
        (arc_flow, "_FIRST_WIDTH", 1),
        (arc_flow, "_ARCS_A_JOB", 1),
        (arc_flow, "_ARCS_A_STATE", 4),
        (sweep, "_SHARED_WIDTH", 4),
        (sweep, "widest", lambda *_: widest),
    ):
        monkeypatch.setattr(module, name, value)
    left_open = 0
    for seed in seeds:
        run, optimum = start(seed, threads=1 + seed % 2)
        problem, looks, is_stopped = run.problem, itertools.count(), seed % 4 == 0
        if incumbent == "poor":
            m = problem.n_machines
            run.offer(Solution([list(range(k, problem.n_jobs, m)) for k in range(m)]))
        most = seed if is_stopped else math.inf
        monkeypatch.setattr(Run, "should_stop", lambda _, c=looks, most=most: next(c) > most)
        root, bounds = narrowed(run)
        assert min(max(bounds), run.state.value) <= optimum, seed
        if run.state.value > optimum:
            left_open += 1
            assert best_within(run, root.networks[0]) == optimum, seed
        if widest > 2 and not is_stopped:
            assert root.bound > min(run.state.value - 1, problem.largest_value), seed
    assert left_open >= 1


def narrowed(run):
    def target():
        return min(run.state.value - 1, run.problem.largest_value)

    pricer, bounds = Pricer(run, run.problem), [-math.inf]
    root = TreeNode(-math.inf, root_networks(run.problem, target()), first_duals(pricer))
    with suppress(OutOfTimeError):
        arc_flow.narrow(pricer, root, target, bounds.append)
    return root, bounds


def best_within(run, windows):
    """The least value of a schedule on these arcs and in these windows, by sets of jobs."""
    problem, group, n = run.problem, groups_of(run.problem)[0], run.problem.n_jobs
    layer, closed = {(0, n, group.opening): 0}, {0: 0}
    while layer:
        following = {}
        for (done, last, free), cost in layer.items():
            if last < n and windows.allowed[last, n]:
                closed[done] = min(closed.get(done, math.inf), cost)
            for j in np.flatnonzero(windows.allowed[last, :n]).tolist():
                end = max(free, group.setup_from[j]) + group.length[last, j]
                end = int(max(end, problem.release[j] + group.processing[j]))
                if not done >> j & 1 and windows.earliest[j] <= end <= windows.latest[j]:
                    key, late = (done | 1 << j, j, end), max(end - problem.cost_from[j], 0)
                    paid = cost + problem.weight[j] * late
                    following[key] = min(following.get(key, math.inf), paid)
        layer = following
    best = {0: 0}
    for _ in range(problem.n_machines):
        for (one, cost), (other, more) in itertools.product(list(best.items()), closed.items()):
            if not one & other:
                best[one | other] = min(best.get(one | other, math.inf), cost + more)
    return best.get(2**n - 1, math.inf)


@pytest.mark.slow
def test_it_agrees_with_column_generation_on_more_jobs_than_bits_in_a_word(monkeypatch):
    factors = {"machines": 2, "alpha": 1.5, "setup_range": [0.1, 0.5]}
    instance = sdst.generate("yalaoui-nguyen", jobs=66, seed=0, **factors)
    settings = {"options": {"incumbent": False}, "threads": 1}
    ours = sdst.solve(instance, "branch-and-price", start="greedy", **settings)
    assert (ours.status, ours.found_by, ours.nodes) == ("optimal", "branch-and-price", None)
    monkeypatch.setattr(arc_flow, "suits", lambda _: False)
    theirs = sdst.solve(instance, "branch-and-price", start=ours, **settings)
    assert (theirs.status, theirs.objective) == ("optimal", ours.objective)


def test_a_network_that_is_too_large_is_left_to_column_generation(monkeypatch):
    monkeypatch.setattr(network, "_MOST_ARCS", 300)
    for seed in range(30):
        run, optimum = start(seed, threads=1)
        options = {"incumbent": False}
        result = sdst.solve(run.problem.instance, "branch-and-price", options=options, threads=1)
        assert result.status == ("optimal" if optimum < math.inf else "infeasible")
        assert optimum == math.inf or result.objective == optimum * run.problem.value_unit
