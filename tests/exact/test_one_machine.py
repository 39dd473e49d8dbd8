"""The dynamic program for one machine, and each of its bounds alone, against brute force."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.exact import enumeration, one_machine
from sdst_milp.exact.one_machine import network, rounds
from sdst_milp.exact.one_machine.beam import Beam
from sdst_milp.exact.one_machine.cuts import cut_duals
from sdst_milp.exact.one_machine.relaxation import Duals, Guide, PathBound
from sdst_milp.exact.one_machine.sequencing import sequencing_of
from sdst_milp.instances.objectives import TERMS
from sdst_milp.problem.arrays import INF
from sdst_milp.problem.scaling import to_problem
from sdst_milp.problem.support import UnsupportedError
from sdst_milp.runtime import clock
from sdst_milp.schedule.ranks import rank_by_rank
from sdst_milp.schedule.result import result_of
from sdst_milp.schedule.run import Run, RunState
from sdst_milp.schedule.solution import Solution

from ..support.checks import assert_exact, assert_sound
from ..support.plant_model import with_times
from ..support.plant_optimum import optima
from ..support.plant_stages import claimed
from ..support.random_plants import random_plant
from ..support.random_replanning import random_replanning

SUMS = [term for term in TERMS if not term.startswith("max_")]
REGULAR = [term for term in SUMS if term != "total_earliness"]
ONE_RANK = [name for name in one_machine.SUPPORT.features if name != "ranked_objective"]


def drawn(seed, terms=SUMS, features=one_machine.SUPPORT.features, jobs=(1, 5), waits=False):
    data = random_plant(seed, terms, features, jobs)
    for job in data["jobs"]:
        if not waits:
            job["after"] = list(job.get("after", ()))
        if "total_earliness" in str(data["objective"]):
            job["processing"] = job["processing"] or 1
    return data


def new_run(data, replanning=None):
    problem = to_problem(sdst.Instance.from_dict(data), replanning)
    assert one_machine.SUPPORT.covers(problem)
    return Run(RunState(problem, clock.now()), "program", math.inf, support=one_machine.SUPPORT)


def solved(data, replanning=None):
    run = new_run(data, replanning)
    rank_by_rank(run, one_machine.search)
    return result_of(run)


def least_value(data):
    """By the enumeration, in the problem's units."""
    run = replace(new_run(data), support=enumeration.SUPPORT)
    enumeration.search(run)
    return run.state.value


def test_it_is_exact_on_all_that_it_supports():
    for seed in range(100):
        data = drawn(seed)
        assert_exact(data, solved(data))


def test_it_is_exact_in_replanning():
    for seed in range(40):
        data = drawn(seed, jobs=(2, 4))
        replanning = random_replanning(seed, data)
        best = optima(data, replanning.kept, replanning.not_before)
        assert_exact(data, solved(data, replanning), best)


def test_with_waits_after_jobs_it_gives_a_bound():
    for seed in range(40):
        data = drawn(seed, features=["precedence", "releases", "deadlines"], waits=True)
        assert_sound(data, solved(data))


@pytest.mark.slow
@pytest.mark.parametrize("grid", ["ticks", "levels", "coarse", "places"])
def test_the_relaxation_and_narrow_beams_are_bounds_under_any_multipliers(grid, monkeypatch):
    """With the cutoff just above the optimum, no arc or label that it needs may be dropped."""
    monkeypatch.setattr(network, "_FEWEST_STEPS_A_JOB", 1)
    monkeypatch.setattr(network, "_MOST_STEPS", {"ticks": 9999, "coarse": 400}.get(grid, 2))
    monkeypatch.setattr(network, "_MOST_LEVELS", 9 * (grid == "levels"))
    kinds = []
    for seed in range(40):
        data = drawn(seed, SUMS if grid == "ticks" else REGULAR, ONE_RANK, (4, 6))
        if grid == "coarse":
            data = with_times(data, lambda time, seed=seed: 37 * time)
            data["jobs"][0]["release"] += 1
        best, run = least_value(data), new_run(data)
        machine, scale = sequencing_of(run.problem, math.inf)
        size = scale.factor * min(best, 100)
        multipliers = np.random.default_rng(seed).uniform(-0.2, 1, len(machine.length)) * size
        cutoff = scale.cutoff(best + 1)
        relaxation = PathBound(machine, Duals(multipliers, np.zeros_like(machine.setup_cost), 0))
        ascent = relaxation.ascent(size / 10)
        kinds.append(min(relaxation.steps.width, 2) + 2 * (relaxation.steps.levels > 1))
        for iterations, width in (1, 1), (20, 2), (0, 10**4):
            list(itertools.islice(ascent, iterations))
            guide, found = relaxation.guide(cutoff), [INF]
            dropped = Beam(machine).search(
                run, guide, width, lambda c=cutoff: c, lambda f, all=found: all.append(f.cost)
            )
            assert scale.bound(min(relaxation.bound, cutoff)) <= best
            assert scale.bound(min(dropped, *found, cutoff)) <= best
        assert scale.bound(min(found)) == best
    assert kinds.count({"ticks": 1, "levels": 3, "coarse": 2, "places": 0}[grid]) >= 6


def tour_with_windows(seed, n=6):
    """Places on a line, some at one spot, with windows around a random tour's times."""
    rng = np.random.default_rng(seed)
    place, length = rng.integers(0, 8, n), rng.integers(0, 2, n) * (seed % 2)
    setups = abs(place[:, None] - place) + rng.integers(0, 4, (n, n)) * (seed % 3 == 0)
    ends = (length + np.append(0, setups.diagonal(1))).cumsum()
    early, late = rng.integers(0, 2 + seed % 15, (2, n))
    return sdst.from_arrays(
        length,
        setups,
        release=np.maximum(ends - length - early, 0),
        deadline=np.maximum(ends + late - (seed % 5 == 0), 0),
        objective="total_setup",
    )


def test_every_feasible_order_keeps_what_is_deduced_from_the_windows():
    precedences = 0
    for seed in range(60):
        problem, best = to_problem(tour_with_windows(seed)), math.inf
        machine, n = sequencing_of(problem, math.inf)[0], problem.n_jobs
        setup, precedences = problem.setup_matrix(0), precedences + machine.precedes.sum()
        for order in map(np.array, itertools.permutations(range(n))):
            path, ends = [n, *order, n], [0]
            for before, job in itertools.pairwise(path[:-1]):
                start = max(ends[-1] + setup[before, job], problem.release[job])
                ends.append(start + problem.processing[0, job])
            ends = np.array(ends[1:])
            if (ends <= problem.deadline[order]).all():
                best, pairs = min(best, setup[path[:-1], path[1:]].sum()), np.ix_(order, order)
                assert (machine.setup[path[:-1], path[1:]] < INF).all()
                assert ((machine.soonest[order] <= ends) & (ends <= machine.deadline[order])).all()
                assert not np.tril(machine.precedes[pairs]).any()
                assert not np.triu(machine.distance[pairs] > ends - ends[:, None]).any()
        state = claimed(one_machine.search, problem, None)
        assert (state.highest, state.value) == (best, best), seed
    assert precedences > 200


def accepting(seed):
    """Seven orders, of which some cannot be in time."""
    data = drawn(seed, ["total_tardiness"], ["releases", "weights", "initial_setups"], (7, 7))
    rng = random.Random(seed)
    for job in data["jobs"]:
        job |= {"penalty": rng.randint(1, 20), "due": rng.randint(15, 45)}
        job |= {"deadline": job["due"] + rng.randint(0, 6), "processing": rng.randint(1, 9)}
    return data | {"objective": {"total_tardiness": 1, "total_penalty": 1}}


def test_rounds_that_begin_with_one_label_are_exact(monkeypatch):
    """The first pass would otherwise settle all that brute force can."""
    monkeypatch.setattr(rounds, "_FIRST_WIDTH", 1)
    monkeypatch.setattr(rounds, "_TILTED_NARROWING", 4)
    for seed in range(50):
        data = accepting(seed) if seed % 2 else drawn(seed, SUMS, ONE_RANK, (4, 5))
        run = new_run(data)
        one_machine.search(run)
        assert (run.state.value, run.state.bound) == (least_value(data),) * 2
        assert not run.state.notes


def test_dominance_alone_keeps_an_optimum():
    for seed in range(60):
        data = drawn(seed, REGULAR, ONE_RANK, (5, 6))
        run = new_run(data)
        machine, scale = sequencing_of(run.problem, math.inf)
        steps, found = network.steps_for(machine), [INF]
        nothing = np.zeros((steps.size << steps.shift, 4), dtype=np.int64)
        guide = Guide(steps, nothing, 0, 0 * machine.setup_cost, 0 * machine.length)
        cutoff = scale.cutoff(math.inf)
        Beam(machine).search(
            run, guide, 10**4, lambda c=cutoff: c, lambda f, all=found: all.append(f.cost)
        )
        assert scale.bound(min(found)) == least_value(data)


def ordering(seed, n, density):
    rng, names = random.Random(seed), [f"J{j}" for j in range(n)]
    site = [rng.randrange(3) for _ in names]
    times = [[rng.randint(0, 9) + 20 * (a != b) for a in site] for b in site]
    jobs = [
        {"name": name, "processing": 0, "after": [o for o in names[:j] if rng.random() < density]}
        for j, name in enumerate(names)
    ]
    return {
        "version": 2,
        "objective": "total_setup",
        "machines": [{"name": "M", "setups": "S"}],
        "jobs": jobs,
        "setups": {"S": {"families": names, "times": times, "initial": times[0]}},
    }


def test_every_sequence_crosses_the_cuts():
    with_cuts = 0
    for seed in range(25):
        run = new_run(ordering(seed, 6, 0.2))
        machine, _ = sequencing_of(run.problem, math.inf)
        duals = cut_duals(run, machine, list(range(6)))
        with_cuts += duals.total > 0
        for order in itertools.permutations(range(6)):
            if all(order.index(a) < order.index(b) for a, b, _ in run.problem.precedences):
                assert duals.crossings[[6, *order], [*order, 6]].sum() >= duals.total
    assert with_cuts > 12


def test_cuts_and_sets_of_two_words_change_no_optimum(monkeypatch):
    for seed, n, density in (0, 12, 0.1), (1, 12, 0.05), (2, 70, 0.5):
        data, values = ordering(seed, n, density), set()
        for most in (0, 100):
            monkeypatch.setattr(rounds, "_MOST_JOBS_WITHOUT_CUTS", most)
            run = new_run(data)
            run.offer(Solution([range(n)]))
            one_machine.search(run)
            assert run.closed
            values.add(run.best.value)
        assert len(values) == 1


def test_numbers_that_it_cannot_hold_are_refused():
    data = with_times(drawn(1, ["total_completion"], ["weights"], (5, 5)), lambda t: t * 10**8)
    data["jobs"][0] |= {"weight": 10**6 + 0.001, "release": 1}
    with pytest.raises(UnsupportedError, match="64-bit"):
        solved(data)
