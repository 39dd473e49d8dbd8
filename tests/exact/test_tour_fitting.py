"""Tour fitting, with no other source of schedules."""

import math
import random

import pytest

import sdst_milp as sdst
from sdst_milp.exact.machine_relaxation import relax_to_machine
from sdst_milp.exact.tour_fitting import TourFitting
from sdst_milp.exact.tours import machine_tour
from sdst_milp.problem.objective import MAKESPAN
from sdst_milp.problem.scaling import to_problem
from sdst_milp.problem.support import Support
from sdst_milp.schedule.run import Run, RunState


def shop(seed, jobs, families):
    rng, names = random.Random(seed), [f"F{f}" for f in range(families)]
    routes = ["AB", "BA", "A", "B"]

    def job(j):
        operations = [{"processing": {k: rng.randint(10, 99)}} for k in routes[j % 4]]
        return {"name": f"J{j}", "family": names[j % families], "operations": operations}

    def table():
        times = [[rng.randint(1, 30) * (a != b) for a in names] for b in names]
        return {"families": names, "times": times}

    machines = [{"name": k, "setups": k} for k in "AB"]
    data = {"version": 1, "name": "shop", "objective": "makespan", "machines": machines}
    data |= {"jobs": [job(j) for j in range(jobs)], "setups": {k: table() for k in "AB"}}
    return sdst.Instance.from_dict(data)


def fitted(instance, attempts):
    problem = to_problem(instance)
    run = Run(
        RunState(problem, 0),
        "test",
        math.inf,
        support=Support((MAKESPAN,), tuple(problem.features)),
    )
    tours = {k: machine_tour(run, relax_to_machine(problem, k)) for k in range(2)}
    for tour in tours.values():
        tour.prove()
    fitting = TourFitting(problem, tours)
    for _ in range(attempts):
        fitting.work(run, 0)
    return run.state.value * problem.time_unit, run.state.floor * problem.time_unit


@pytest.mark.parametrize("families", [3, 12])
def test_it_reaches_most_optima_with_and_without_families(families, seeds=range(10)):
    reached = 0
    for seed in seeds:
        instance = shop(seed, 12, families)
        exact, (value, bound) = sdst.solve(instance, "sotskov-bb"), fitted(instance, 12)
        assert exact.status == "optimal"
        assert bound <= exact.objective <= value < math.inf
        reached += value == exact.objective
    assert reached >= 7
