"""Any input gives a result or an InputError. FUZZ_ROUNDS makes the fuzzing longer."""

from pathlib import Path

import pytest

import sdst_milp as sdst
from sdst_milp.instances import limits
from sdst_milp.problem.scaling import to_problem

from .conftest import SAMPLES, saved
from .fuzzing import ROUNDS, fuzz, mutated, mutated_workbook

pytestmark = pytest.mark.slow

TEXT_INSTANCES = [
    (SAMPLES / "paint-line.json").read_text(),
    '{"objective": "makespan", "calendar": {"unit": "days", "start": "2026-03-02"}, '
    '"machines": [{"name": "M"}], "jobs": [{"name": "A", "operations": [{"processing": 1}]}]}',
    "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
    "EDGE_WEIGHT_SECTION\n1 2 3\nEOF",
    "DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 1.5 2\n2 3 4",
    "2 2\n0 3 1 4\n1 2 0 5",
    "2 1 1\n1\n0 3\n0 5\nSSD\nM0\n0 1\n2 0",
    "2 2 2\n2 3 1 1 4 2 1\n1 5 2 2\n1 2\n0 3\n4 0\n1 2\n0\n0",
    "Process Times:\n3\nWeights:\n1\nDuedates:\n5\nSetup Times:\n-1 0 1\nEnd Problem Specification",
]


def read_and_use(path):
    instance = sdst.read(path)
    to_problem(instance)
    sdst.write(instance, "copy.json")


@pytest.mark.parametrize("text", TEXT_INSTANCES, ids=range(len(TEXT_INSTANCES)))
def test_fuzzed_instance_files(text):
    fuzz("instance.txt", text.encode(), read_and_use)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "parquet", "lists.csv"])
def test_fuzzed_plans(suffix, juice):
    path = Path(f"plan.{suffix}")
    sdst.write_plan(sdst.check(juice, SAMPLES / "tables" / "own-plan.csv"), path)
    content = path.read_bytes()
    if suffix == "lists.csv":
        content = (SAMPLES / "tables" / "own-plan.csv").read_bytes()
    mutate, rounds = (mutated_workbook, ROUNDS // 3) if suffix == "xlsx" else (mutated, ROUNDS)
    fuzz(path.name, content, lambda name: view(sdst.check(juice, name)), mutate, rounds)


def view(verdict):
    sdst.gantt(verdict, "plan.html")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b" " * (limits.MAX_FILE_BYTES + 1), "limit of 64 MB"),
        (lambda: "[" * 100_000, "nested deeper"),
        (lambda: "[" + "{}," * limits.MAX_JSON_CONTAINERS, "lists and objects"),
        (lambda: "[" + "0," * (limits.MAX_CELLS + 1), "values"),
        (
            lambda: '{"machines": [], "jobs": [' + "0," * limits.MAX_OPERATIONS + "0]}",
            "the limit is 200,000",
        ),
        (lambda: "DIMENSION: 999999999\nEDGE_WEIGHT_TYPE: EUC_2D", "DIMENSION must be"),
    ],
)
def test_instance_files_beyond_a_limit_are_refused(make, message):
    with pytest.raises(sdst.InputError, match=message):
        sdst.read(saved("big.txt", make()))


def test_brackets_in_names_are_no_nesting():
    name = '\\"' + "[" * 50 + "\\"
    sdst.write(sdst.from_arrays([1, 1], objective="makespan", names=[name, "{" * 50]), "a.json")
    assert sdst.read("a.json").jobs[0].name == name
