"""CP-SAT's model against the independent references, as a method and as a prover."""

import math
import os
import subprocess
import sys

import psutil
import pytest

import sdst_milp as sdst
from sdst_milp.exact import cp_sat
from sdst_milp.exact.cp_sat import installation, solves
from sdst_milp.mip.solver_process import worker_for
from sdst_milp.problem.objective import TOTAL_SETUP
from sdst_milp.problem.scaling import to_problem

from ..support.checks import assert_exact
from ..support.lopsided import lopsided_case
from ..support.plant_model import with_times
from ..support.plant_stages import all_stages, best_plan, claimed
from ..support.random_plants import random_plant

pytestmark = pytest.mark.skipif(not cp_sat.is_installed(), reason="needs the extra cpsat")

SEEDS = 60


def test_it_finds_and_proves_the_optimum_of_every_rank():
    for seed in range(SEEDS):
        data, start = random_plant(seed, jobs=(1, 4)), "greedy" if seed % 2 else None
        assert_exact(
            data, sdst.solve(sdst.Instance.from_dict(data), "cp-sat", start=start, threads=1)
        )


@pytest.mark.slow
def test_as_a_prover_it_is_exact_from_a_poor_plan_and_from_none():
    """Some of these problems are replanned."""
    for seed, problem, best in all_stages(SEEDS):
        poor = best_plan(problem.minimising(TOTAL_SETUP)) if seed % 2 and best < math.inf else None

        def work(run):
            run.part(support=run.support).prove(-(10**6))
            cp_sat.prove(run)

        state = claimed(work, problem, poor)
        assert (state.highest, state.value) == (best, best), seed


def test_jobs_of_no_length_at_one_deadline_are_not_refuted():
    """OR-Tools 9.15 calls this infeasible under strong propagation in its disjunctives."""
    case = lopsided_case(66511)
    state = claimed(cp_sat.search, to_problem(sdst.Instance.from_dict(case.data)), None)
    assert state.highest == state.value == case.optimum == 127494


@pytest.mark.parametrize(
    ("seed", "scale", "best"), [(101279, 200_000, 8_600_053.5), (839, 10**6, 21_000_000)]
)
def test_large_times_are_solved_without_presolve(seed, scale, best):
    """With presolve, OR-Tools 9.15 refutes the first, and proves 24,000,000 of the other."""
    data = with_times(random_plant(seed, jobs=(2, 5)), lambda time: time * scale)
    data["jobs"][0]["delivery"] = 0.001
    instance = sdst.Instance.from_dict(data)
    result = sdst.solve(instance, "cp-sat", threads=2)
    assert (result.status, result.objective) == ("optimal", best)
    assert "presolve" in result.notes[0]
    problem = to_problem(instance)
    assert claimed(cp_sat.prove, problem, None).highest * problem.value_unit == best


@pytest.mark.skipif(not psutil.LINUX, reason="reads the libraries that a process has loaded")
def test_the_worker_does_not_load_pyarrow():
    """On macOS, pyarrow's copy of Abseil would hang a search on several threads."""
    assert sdst.solve(sdst.from_arrays([2, 3], objective="total_completion"), "cp-sat").bound == 7
    with worker_for(solves._serve) as worker:
        libraries = " ".join(each.path for each in psutil.Process(worker.pid).memory_maps())
    assert "libortools" in libraries
    assert "pyarrow" not in libraries


ASK_FOR_IT = """
import sdst_milp as sdst
from sdst_milp.auto.provers import PROVERS
from sdst_milp.problem.scaling import to_problem
from tests.support.plant_stages import claimed

instance = sdst.from_arrays([2, 3], objective="total_completion")
state = claimed(next(p for p in PROVERS if p.name == "cp-sat").prove, to_problem(instance), None)
print("auto:", state.bounds, *state.notes)
try:
    sdst.solve(instance, "cp-sat")
except sdst.UnsupportedError as error:
    print("by name:", error)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("__version__ = '9.9.3963'", "it is version 9.9.3963"),
        ("raise OSError('libortools.so.9: file too short')", "libortools.so.9: file too short"),
        ("import os; os._exit(3)", "it ended with exit status 3"),
    ],
    ids=["old", "broken", "crashing"],
)
def test_another_version_or_a_broken_copy_is_not_used(source, cause, tmp_path, pytestconfig):
    (tmp_path / "ortools").mkdir()
    (tmp_path / "ortools" / "__init__.py").write_text(source)
    paths = {"PYTHONPATH": os.pathsep.join(map(str, [tmp_path, pytestconfig.rootpath]))}
    command = [sys.executable, "-c", ASK_FOR_IT]
    done = subprocess.run(command, env=os.environ | paths, capture_output=True, text=True)
    message = f"cp-sat needs a working OR-Tools 9.15, and the installed copy is not used: {cause}."
    assert f"auto: {{}} {message}" in done.stdout
    assert f"by name: {message}" in done.stdout
    assert not done.stderr


def test_the_extra_pins_the_tested_version(pytestconfig):
    project = (pytestconfig.rootpath / "pyproject.toml").read_text()
    assert f'"ortools=={installation.TESTED_VERSION}.*"' in project
