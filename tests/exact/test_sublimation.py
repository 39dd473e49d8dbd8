"""Sublimation, and each of its reductions alone, against brute force."""

import math
import random
from contextlib import suppress
from functools import cache

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.bounds.job_network.paths import USELESS, best_path, graded, shortest_paths
from sdst_milp.exact import sublimation
from sdst_milp.exact.sublimation import relaxation, stages
from sdst_milp.exact.sublimation.dominance import undominated
from sdst_milp.exact.sublimation.job_sets import fitting_arcs, job_sets, with_complete_paths
from sdst_milp.exact.sublimation.jobs import jobs_of
from sdst_milp.exact.sublimation.network import first_network
from sdst_milp.exact.sublimation.tracking import tracking
from sdst_milp.problem.scaling import to_problem
from sdst_milp.problem.support import ONE_MACHINE, UnsupportedError
from sdst_milp.schedule.run import OutOfTimeError
from sdst_milp.schedule.solution import Solution

from ..support.plant_stages import best_plan, claimed, new_run
from ..support.random_instances import random_data
from ..support.reference import arrays_of, optimal_plan

SEEDS = 150


@cache
def drawn(seed, jobs=(3, 6)):
    """A problem and its optimum. A third have no setups, and so the most ties."""
    objective = ["total_tardiness", "total_tardiness", "total_completion"][seed % 7 % 3]
    data = random_data(seed, [objective], ONE_MACHINE, jobs, late=False, units=[1])
    rng = random.Random(seed)
    for job in data["jobs"]:
        job |= {"processing": job["processing"] or 1, "due": rng.randint(0, 6 * len(data["jobs"]))}
        if "deadline" in job:
            job["deadline"] *= len(data["jobs"]) // 3
    data["jobs"][0]["processing"] = 1  # so that a tick is one unit
    if seed % 3 == 0:
        data["setups"] = {}
        data["machines"] = [{"name": "M"}]
    problem = to_problem(sdst.Instance.from_dict(data))
    if len(data["jobs"]) <= 6:
        best = best_plan(problem)
        return problem, best.value if best else math.inf
    for job in data["jobs"]:
        job["weight"] = math.ceil(job["weight"])
    problem = to_problem(sdst.Instance.from_dict(data))
    return problem, optimal_plan(arrays_of(data))[0] / problem.value_unit


def search(run):
    with suppress(OutOfTimeError):  # which a closed gap raises too
        sublimation.search(run)


def least_sequence(jobs, network):
    """The least cost of the paths that have each job once."""
    n = len(jobs.length)

    @cache
    def rest(node, done):
        options = [0] if len(done) == n and network.closing[node] == 0 else []
        for head in network.heads[network.starts[node] : network.starts[node + 1]].tolist():
            if (job := int(network.job[head])) not in done:
                late = max(int(network.time[head] - jobs.cost_from[job]), 0)
                options.append(int(jobs.weight[job]) * late + rest(head, done | {job}))
        return min(options, default=math.inf)

    return rest(0, frozenset())


def by_cost(jobs, network, paths, cutoff, rng):
    return network.with_arcs(graded(network, paths, cutoff)[0] < USELESS)


def by_jobs(jobs, network, paths, cutoff, rng):
    sets = job_sets(network, len(jobs.length))
    network = with_complete_paths(network, sets)
    return network.with_arcs(fitting_arcs(network, sets))


def by_dominance(jobs, network, paths, cutoff, rng):
    ahead = graded(network, paths, cutoff)[2]
    return network.with_arcs(undominated(new_run(drawn(0)[0]), jobs, network, paths, ahead, cutoff))


def by_tracking(jobs, network, paths, cutoff, rng):
    chosen = rng.permutation(len(jobs.length))[:2]
    larger = tracking(
        network, paths, job_sets(network, len(jobs.length)), chosen, cutoff, (10**6, 10**7)
    )
    visits = best_path(larger, shortest_paths(larger, paths.multipliers[:-1])).tolist()
    assert [visits.count(job) for job in chosen] == [1, 1]
    return larger


REDUCTIONS = [by_cost, by_jobs, by_dominance, by_tracking]


@pytest.mark.slow
@pytest.mark.parametrize("steps", [*([step] for step in REDUCTIONS), 2 * REDUCTIONS])
def test_under_any_multipliers_an_optimum_stays_and_the_bound_holds(steps):
    changed = 0
    for seed in range(SEEDS):
        (problem, best), rng = drawn(seed), np.random.default_rng(seed)
        if best == math.inf:
            continue
        slack = seed % 2 * best  # with none, only the optima are under the cutoff
        jobs, (factor, *_) = jobs_of(problem, best + slack + 1)
        network, cutoff = first_network(jobs), factor * (best + slack) + 1
        arcs = len(network.heads)
        for step in steps:
            multipliers = rng.uniform(-0.2, 1, problem.n_jobs) * factor * (best + 1) / 2
            paths = shortest_paths(network, multipliers)
            assert paths.bound <= factor * best, seed
            network = step(jobs, network, paths, cutoff, rng)
            assert least_sequence(jobs, network) == factor * best, (seed, step)
        changed += len(network.heads) != arcs
    assert changed > SEEDS // 3


@pytest.mark.slow
@pytest.mark.parametrize("is_starved", [False, True])
def test_it_is_exact_from_a_poor_plan_and_from_none(is_starved, monkeypatch):
    """Starved of good multipliers, it has to track jobs and to raise a tentative cutoff."""
    splits = []
    monkeypatch.setattr(stages, "tracking", lambda *given: splits.append(1) or tracking(*given))
    if is_starved:
        monkeypatch.setattr(relaxation, "_STEPS_A_ROUND", 1)
        monkeypatch.setattr(relaxation, "_CORE_ARCS", 30)
        monkeypatch.setattr(stages, "_SETTLED", math.inf)
        monkeypatch.setattr(stages, "_FIRST_ARCS", 100)
    for seed in range(SEEDS // 2):
        problem, best = drawn(seed, (7, 11))

        def work(run, order=range(problem.n_jobs), has_plan=seed % 2):
            if has_plan:
                run.offer(Solution([order]))
            search(run)

        state = claimed(work, problem, None)
        assert (state.highest, state.value) == (best, best), seed
    assert splits or not is_starved


def test_out_of_memory_it_keeps_a_valid_bound(monkeypatch):
    monkeypatch.setattr(relaxation, "_STEPS_A_ROUND", 1)
    monkeypatch.setattr(stages, "_SETTLED", math.inf)
    monkeypatch.setattr(stages, "free_bytes", lambda: 20 * stages._BYTES_A_NODE)
    left_open = 0
    for seed in range(20):
        problem, best = drawn(seed, (7, 11))
        highest = claimed(search, problem, None).highest
        assert highest <= best
        left_open += highest < best
    assert left_open


def test_a_swap_may_not_lengthen_a_setup_that_waits_for_its_job():
    """B before A ends sooner and costs less, but C's setup is then longer, from its release on."""
    instance = sdst.from_arrays(
        [1, 1, 1],
        [[0, 9, 3], [0, 0, 0], [0, 0, 0]],
        release=[0, 0, 20],
        weight=[1, 1, 50],
        objective="total_completion",
        setup_timing="non_anticipatory",
    )
    problem = to_problem(instance)
    jobs, (factor, *_) = jobs_of(problem, math.inf)
    assert least_sequence(jobs, first_network(jobs)) == factor * best_plan(problem).value


def test_jobs_in_two_words():
    """Without setups or dates, Smith's rule is optimal."""
    rng = np.random.default_rng(0)
    length, weight = rng.integers(1, 4, 70), rng.integers(1, 50, 70)
    instance = sdst.from_arrays(length, weight=weight, objective="total_completion")
    problem, order = to_problem(instance), np.argsort(length / weight)
    state = claimed(search, problem, None)
    assert state.highest == state.value == weight[order] @ length[order].cumsum()


def test_a_job_of_no_length_is_refused():
    problem = to_problem(sdst.from_arrays([0, 1, 2], objective="total_completion"))
    with pytest.raises(UnsupportedError, match="take some time"):
        claimed(search, problem, None)
