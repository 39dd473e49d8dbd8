"""The traps between Pyomo and HiGHS, starts, and models in a user's hands."""

import signal

import highspy
import numpy as np
import psutil
import pyomo.environ as pyo
import pytest

import sdst_milp as sdst
from sdst_milp.formulations import gf
from sdst_milp.mip import highs, solver_process
from sdst_milp.mip.matrix import to_matrix
from sdst_milp.mip.solver_workers import serve_highs
from sdst_milp.problem.scaling import to_problem
from sdst_milp.schedule.run import Run, RunState


def dense(jobs, seed=0, **fields):
    rng = np.random.default_rng(seed)
    return sdst.from_arrays(
        rng.integers(1, 100, jobs),
        rng.integers(0, 30, (jobs, jobs)),
        **{"objective": "total_completion", "machines": 2} | fields,
        release=rng.integers(0, 10 * jobs, jobs),
    )


@pytest.mark.parametrize("method", ["gf", "sf", "disjunctive"])
def test_the_answer_is_the_start_at_a_limit_of_zero(method):
    result = sdst.solve(dense(12), method, start="greedy", time_limit=0)
    assert result.objective == result.start_objective
    assert (result.status, result.stop_reason) == ("feasible", "time_limit")
    assert result.start_accepted is False
    assert (result.bound, result.found_by) == (None, "greedy")


def test_a_cold_run_without_time_has_no_bound_and_no_schedule():
    result = sdst.solve(dense(12), "gf", time_limit=0)
    assert (result.status, result.objective, result.schedule) == ("unknown", None, ())
    assert result.bound is None


def test_a_start_may_be_a_plan_a_result_or_a_function():
    instance = dense(4)
    plan = {"M1": ["J1", "J2", "J3", "J4"]}  # an empty machine breaks the paper's bounds
    value = sdst.check(instance, plan).objective
    for start in (plan, lambda _: plan, sdst.solve(instance, lambda _: plan)):
        result = sdst.solve(instance, "gf", start=start)
        assert (result.start_objective, result.start_accepted) == (value, True)
        assert result.status == "optimal"


def test_a_start_that_is_no_plan_is_bad_input():
    with pytest.raises(sdst.InputError, match="'J2' is missing"):
        sdst.solve(dense(2), "gf", start={"M1": ["J1"]})


def test_an_infeasible_start_is_not_reported_as_accepted():
    built = sdst.build(dense(4), "gf", start={"M1": ["J1", "J2"], "M2": ["J3", "J4"]})
    assert built.solve().start_accepted
    built = sdst.build(dense(4), "gf", start={"M1": ["J1", "J2"], "M2": ["J3", "J4"]})
    built.model.banned = pyo.Constraint(expr=built.model.x["J1", "J2"] == 0)
    assert built.solve().start_accepted is False


def test_the_number_of_threads_may_change_between_solves():
    statuses = [sdst.solve(dense(5), "gf", threads=threads).status for threads in (1, 2, 1)]
    assert statuses == ["optimal"] * 3


def test_ctrl_c_returns_the_best_schedule_so_far():
    def interrupt(point):
        if point.bound is not None and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    sent = []
    result = sdst.solve(dense(30), "gf", start="greedy", time_limit=600, progress=interrupt)
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_keeps_the_best_solution_of_a_changed_model():
    late = sdst.extend("gf", lambda model, _: model.C["J1"].setlb(900))
    sent = []

    def interrupt(point):
        if not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    options = {"start": "greedy", "options": {"lns": True}, "progress": interrupt}
    result = sdst.solve(dense(20), late, time_limit=600, **options)
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")
    assert {row.job: row.end for row in result.schedule}["J1"] >= 900


def test_a_solver_that_does_not_stop_is_killed():
    instance = dense(20)
    matrix, _ = to_matrix(sdst.build(instance, "gf").model, lambda: None)
    with solver_process.worker_for(serve_highs) as worker:
        pass
    run = Run(RunState(to_problem(instance), 0), "gf", np.inf)

    def freeze(outcome, is_solution):
        psutil.Process(worker.pid).suspend()
        run.state.cancellation.event.set()

    assert highs.solve_matrix(run, matrix, {}, None, freeze).status == "stopped"
    assert not worker.alive
    assert sdst.solve(dense(3), "gf").status == "optimal"


def test_a_model_too_large_for_memory_is_refused_with_a_hint():
    instance = sdst.from_arrays([1] * 5000, objective="makespan")
    with pytest.raises(sdst.UnsupportedError, match=r"GB.*auto"):
        sdst.solve(instance, "sf")


def test_a_model_that_disagrees_with_the_evaluator_proves_nothing(monkeypatch):
    monkeypatch.setattr(gf.GraphModel, "length", lambda self, arc: 1)
    result = sdst.solve(dense(5), "gf")
    assert result.status != "optimal"
    assert "differs from the recomputed" in result.notes[0]


def test_a_users_horizon_that_may_cut_off_the_optimum_proves_nothing():
    result = sdst.solve(dense(5), "gf", options={"horizon": 1})
    assert result.status == "unknown"


def test_an_extended_model_keeps_its_own_times():
    built = sdst.build(dense(3), "gf", options={"horizon": 2000})
    built.model.wait = pyo.Constraint(expr=built.model.C["J1"] >= 1000.25)
    result = built.solve()
    assert (result.status, result.extended) == ("optimal", True)
    assert {row.job: row.end for row in result.schedule}["J1"] == 1000.25
    assert sdst.check(result.instance, result).objective == result.objective


def test_an_extended_model_may_maximise_or_be_infeasible():
    built = sdst.build(dense(3), "gf", options={"horizon": 2000})
    built.model.objective.deactivate()
    built.model.latest = pyo.Objective(expr=built.model.C["J2"], sense=pyo.maximize)
    result = built.solve()
    assert (result.status, result.objective, result.bound) == ("optimal", 2000, 2000)
    built.model.never = pyo.Constraint(expr=built.model.C["J2"] <= 0)
    assert built.solve().status == "infeasible"


def test_a_model_that_drops_a_rule_of_the_instance_gives_no_schedule():
    built = sdst.build(dense(5, machines=1), "gf")
    built.model.release.deactivate()
    result = built.solve()
    assert (result.status, result.schedule) == ("unknown", ())
    assert "breaks the instance" in result.notes[0]


def test_what_highs_cannot_take_is_refused_by_name():
    built = sdst.build(dense(3), "gf")
    built.model.curve = pyo.Constraint(expr=built.model.C["J1"] ** 2 >= 4)
    with pytest.raises(sdst.InputError, match="curve"):
        built.solve()


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("method", ["gf", "sf", "tsp", "disjunctive"])
def test_an_exported_model_has_the_optimum_whatever_the_jobs_are_called(tmp_path, method, suffix):
    names = ["a b", "a_b", "x: +1 <= 2\nEnd", "Größe"]
    instance = sdst.from_arrays(
        [1.5, 2, 3, 4], np.arange(16).reshape(4, 4), objective="makespan", names=names
    )
    sdst.build(instance, method).write(tmp_path / f"model.{suffix}")
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(tmp_path / f"model.{suffix}"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(sdst.solve(instance, "gf").objective)


def test_an_unknown_solver_is_bad_input():
    with pytest.raises(sdst.InputError, match="no solver 'hihgs'"):
        sdst.solve(dense(2), "gf", solver="hihgs")
