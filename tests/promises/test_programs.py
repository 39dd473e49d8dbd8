"""What each release's user docs show keeps working. record.py wrote the lists."""

import pydantic
import pytest

import sdst_milp as sdst
from sdst_milp.catalog import METHODS

from . import surface

# Each has its upgrade step in CHANGELOG.md.
BROKEN_ON_PURPOSE = {"ScheduleRow.to_dict"}


def broken_calls(old, new):
    """How a call that fits the arguments `old` could fail or change with `new`."""
    today = {name: (index, kind, default) for index, (name, kind, default) in enumerate(new)}
    for index, (name, kind, default) in enumerate(old):
        if name not in today:
            yield f"{name} is gone"
            continue
        position, new_kind, new_default = today.pop(name)
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} is now {new_kind}"
        if kind.startswith("POSITIONAL") and position != index:
            yield f"{name} has moved"
        if default not in (None, new_default):
            yield f"the default of {name} was {default}, and is {new_default}"
    for name, (_, kind, default) in today.items():
        if default is None and not kind.startswith("VAR"):
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    "changed",
    [
        lambda a, *, c=2: 0,
        lambda b, a=1, *, c=2: 0,
        lambda a, *, b=1, c=2: 0,
        lambda a, b=1, *, c=3: 0,
        lambda a, b=1, *, c=2, d: 0,
    ],
)
def test_a_broken_call_is_noticed(changed):
    old = surface.arguments(lambda a, b=1, *, c=2: 0)
    assert list(broken_calls(old, surface.arguments(changed)))
    assert not list(broken_calls(old, surface.arguments(lambda a, b=1, c=2, *, d=3: 0)))


def test_names_and_arguments(release):
    today = surface.python()
    old = {name: kept for name, kept in release("python").items() if name not in BROKEN_ON_PURPOSE}
    assert not old.keys() - today.keys()
    faults = {name: list(broken_calls(a, today[name])) for name, a in old.items() if a is not None}
    assert not {name: found for name, found in faults.items() if found}


def test_methods_and_their_options(release):
    today = surface.methods()
    for name, old in release("methods").items():
        new = today[name]
        assert new["kind"] == old["kind"], name
        assert set(old["objectives"]) <= set(new["objectives"]), name
        assert set(old["features"]) <= set(new["features"]), name
        assert old["options"].items() <= new["options"].items(), name
        for option, words in old["words"].items():
            assert [METHODS[name].settings({option: word})[option] for word in words] == words


def test_commands_and_their_flags(release):
    today = surface.commands()
    for command, old in release("commands").items():
        new = today[command]
        for flag, then in old.items():
            laxer = (then | {"required": False}, then | {"repeats": True})
            assert new.get(flag) in (then, *laxer), (command, flag)
        assert not [flag for flag in new.keys() - old.keys() if new[flag]["required"]], command


def test_programs_catch_the_same_exceptions():
    assert issubclass(sdst.UnsupportedError, sdst.InputError)
    assert issubclass(sdst.InputError, ValueError)
    with pytest.raises(pydantic.ValidationError):
        sdst.Job(name="A")
    with pytest.raises(pydantic.ValidationError):
        sdst.Instance(objective="makespan", machines=[], jobs=[])
    with pytest.raises(sdst.InputError):
        sdst.Instance.from_dict({"objective": "makespan"})
    with pytest.raises(sdst.InputError):
        sdst.generate("noivo", jobs=0)
    with pytest.raises(sdst.InputError):
        sdst.solve(sdst.generate("noivo"), "random-insertion", options={"iterations": 0})
    with pytest.raises(sdst.UnsupportedError):
        sdst.solve(sdst.generate("sotskov", jobs=4), "schrage")


def test_records_keep_their_shapes():
    job, machine = sdst.Job(name="A", processing=2), sdst.Machine(name="M")
    instance = sdst.Instance(version=1, objective="makespan", machines=[machine], jobs=[job])
    assert len({job, machine, sdst.Operation(processing=1)}) == 3
    assert (instance.version, instance.objective, job.steps()) == (1, "makespan", [("A", 2)])
    (row,) = sdst.solve(instance, "greedy").schedule
    assert row[:6] == sdst.ScheduleRow("A", 0, "M", 0, 0, 2)[:6] == ("A", 0, "M", 0, 0, 2)
