"""Studies as dictionaries, with instances, methods and generators of the user's own."""

import os
import random
import subprocess
import sys
import threading

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.experiments.code_digest import code_digest

from .support import write_study

pytestmark = pytest.mark.slow

NOTEBOOK = """
import dataclasses, functools
import numpy as np
from random import Random

WORDS, TABLE = {"a", "b", "c", "d"}, np.arange(3)

@functools.cache
def helper(n):
    return 1 if n < 2 else helper(n - 1)

@dataclasses.dataclass
class Rule:
    weight: int = 4
    def score(self, job):
        return self.weight * 5

class Caller:
    def __init__(self, rule):
        self.rule = rule
    def __call__(self, instance):
        return self.rule.score(6)

def make(depth):
    def mine(instance, width=7):
        return [helper(depth) + TABLE[0] for word in WORDS if word in {"x", "y"}], caller, Random
    return mine

caller = Caller(Rule(8))
method = functools.partial(make(9), width=10)
"""


def method_in(text):
    names = {"__name__": "__main__"}
    exec(text, names)
    return names["method"]


def two_jobs(seed, first=4, span=(1, 9)):
    times = [first, random.Random(seed).randint(*span)]
    return sdst.from_arrays(times, [[0, 5], [2, 0]], machines=1, objective="total_completion")


def test_a_dictionary_takes_objects_and_resumes(tmp_path):
    def in_order(instance, seed, backwards=False):
        return {"M1": [job.name for job in instance.jobs][:: -1 if backwards or seed else 1]}

    instance = two_jobs(0, span=(2, 2))
    sdst.write(two_jobs(0, 30), tmp_path / "file.json")
    study = {
        "instances": [
            instance,
            {"instance": instance, "objective": "makespan", "factors": {"set": "mine"}},
            tmp_path / "file.json",
            {"generator": two_jobs, "factors": {"first": np.arange(10, 12), "span": (3, 3)}},
        ],
        "methods": (
            {"method": in_order, "options": {"backwards": [False, True]}},
            {"method": "greedy", "start": in_order, "seeds": range(2)},
        ),
    }
    results = sdst.run(study, tmp_path / "out", workers=1)
    assert len(results) == 5 * 4 and results["objective"].notna().all()
    own = results[results["instance_hash"] == instance.content_hash()]
    values = own.set_index(["objective_name", "label", "seed"])
    assert values.loc[("total_completion", "in_order backwards=False", 0), "objective"] == 15
    assert values.loc[("makespan", "in_order backwards=True", 0), "objective"] == 8
    assert list(own[own["set"] == "mine"]["start_objective"].dropna()) == [11, 8]
    assert set(results[results["generator"] == "two_jobs"]["first"]) == {10, 11}
    assert sdst.run(study, tmp_path / "out", dry_run=True)["done"].all()


def test_a_study_file_names_a_generator(tmp_path):
    code = """
def mine(seed, jobs, length=3):
    work = [{"name": f"J{j}", "processing": length + seed} for j in range(jobs)]
    return {"objective": "makespan", "machines": [{"name": "M"}], "jobs": work}
"""
    study = write_study(tmp_path, [], code=code)
    study.write_text(
        'methods = "greedy"\n[[instances]]\ngenerator = "mine.py:mine"\nreplicates = 2\n'
        "factors = { jobs = [2, 3] }\nobjective = [{ makespan = 2, total_setup = 1 }, 'makespan']"
    )
    runs = sdst.run(study, tmp_path / "out", dry_run=True)
    assert runs["instance_hash"].nunique() == 4
    assert "mine_length=3_jobs=2_seed=1" in set(runs["instance"])
    assert set(runs["objective_name"]) == {"2*makespan + total_setup, makespan"}


@pytest.mark.parametrize(
    ("entry", "method", "message"),
    [
        ({"generator": lambda: 1}, "greedy", "needs an argument 'seed'"),
        ({"generator": lambda seed, size: 1}, "greedy", "needs the factor 'size'"),
        ({"generator": lambda seed: [1]}, "greedy", "expected an Instance in return"),
        ({"generator": lambda seed: 1 / 0}, "greedy", r"\(seed=0\): ZeroDivisionError"),
        ({"generator": lambda seed: two_jobs(None, span=(1, 10**9))}, "greedy", "for one seed"),
        ({"generator": two_jobs, "factors": {"frist": 1}}, "greedy", "did you mean 'first'"),
        ({"instance": "a.json"}, "greedy", r"study: instances\[0\].instance"),
        ({"generator": two_jobs}, 3, "expected a name in quotes"),
        ({"generator": two_jobs}, lambda i, lock=threading.Lock(): 1, "cannot be sent"),  # noqa: B008
    ],
)
def test_a_mistake_is_named_before_anything_is_written(tmp_path, entry, method, message):
    with pytest.raises(sdst.InputError, match=message):
        sdst.run({"instances": entry, "methods": method}, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *[("n - 1", "n + 1"), ("* 5", "* 50"), ("score(6)", "score(60)"), ("Rule(8)", "Rule(80)")],
        *[("make(9)", "make(90)"), ("=10", "=100"), ("arange(3)", "arange(30)"), ('"d"', '"e"')],
    ],
)
def test_any_edit_of_what_a_function_uses_changes_its_key(old, new):
    assert code_digest(method_in(NOTEBOOK)) != code_digest(method_in(NOTEBOOK.replace(old, new)))


def test_a_functions_key_is_the_same_in_a_new_session():
    show = "from sdst_milp.experiments.code_digest import code_digest; print(code_digest(method))"
    command = [sys.executable, "-c", f"\n# moved down\nunused = 1\n{NOTEBOOK}\n{show}"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": "7"}, text=True)
    assert printed.strip() == code_digest(method_in(NOTEBOOK))


RULE = """
import pyomo.environ as pyo
import sdst_milp as sdst

def wait(model, instance):
    model.wait = pyo.Constraint(expr=model.C["J2"] >= 40)

late = sdst.extend("gf", wait, name="late")
"""


def test_extended_methods_and_solver_options_in_a_study(tmp_path):
    (tmp_path / "rule.py").write_text(RULE)
    in_memory = method_in(RULE.replace("40", "50") + "method = late")
    study = {
        "instances": two_jobs(0, span=(2, 2)),
        "methods": [
            {"method": "gf", "solver_options": {"presolve": ["on", "off"]}},
            f"{tmp_path / 'rule.py'}:late",
            {"method": in_memory, "label": "later"},
        ],
    }
    results = sdst.run(study, tmp_path / "out", workers=1).set_index("label")
    expected = {"gf presolve=on": 10, "gf presolve=off": 10, "late": 44, "later": 54}
    assert results["objective"].to_dict() == expected
    assert list(results["extended"]) == list(results["mlb_gap"].isna()) == [0, 0, 1, 1]
    assert results["solver_options"]["gf presolve=off"] == '{"presolve": "off"}'
    assert not results["conflict"].any()
    assert sdst.run(study, tmp_path / "out", dry_run=True)["done"].all()
    assert "<td>late (extended)</td>" in sdst.report(tmp_path / "out", tmp_path / "r").read_text()


def test_extended_methods_and_solver_options_in_a_log(tmp_path):
    late, instance = method_in(RULE + "method = late"), two_jobs(0)
    sdst.solve(instance, late, options={"per_machine": True}, log=tmp_path)
    sdst.solve(instance, "gf", solver_options={"presolve": "off"}, log=tmp_path)
    labels = ["late per_machine=True (extended)", "gf presolve=off"]
    assert list(sdst.load_results(tmp_path)["label"]) == labels
