"""The enumeration against the tests' own reference, on all that version 2 and replanning state."""

import itertools
import math
import random
from contextlib import suppress
from dataclasses import replace

import pytest

import sdst_milp as sdst
from sdst_milp import auto
from sdst_milp.exact import enumeration
from sdst_milp.exact.enumeration import dominance, pools, shifting
from sdst_milp.exact.enumeration.tree import Enumeration
from sdst_milp.instances.objectives import TERMS
from sdst_milp.problem.replanning import Replanning
from sdst_milp.problem.scaling import to_problem
from sdst_milp.problem.support import FLEXIBLE_SHOP
from sdst_milp.runtime import clock
from sdst_milp.schedule.ranks import rank_by_rank
from sdst_milp.schedule.result import result_of
from sdst_milp.schedule.run import OutOfTimeError, Run, RunState
from sdst_milp.schedule.solution import Solution

from ..support.checks import assert_exact, assert_sound
from ..support.plant_model import with_times
from ..support.plant_optimum import optima
from ..support.random_instances import random_data
from ..support.random_plants import PLANT_FEATURES, random_plant
from ..support.random_replanning import random_replanning

ONE_RANK = [name for name in PLANT_FEATURES if name != "ranked_objective"]
FEASIBLE = [name for name in FLEXIBLE_SHOP if name not in ("deadlines", "forbidden")]
EARLY = ["total_earliness"] * 3 + ["total_tardiness", "tardy_jobs", "makespan", "total_penalty"]


def new_run(problem):
    return Run(RunState(problem, clock.now()), "enumeration", math.inf, support=enumeration.SUPPORT)


def enumerated(data, replanning=None):
    run = new_run(to_problem(sdst.Instance.from_dict(data), replanning))
    rank_by_rank(run, enumeration.search)
    return result_of(run)


def plant(jobs, objective, machines=({},), **fields):
    return {
        "version": 2,
        "objective": objective,
        "machines": [{"name": f"M{k}"} | machine for k, machine in enumerate(machines)],
        "jobs": [{"name": f"J{j}"} | job for j, job in enumerate(jobs)],
    } | fields


@pytest.fixture(autouse=True)
def _all_bounds_on_tiny_instances(monkeypatch):
    monkeypatch.setattr(pools, "MOST_WITHOUT_ASSIGNMENT", 0)
    monkeypatch.setattr(pools, "_NODES_WITHOUT_ASSIGNMENT", 0)


@pytest.mark.slow
@pytest.mark.parametrize(("terms", "count"), [((), 150), ((EARLY,), 60)])
def test_any_plant_is_proved(terms, count):
    for seed in range(count):
        data = random_plant(seed, *terms)
        assert_exact(data, enumerated(data))


@pytest.mark.slow
def test_the_bounds_alone_keep_an_optimum(monkeypatch):
    """The limit is the optimum from the start, so a bound that is one too high would lose it."""
    monkeypatch.setattr(dominance, "_MOST_STATES", 0)
    for seed in range(200, 300):
        data = random_plant(seed, features=ONE_RANK, jobs=(3, 5))
        run, (best,) = new_run(to_problem(sdst.Instance.from_dict(data))), optima(data)
        if best < math.inf:
            least = round(best / run.problem.value_unit)
            monkeypatch.setattr(
                Enumeration, "limits", lambda tree, least=least: [least - bool(tree.run.best)]
            )
            Enumeration(run, lambda: None).search()
            assert run.state.value == least


def test_dominance_alone_keeps_an_optimum(monkeypatch):
    monkeypatch.setattr(Enumeration, "limits", lambda _: [10**15])
    monkeypatch.setattr(pools.Pools, "raise_bounds", lambda *_: True)
    regular = [term for term in TERMS if term != "total_earliness"]
    for seed in range(300, 360):
        data = random_plant(seed, regular, ONE_RANK, jobs=(3, 4))
        run = new_run(to_problem(sdst.Instance.from_dict(data)))
        Enumeration(run, lambda: None).search()
        assert run.state.value * run.problem.value_unit == pytest.approx(optima(data)[0])


def test_replanning_is_proved():
    for seed in range(50):
        data = random_plant(seed, jobs=(2, 4))
        replanning = random_replanning(seed, data)
        best = optima(data, replanning.kept, replanning.not_before)
        assert_exact(data, enumerated(data, replanning), best)


def all_sequences(problem):
    for order in itertools.permutations([*range(problem.n_operations), None]):
        cut = order.index(None)
        yield [order[:cut], order[cut + 1 :]]


@pytest.mark.parametrize("replans", [False, True])
def test_ties_go_to_the_least_merit(replans):
    tried = 0
    for seed in range(120):
        instance = sdst.Instance.from_dict(random_data(seed, jobs=(3, 4)))
        steps = [(job.name, s) for job in instance.jobs for s in range(len(job.steps()))]
        if len(instance.machines) != 2 or len(steps) > 4:
            continue
        random.Random(seed).shuffle(steps)
        earlier = Replanning({"M0": steps[:2], "M1": steps[2:]}, [], {}, {})
        problem = to_problem(instance, earlier if replans else None)
        run, everything = new_run(problem), new_run(problem)
        enumeration.search(run)
        for sequences in all_sequences(problem):
            everything.offer(Solution(sequences))
        assert (run.best and run.best.merit) == (everything.best and everything.best.merit)
        tried += 1
    assert tried > 15


def test_a_loose_cap_is_kept_and_never_gives_a_wrong_bound():
    """A cap above the first rank's optimum admits more schedules, so the second can only fall."""
    for seed in range(50):
        data = random_plant(seed, features=ONE_RANK, jobs=(2, 4))
        second = random_plant(seed + 1000, features=["mixed_objective"])["objective"]
        alone = optima(data | {"objective": [second[0], *data["objective"]]})
        problem = to_problem(
            sdst.Instance.from_dict(data | {"objective": data["objective"] + second})
        )
        run = new_run(replace(problem, objective=replace(problem.objective, epsilons=(10**15,))))
        with suppress(OutOfTimeError):
            enumeration.search(run)
        if run.state.bounds:
            assert run.state.bound * problem.objective.ranks[1].unit == pytest.approx(alone[0])
        else:
            assert not problem.objective.is_regular


def test_a_setup_may_take_the_fitter_before_its_predecessor_does():
    """J1's long setup must go first, while J0, which J1 follows, has not been released."""
    table = {"families": ["J0", "J1"], "times": [[0, 0], [0, 0]], "initial": [1, 10]}
    data = plant(
        [{"processing": {"M0": 1}, "release": 11}, {"processing": {"M1": 1}, "after": ["J0"]}],
        "makespan",
        [{"setups": "S", "crew": "fitter"}] * 2,
        setups={"S": table},
        resources={"fitter": 1},
    )
    assert enumerated(data).objective == 13


def test_earliness_takes_no_longer_in_fine_steps():
    """Without closed time the optimum scales. With it, fine steps may only gain."""
    for seed in range(40):
        data = random_plant(seed, ["total_earliness"] * 2 + ["total_tardiness"], jobs=(2, 4))
        fine = with_times(data, lambda time: time * 10**6)
        fine["jobs"][0]["delivery"] = 1
        coarse, result = enumerated(data), enumerated(fine)
        assert result.status == coarse.status
        assert result.details["partial_schedules"] < 20_000
        if coarse.objective is not None:
            assert result.objective <= coarse.objective * 10**6
            if not any("downtime" in machine for machine in data["machines"]):
                assert result.objective == coarse.objective * 10**6


def test_tiny_instances_of_version_1_never_reach_compiled_code(monkeypatch):
    for name in ("break_ties", "new_searchers"):
        monkeypatch.setattr(auto, name, lambda _: pytest.fail("it left the enumeration"))
    for seed in range(30):
        sdst.solve(sdst.Instance.from_dict(random_data(seed, features=FEASIBLE)), threads=1)


def test_a_search_that_is_cut_short_proves_nothing():
    data = random_plant(3, ["total_completion"], ["releases", "several_machines"], jobs=(5, 5))
    run = new_run(to_problem(sdst.Instance.from_dict(data)))
    with pytest.raises(OutOfTimeError):
        enumeration.search(run, nodes=8)
    assert not run.state.bounds
    assert_sound(data, result_of(run))


def test_shifting_finds_the_cheapest_times():
    for seed in range(150):
        rng = random.Random(seed)
        first = [rng.randint(0, 3) for _ in range(4)]
        latest = [time + rng.randint(0, 5) for time in first]
        pairs = rng.sample(list(itertools.permutations(range(4), 2)), rng.randint(0, 6))
        arcs = [
            shifting.Distance(a, b, first[b] - first[a] - rng.choice([0, 0, 2])) for a, b in pairs
        ]
        costs = {
            v: shifting.Slopes(rng.randint(0, 8), *sorted([rng.randint(-5, 2), rng.randint(0, 4)]))
            for v in range(4)
        }

        def cost(times, costs=costs):
            away = [(time - c.kink, c) for time, c in zip(times, costs.values(), strict=True)]
            return sum(by * (c.before if by < 0 else c.after) for by, c in away)

        grid = itertools.product(*(range(a, b + 1) for a, b in zip(first, latest, strict=True)))
        feasible = [t for t in grid if all(t[a] + d <= t[b] for a, b, d in arcs)]
        shifting.shift(first, latest, arcs, costs)
        assert tuple(first) == min(feasible, key=cost)
