"""The run key of a method that uses classes of a script or a notebook."""

import os
import subprocess
import sys

import pytest

import sdst_milp as sdst
from sdst_milp.experiments.code_digest import code_digest

pytestmark = pytest.mark.slow

CLASSES = """
import abc, dataclasses, enum, typing

class Annotated:
    size: int = 11
    def rank(self, job: int) -> int:
        return job * 12

class Abstract(abc.ABC):
    size: int = 13

@dataclasses.dataclass
class Data:
    size: int = 14

@dataclasses.dataclass(slots=True)
class Slotted:
    size: int = 15

class Colour(enum.Enum):
    RED = 16

class Holder:
    _limit = 17
    def __init__(self):
        self.size, self.words, self.rule = 18, {"a", "b", "c", "d"}, lambda: 19

holder, red = Holder(), Colour.RED
"""
EDITS = {
    "Annotated": ["11", "12"],
    "Abstract": ["13"],
    "Data": ["14"],
    "Slotted": ["15"],
    "Colour": ["16"],
    "red": ["16"],
    "holder": ["17", "18", "19", '"d"'],
}


def key_of(name, source=CLASSES):
    scope = {"__name__": "__main__"}
    exec(f"{source}\ndef method(instance): return {name}", scope)
    return code_digest(scope["method"])


def test_each_key_is_the_same_in_another_process_and_further_down_the_file():
    script = f"\n\n{CLASSES}\nfrom sdst_milp.experiments.code_digest import code_digest\n"
    for name in EDITS:
        script += f"def method(instance): return {name}\nprint(code_digest(method))\n"
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert dict(zip(EDITS, printed.split(), strict=True)) == {name: key_of(name) for name in EDITS}


@pytest.mark.parametrize(("name", "old"), [(n, old) for n, own in EDITS.items() for old in own])
def test_an_edit_changes_the_key(name, old):
    assert key_of(name) != key_of(name, CLASSES.replace(old, '"e"' if old == '"d"' else "99"))


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="keys follow Python's bytecode")
def test_keys_that_a_release_stored_stay():
    assert [key_of("Annotated"), key_of("Abstract")] == [
        "4483ec9ddbc31dc55a8dd7a7d49fc1ca",
        "0c60f7ebf2019c488f64137bdc951d13",
    ]


def test_a_method_that_holds_an_instance_is_known_by_its_content():
    def holding(instance):
        return code_digest(lambda _: instance)

    made = sdst.from_arrays([2, 3], objective="makespan")
    read = sdst.Instance.from_dict(made.to_dict())
    assert holding(made) == holding(read) != holding(made.with_objective("total_setup"))
