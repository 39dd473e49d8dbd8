"""Format version 2: its fields, the version that is written, the hash, and rounding."""

import json
import random
from itertools import pairwise

import pytest

import sdst_milp as sdst

RESOURCES = {"resources": {"fitters": 1, "mould": 2}}
DAY = {"period": 24, "open": [[6, 14], [14, 22]]}


def data(job=(), machine=(), table=(), step=(), **top):
    route = [{"processing": 1}, {"processing": 2} | dict(step)]
    return {
        "objective": "makespan",
        "machines": [{"name": "M", "setups": "s"} | dict(machine)],
        "jobs": [
            {"name": "A", "operations": route, "due": 5},
            {"name": "B", "processing": 2} | dict(job),
        ],
        "setups": {"s": {"families": ["A", "B"], "times": [[0, 1], [None, 0]]} | dict(table)},
    } | top


def made(resolution=None, **changes):
    return sdst.Instance.from_dict(data(**changes), resolution=resolution)


NEW = [
    RESOURCES,
    {"same_order": True},
    {"machine": {"shifts": DAY}},
    {"machine": {"shifts": DAY | {"period": 48}}},
    {"machine": {"downtime": [[1, 2.5], [2, 3]]}},
    {"machine": {"downtime": [[1, 2.5]]}},
    {"machine": {"setups_when_closed": True}},
    {"machine": {"crew": "fitters"}} | RESOURCES,
    {"job": {"after": ["A"]}},
    {"job": {"after": {"A": 0.5}}},
    {"job": {"penalty": 0}, "objective": "makespan + total_penalty"},
    {"job": {"earliness_weight": 0}},
    {"job": {"resumable": False}},
    {"job": {"tools": ["mould"]}} | RESOURCES,
    {"job": {"fixed_start": 0}},
    {"step": {"resumable": False}},
    {"step": {"tools": ["mould"]}} | RESOURCES,
    {"step": {"fixed_start": 0}},
    {"step": {"lag": 1}},
    {"table": {"costs": [[0, 1.5], [None, 0]]}},
]

EVERYTHING = RESOURCES | {
    "objective": [{"makespan": 2, "total_penalty": 1}, "setup_cost"],
    "same_order": True,
    "machine": {"shifts": DAY, "downtime": [[1, 2]], "setups_when_closed": True, "crew": "fitters"},
    "job": {"after": {"A": 1}, "penalty": 1, "earliness_weight": 2, "tools": ["mould"]},
    "step": {"resumable": False, "lag": 1, "fixed_start": 8},
    "table": {"costs": [[0, 1], [None, 0]]},
}


@pytest.mark.parametrize("change", NEW)
def test_a_new_field_is_written_as_given_under_version_2(tmp_path, change):
    instance = made(**change)
    sdst.write(instance, tmp_path / "i.json")
    written = json.loads((tmp_path / "i.json").read_text())
    expected = data(**change) | {"version": 2, "name": "instance", "objective": instance.objective}
    assert written == expected
    assert sdst.read(tmp_path / "i.json") == instance and instance.version == 2


def test_the_hash_covers_each_new_field_but_not_the_objective():
    plain = made()
    assert len({made(**change).content_hash() for change in [{}, *NEW]}) == 1 + len(NEW)
    ranked = plain.with_objective("tardy_jobs, makespan")
    assert (ranked.version, ranked.content_hash()) == (2, plain.content_hash())
    assert ranked.with_objective("makespan") == plain


def test_defaults_that_are_spelt_out_leave_version_1():
    instance = made(
        version=2,
        objective=[{"makespan": 1}],
        resources={},
        same_order=False,
        machine={"downtime": [], "shifts": None, "setups_when_closed": False},
        job={"after": {}, "tools": [], "resumable": True, "earliness_weight": 1, "penalty": None},
        step={"lag": 0},
    )
    assert instance.to_dict() == made().to_dict() and instance.version == 1


def test_an_operation_has_its_job_s_rules_unless_it_has_its_own():
    own = {"processing": 2, "resumable": True, "tools": [], "lag": 3, "fixed_start": 9}
    job = sdst.Job(name="A", resumable=False, tools=["x"], operations=[{"processing": 1}, own])
    steps = [step[:6] for step in job.route()]
    assert steps == [("A", 1, False, ("x",), None, 0), ("A", 2, True, (), 9, 3)]
    lone = sdst.Job(name="A", fixed_start=4, operations=[{"processing": 1}], after=["B", "B"])
    assert (lone.route()[0].fixed_start, lone.waits) == (4, {"B": 0})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"job": {"after": ["a"]}}, "jobs[1] ('B').after: there is no job 'a'; did you mean 'A'"),
        ({"job": {"after": ["B"]}}, "jobs[1] ('B').after: a cycle, 'B' after 'B'"),
        ({"job": {"after": "A"}}, "('B').after: expected a list"),
        ({"job": {"after": {"A": -1}}}, "('B').after.A: must be at least 0"),
        ({"job": {"tools": ["mold"]}} | RESOURCES, "('B').tools: there is no resource 'mold'; did"),
        ({"job": {"tools": ["mould"] * 2}} | RESOURCES, "'mould' is listed 2 times"),
        ({"step": {"tools": ["x"]}}, "('A').operations[1].tools: there is no resource 'x'"),
        ({"machine": {"crew": "x"}}, "('M').crew: there is no resource 'x'; give its count"),
        ({"resources": {"x": 0}}, "resources.x: must be at least 1"),
        ({"resources": {"x": 1.5}}, "resources.x: expected a whole number"),
        ({"job": {"penalty": 3}}, "('B').penalty: the job may be left out, so the objective must"),
        ({"job": {"resumable": "no"}}, "('B').resumable: expected true or false"),
        ({"job": {"fixed_start": 0.0001}, "resolution": 1}, "no rounding of it is safe"),
        ({"machine": {"shifts": DAY | {"period": 20}}}, "shifts: [14, 22] lies outside the period"),
        ({"machine": {"shifts": DAY | {"period": 0}}}, "shifts.period: must be above 0"),
        ({"machine": {"shifts": DAY | {"open": [[22, 6]]}}}, "[22, 6] must end after it begins"),
        ({"machine": {"shifts": DAY | {"open": [[2, 6], [0, 3]]}}}, "[0, 3] and [2, 6] overlap"),
        ({"machine": {"shifts": DAY | {"open": []}}}, "'open' must not be empty"),
        ({"machine": {"shifts": {"period": 9, "opens": []}}}, "unknown key; did you mean 'open'"),
        ({"machine": {"shifts": DAY}, "resolution": 24}, "'M').shifts: no shift is left"),
        ({"machine": {"downtime": [5, 6]}}, "('M').downtime[0]: expected a pair [from, to]"),
        ({"machine": {"downtime": [[6, 5]]}}, "downtime[0]: [6, 5] ends before it begins"),
        ({"machine": {"downtime": [[5.6, 5.5]]}, "resolution": 1}, "ends before it begins"),
        ({"table": {"costs": [[0, 1]]}}, "setups.s: costs has 1 entries for 2 families"),
        ({"table": {"costs": [[0, None], [0, 0]]}}, "the cost from 'A' to 'B' is missing"),
        ({"table": {"costs": [[0, 1e-4], [0, 0]]}}, "more than three decimals"),
        ({"version": 4}, "version: this release reads versions 1 to 3, not 4"),
    ],
)
def test_a_fault_names_its_place_and_cause(change, message):
    with pytest.raises(sdst.InputError) as error:
        made(**change)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("job", "message"),
    [
        ({"operations": [{"processing": 1, "lag": 2}]}, "the first operation has none"),
        ({"operations": [{"processing": 1}] * 2, "fixed_start": 0}, "belongs to an operation"),
    ],
)
def test_a_field_that_could_mean_nothing_is_refused(job, message):
    with pytest.raises(sdst.InputError, match=message):
        made(job={"processing": None} | job)


def test_a_cycle_is_named_in_order_and_cut_short():
    def ring(count):
        after = [[f"J{(j + 1) % count + 1}"] for j in range(count)]
        sdst.from_arrays([1] * (count + 1), after=[*after, ["J1"]], objective="makespan")

    with pytest.raises(sdst.InputError, match=r"'J1' after 'J2' after 'J3' after 'J1'$"):
        ring(3)
    with pytest.raises(sdst.InputError, match=r"'J12' after 4,988 more after 'J1'$"):
        ring(5000)


def test_rounding_lengthens_waits_and_leaves_money_and_fixed_times(caplog):
    instance = made(
        resolution=2,
        objective="total_penalty",
        job={"after": {"A": 0.00001}, "penalty": 0.5, "fixed_start": 7},
        step={"lag": 2.1},
        table={"costs": [[0, 0.5], [0, 0]]},
        machine={"shifts": {"period": 25, "open": [[0, 3], [3, 9], [10.5, 11.5], [19, 25]]}},
    )
    first, second = instance.jobs
    assert (second.waits, first.operations[1].lag) == ({"A": 2}, 4)
    assert (second.penalty, second.fixed_start, instance.setups["s"].costs[0][1]) == (0.5, 7, 0.5)
    assert instance.machines[0].shifts.open == ((0, 8), (20, 25))
    assert "2 fixed starts or shift periods are no multiples of 2" in caplog.text


def is_open(machine, time):
    shifts = machine["shifts"]
    works = any(begin <= time % shifts["period"] < end for begin, end in shifts["open"])
    return works and not any(begin <= time < end for begin, end in machine.get("downtime", ()))


def test_rounding_opens_no_closed_moment_and_closes_only_near_one():
    for seed in range(50):
        rng = random.Random(seed)
        cuts = sorted(rng.sample(range(40, 97), 5))
        shifts = [[0, 40], *([a, b] for a, b in pairwise(cuts) if a % 3)]
        stops = [sorted(rng.choices(range(200), k=2)) for _ in range(2)]
        given = {"shifts": {"period": 96, "open": shifts}, "downtime": stops}
        rounded = made(machine=given, resolution=4).to_dict()["machines"][0]
        for time in range(200):
            step = range(time // 4 * 4, time // 4 * 4 + 4)
            assert is_open(rounded, time) == all(is_open(given, moment) for moment in step)


def test_a_notebook_shows_resources_and_ranks_as_text():
    page = made(resources={"<i>": 3}, objective="2*makespan, tardy_jobs")._repr_html_()
    assert "<td>&lt;i&gt;</td><td>3</td>" in page and "2*makespan, tardy_jobs" in page


def places(value):
    keys = value if isinstance(value, dict) else range(len(value))
    for key in keys:
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


@pytest.mark.parametrize("resolution", [None, 2])
def test_any_value_in_any_place_gives_an_instance_or_an_input_error(resolution):
    content = json.loads(json.dumps(made(**EVERYTHING).to_dict()))
    odd = [None, True, -1, 1e-5, 10**400, float("nan"), "", "B", [], [[]], [[1, 2]], {}, {"A": []}]
    refused = 0
    for holder, key in list(places(content)):
        kept = holder[key]
        for holder[key] in odd:
            try:
                instance = sdst.Instance.from_dict(content, resolution=resolution)
            except sdst.InputError:
                refused += 1
            else:
                assert sdst.Instance.from_dict(instance.to_dict()) == instance
        holder[key] = kept
    assert refused > 500
