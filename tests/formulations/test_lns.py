"""Large-neighbourhood search, and the completion and repair of a start."""

import pyomo.environ as pyo
import pytest

import sdst_milp as sdst
from sdst_milp.formulations.catalog import FORMULATIONS

from ..mip.test_bridge import dense

JOBS = [f"J{j}" for j in range(1, 8)]
IN_ORDER = {"M1": JOBS[:4], "M2": JOBS[4:]}
ONE_NODE = {"mip_max_nodes": 0}  # leaves the whole solve nothing to find


@pytest.mark.parametrize("method", FORMULATIONS, ids=lambda method: method.name)
def test_lns_improves_a_poor_start_on_every_formulation(method):
    objective = "total_completion" if "total_completion" in method.objectives else "makespan"
    instance = sdst.from_arrays(
        [9, 8, 7, 6, 3, 2, 1],
        [[(i * j + i) % 3 for j in range(7)] for i in range(7)],
        machines=2,
        objective=objective,
    )
    gains = []

    def stop_at_a_gain(point):
        gains.append(point.objective)
        if point.objective < gains[0]:
            raise StopIteration

    with pytest.raises(StopIteration) as stopped:
        options = {"lns": True}
        sdst.solve(instance, method.name, options=options, start=IN_ORDER, progress=stop_at_a_gain)
    assert "improve" in [entry.name for entry in stopped.traceback]


def test_lns_ends_by_itself_and_leaves_the_proof_to_the_whole_model():
    instance = dense(6)
    late = sdst.extend("gf", lambda model, _: model.C["J1"].setlb(200))
    plain = sdst.solve(instance, late, threads=1)
    built = sdst.build(instance, late, options={"lns": True})
    result = built.solve(threads=1)
    assert (result.status, result.objective) == ("optimal", plain.objective)
    assert result.details["lns_rounds"] > 0


def test_a_start_is_completed_with_the_users_variables():
    def count_late(model, instance):
        model.late = pyo.Var(JOBS, domain=pyo.Binary)
        model.mark = pyo.Constraint(JOBS, rule=lambda m, j: m.C[j] <= 100 + 2000 * m.late[j])
        model.objective.expr = sum(model.late.values())

    instance = dense(7)
    late = sum(row.end > 100 for row in sdst.check(instance, IN_ORDER).schedule)
    method = sdst.extend("gf", count_late)
    result = sdst.solve(instance, method, start=IN_ORDER, solver_options=ONE_NODE, threads=1)
    assert (result.start_accepted, result.start_objective) == (True, late)


def reversed_pairs(model, instance):
    model.rule = pyo.ConstraintList()
    for first, second in (("J19", "J1"), ("J10", "J2"), ("J20", "J12")):
        model.rule.add(model.C[first] + 1 <= model.C[second])
    model.x["J4", "J5"].fix(0)
    model.C["J9"].setub(400)


@pytest.mark.slow
def test_a_start_that_breaks_several_rules_is_repaired():
    jobs = [f"J{j}" for j in range(1, 21)]
    built = sdst.build(dense(20), "gf", start={"M1": jobs[:10], "M2": jobs[10:]})
    reversed_pairs(built.model, None)
    result = built.solve(solver_options=ONE_NODE, threads=1)
    assert "repaired" in result.notes[0]
    assert result.start_accepted is False
    end = {row.job: row.end for row in result.schedule}
    assert end["J19"] < end["J1"] and end["J10"] < end["J2"] and end["J20"] < end["J12"]
    assert end["J9"] <= 400
