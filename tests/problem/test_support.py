"""Whatever is added to the schema or to core, and to no support, is refused or skipped by all.

These tests go through the catalogs, so they also cover what is added to them later.
"""

import math
import re
from dataclasses import replace

import pytest
from pydantic import BaseModel, create_model

import sdst_milp as sdst
from sdst_milp.auto import provers, tie_break
from sdst_milp.bounds import conflicts
from sdst_milp.bounds.quick import QUICK_BOUNDS, prove_quickly
from sdst_milp.catalog import METHODS
from sdst_milp.instances import objectives
from sdst_milp.problem import compression, objective
from sdst_milp.problem.features import FEATURES, Feature
from sdst_milp.problem.scaling import to_problem
from sdst_milp.problem.support import FLEXIBLE_SHOP, ONE_MACHINE, Support
from sdst_milp.schedule.run import Run, RunState

from ..support.lopsided import lopsided_case
from ..support.random_instances import random_data
from ..support.random_plants import random_plant

EVERY_RECORD = {
    "objective": "makespan",
    "resources": {"x": {"move": 1}},
    "machines": [
        {
            "name": "M",
            "setups": "s",
            "shifts": {"period": 9, "open": [[0, 8]]},
            "cleaning": {"crew": "x"},
        }
    ],
    "jobs": [{"name": "A", "operations": [{"processing": 1}, {"processing": 2}]}],
    "setups": {"s": {"families": ["A"], "times": [[1]]}},
}
RECORDS = ("Instance", "Machine", "Shifts", "Job", "Operation", "SetupTable")
RECORDS += ("Cleaning", "SharedResource")


def with_new_field(part, kind, value):
    """A copy in which each record of that kind has one more field, as after a change of schema."""
    if isinstance(part, tuple):
        return tuple(with_new_field(each, kind, value) for each in part)
    if isinstance(part, dict):
        return {key: with_new_field(each, kind, value) for key, each in part.items()}
    if not isinstance(part, BaseModel):
        return part
    fields = {name: with_new_field(each, kind, value) for name, each in part}
    if type(part).__name__ != kind:
        return part.model_copy(update=fields)
    grown = create_model(kind, __base__=type(part), novelty=(int, 0))
    return grown.model_construct(**fields, novelty=value)


def assert_refused_everywhere(instance, cause):
    for name in METHODS:
        with pytest.raises(sdst.UnsupportedError, match=cause):
            sdst.solve(instance, name)
    with pytest.raises(sdst.UnsupportedError, match=cause):
        sdst.build(instance, "gf")


def test_the_kinds_of_record_are_all_listed():
    defined = set(sdst.Instance.model_json_schema()["$defs"]) - {"Calendar"}  # only names the clock
    assert defined | {"Instance"} == set(RECORDS)


@pytest.mark.parametrize("kind", RECORDS)
def test_a_field_added_to_the_schema_alone_is_refused_once_it_is_used(kind):
    instance = sdst.Instance.from_dict(EVERY_RECORD)
    to_problem(with_new_field(instance, kind, 0))
    used = with_new_field(instance, kind, 1)
    assert_refused_everywhere(used, "the field 'novelty'")
    for ask in (sdst.bound, lambda instance: sdst.check(instance, {"M": ["A", "A"]})):
        with pytest.raises(sdst.UnsupportedError, match="the field 'novelty'"):
            ask(used)


def test_a_term_added_to_the_schema_alone_is_refused(monkeypatch):
    monkeypatch.setattr(objectives, "TERMS", (*objectives.TERMS, "novelty"))
    instance = sdst.from_arrays([1, 2], objective="makespan")
    for wanted in ("novelty", "makespan + novelty", "makespan, novelty"):
        assert_refused_everywhere(instance.with_objective(wanted), "the objective novelty")


def announce_feature(monkeypatch, instances):
    monkeypatch.setitem(FEATURES, "novelty", Feature("a novelty", lambda problem: True))
    return instances


def announce_term(monkeypatch, instances):
    """Each new term has all the properties of the old one that it replaces."""
    twins = {f"novelty_{name}": term for name, term in objective.TERMS.items()}
    monkeypatch.setattr(objectives, "TERMS", (*objectives.TERMS, *twins))
    for name, term in twins.items():
        monkeypatch.setitem(objective.TERMS, name, replace(term, name=name))

    def renamed(instance):
        if "total_penalty" in instance.objective_name:  # optional jobs need that very term
            return f"{instance.objective_name}, novelty_makespan"
        return re.sub("[a-z_]+", r"novelty_\g<0>", instance.objective_name)

    return [instance.with_objective(renamed(instance)) for instance in instances]


NOVELTIES = pytest.mark.parametrize("announce", [announce_feature, announce_term])


@pytest.fixture(scope="module")
def instances():
    drawn = [lopsided_case(seed, most_operations=5).data for seed in range(120)]
    drawn += [random_data(seed, ["max_delivery"], ["releases"]) for seed in range(3)]
    drawn += [random_plant(seed) for seed in range(60)]
    return [sdst.Instance.from_dict(data) for data in drawn]


def run_on(problem, support=None):
    return Run(RunState(problem, 0), "source", math.inf, support=support)


def acting_on(problem):
    """The names of all that would take the problem, say something of it, or change it."""
    run = run_on(problem)
    prove_quickly(run)
    acts = {name: method.support.covers(problem) for name, method in METHODS.items()}
    acts |= {f"prover {p.name}": p.support.covers(problem) for p in provers.PROVERS}
    acts |= {f"bound {name}": bound(problem) is not None for name, bound in QUICK_BOUNDS.items()}
    acts |= {
        "a quick proof": run.state.bounds,
        "conflicts": conflicts.find_conflict(problem),
        "compression": compression.compressed(problem)[0] is not problem,
        "machine groups": len(problem.machine_groups) < problem.n_machines,
        "tie break": tie_break.has_ties(problem),
    }
    return {name: bool(does) for name, does in acts.items()}


@pytest.mark.slow
@NOVELTIES
def test_what_no_support_lists_is_left_alone_by_all(announce, instances, monkeypatch):
    before = [acting_on(to_problem(instance)) for instance in instances]
    idle = [name for name in before[0] if not any(acts[name] for acts in before)]
    assert not idle, "these take none of the instances as they are, so nothing is shown of them"
    for instance in announce(monkeypatch, instances):
        assert not [name for name, does in acting_on(to_problem(instance)).items() if does]


@NOVELTIES
def test_nothing_runs_on_it_even_when_called_directly(announce, instances, monkeypatch):
    instance = announce(monkeypatch, instances[:1])[0]
    assert_refused_everywhere(instance, "does not support")
    run = run_on(to_problem(instance))
    for method in METHODS.values():
        with pytest.raises(sdst.UnsupportedError, match="does not support"):
            method.search(run)
    for prover in provers.PROVERS:
        prover._replace(work=lambda run: pytest.fail(f"{run.source} ran")).prove(run)


@pytest.mark.parametrize(
    ("support", "cause"),
    [
        (None, "declares no support"),
        (Support(objective.SUMS_AND_MAXIMA, ONE_MACHINE), "several machines"),
        (Support((objective.TOTAL_SETUP,), FLEXIBLE_SHOP), "the objective makespan"),
    ],
)
def test_a_run_refuses_a_bound_from_a_source_that_does_not_cover_the_problem(support, cause):
    run = run_on(to_problem(sdst.from_arrays([1, 2], machines=2, objective="makespan")), support)
    for claim in (2, math.inf):
        run.prove(claim)
    assert not run.state.bounds
    assert cause in run.state.notes[0]


def test_a_stage_under_a_new_name_does_not_inherit_the_support():
    run = run_on(
        to_problem(sdst.from_arrays([1, 2], machines=2, objective="makespan")),
        Support(objective.SUMS_AND_MAXIMA, FLEXIBLE_SHOP),
    )
    run.part("another").prove(2)
    run.part(seconds=5).prove(1)
    assert run.state.bounds == {"source": 1}
