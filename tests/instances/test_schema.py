"""The instance file: round trips, exact decimals, and messages that name the place."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sdst_milp as sdst
from sdst_milp.instances.objectives import TERMS

from ..support.random_instances import random_data


def data(job=(), table=(), **top):
    return {
        "version": 1,
        "objective": "makespan",
        "machines": [{"name": "M", "setups": "s"}],
        "jobs": [{"name": "A", "processing": 1}, {"name": "B", "processing": 2} | dict(job)],
        "setups": {"s": {"families": ["A", "B"], "times": [[0, 1], [2, 0]]} | dict(table)},
    } | top


def test_what_is_written_is_read_back(tmp_path):
    for seed in range(60):
        instance = sdst.Instance.from_dict(random_data(seed))
        sdst.write(instance, tmp_path / "i.json")
        assert sdst.read(tmp_path / "i.json") == instance


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (data({"relase": 1}), ["relase", "release"]),
        (data({"processing": -1}), ["processing"]),
        (data({"processing": "2"}), ["processing"]),
        (data({"processing": {"N": 1}}), ["'N'"]),
        (data({"processing": 0.0001}), ["processing", "resolution"]),
        (data({"name": "A"}), ["'A'"]),
        (data({"family": "C"}), ["'C'"]),
        (data({"operations": [{"processing": 1}]}), ["processing", "operations"]),
        (data(table={"times": [[0, 1], [2]]}), ["times"]),
        (data(table={"initial": [1]}), ["initial"]),
        (data(objective="max_lateness"), ["due"]),
        (data(version=4), ["version"]),
        (data(jobs=[]), ["jobs"]),
    ],
)
def test_a_fault_names_the_file_and_the_place(tmp_path, content, words):
    (path := tmp_path / "bad.json").write_text(json.dumps(content))
    with pytest.raises(sdst.InputError) as error:
        sdst.read(path)
    assert all(word in str(error.value) for word in ["bad.json", *words])


def test_float_noise_is_the_decimal_meant_and_null_is_absent():
    instance = sdst.Instance.from_dict(data({"processing": 0.1 + 0.2, "release": None}))
    assert sdst.solve(instance).objective == 2.3


def test_a_resolution_rounds_in_the_safe_direction():
    fine = {"processing": 1.00001, "release": 0.00001, "due": 3.9999, "deadline": 9.9999}
    job = sdst.Instance.from_dict(data(fine), resolution=0.5).jobs[1]
    assert (job.processing, job.release, job.due, job.deadline) == (1.5, 0.5, 3.5, 9.5)


def test_labelled_frames_are_matched_by_label():
    processing = pd.DataFrame({"X": [1, np.nan], "Y": [3, 4]}, index=["a", "b"])
    setups = pd.DataFrame([[0, 7], [5, 0]], index=["b", "a"], columns=["b", "a"])
    due = pd.Series({"b": 9, "a": 8})
    instance = sdst.from_arrays(processing, setups[["a", "b"]], due=due, objective="total_setup")
    assert [(job.processing, job.due) for job in instance.jobs] == [
        ({"X": 1, "Y": 3}, 8),
        ({"Y": 4}, 9),
    ]
    assert sdst.check(instance, {"Y": ["a", "b"]}).objective == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"jobs": [1,\n]}', "line [12], column .*comma"),
        ('{\n// why\n"jobs": []}', "line 2, column 1: not valid JSON: it has no comments"),
        ('{"version": "2"}', "version: expected a number without quotes"),
    ],
)
def test_json_as_people_type_it_gets_its_cause(read, text, message):
    with pytest.raises(sdst.InputError, match=message):
        read(text)


def test_an_argument_of_the_wrong_kind_gets_a_plain_message(tmp_path):
    with pytest.raises(sdst.InputError, match="expected the name of an instance's file"):
        sdst.read(data())
    with pytest.raises(sdst.InputError, match="expected an Instance"):
        sdst.write(data(), tmp_path / "i.json")
    with pytest.raises(sdst.InputError, match="expected an Instance"):
        sdst.add_setups("shop.txt")


def test_the_manual_s_examples_work_and_it_names_every_field(read, capsys):
    page = (Path(__file__).parents[2] / "docs/instances.md").read_text(encoding="utf-8")
    blocks = dict(re.findall(r"```(json|python)\n(.*?)```", page, re.DOTALL))
    assert read(blocks["json"]).version == 2
    exec(blocks["python"], {})
    assert capsys.readouterr().out == "total_tardiness, total_setup 25\n"
    records = (sdst.Instance, sdst.Job, sdst.Operation, sdst.Machine, sdst.SetupTable)
    names = [*TERMS, *(field for record in records for field in record.model_fields)]
    assert not [name for name in names if f"`{name}`" not in page]


@pytest.mark.filterwarnings("error")
def test_the_json_schema_shows_the_default_of_own_data():
    assert sdst.Instance.model_json_schema()["properties"]["data"]["default"] == {}
