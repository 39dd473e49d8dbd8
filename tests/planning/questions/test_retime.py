import random
from datetime import datetime

import openpyxl
import pytest

import sdst_milp as sdst
from sdst_milp.api.questions import retime
from sdst_milp.planning.plans import read_plan
from sdst_milp.planning.questions.edits import moved_job
from sdst_milp.planning.questions.inquiry import Inquiry
from sdst_milp.planning.questions.retime import PlanMover
from tests.support.random_processes import random_process

JOBS = {"A": ("red", 60), "B": ("blue", 60), "C": ("red", 90), "D": ("blue", 45), "E": ("red", 30)}


def shop(**changes):
    """Two lines that share a fitter, from Monday 2 March 2026 at 06:00."""
    jobs = [
        {"name": name, "family": family, "processing": time, "due": 300} | changes.get(name, {})
        for name, (family, time) in JOBS.items()
    ]
    line = {"setups": "s", "crew": "fitter", "shifts": {"period": 1440, "open": [[0, 480]]}}
    return sdst.Instance.from_dict(
        {
            "objective": "total_tardiness",
            "calendar": {"unit": "minutes", "start": "2026-03-02T06:00"},
            "resources": {"fitter": 1, "die": 1},
            "machines": [{"name": name} | line for name in ("L1", "L2")],
            "jobs": jobs,
            "setups": {"s": {"families": ["red", "blue"], "times": [[0, 10], [20, 0]]}},
        }
    )


def plan_for(instance):
    verdict = sdst.check(instance, {"L1": ["A", "B", "C"], "L2": ["D", "E"]})
    assert verdict
    return verdict


def starts(answer):
    return {row.job: (row.machine, row.start) for row in answer.plan.schedule}


def edited(job, **cells):
    sdst.write_plan(plan_for(shop()), "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    header, *rows = book["Plan"].rows
    row = next(row for row in rows if row[0].value == job)
    for name, cell in zip(header, row, strict=True):
        cell.value = cells.get(name.value, cell.value)
    book.save("edited.xlsx")
    return "edited.xlsx"


@pytest.mark.parametrize(
    ("cells", "place"),
    [
        ({"machine": "L2"}, ("L2", 95)),
        ({"start": 20}, ("L1", 20)),
        ({"starts_at": datetime(2026, 3, 2, 6, 20)}, ("L1", 20)),
        ({"ends_at": datetime(2026, 3, 2, 7, 50)}, ("L1", 20)),
        ({"starts_at": datetime(2026, 3, 2, 6, 20), "machine": "L2"}, ("L2", 20)),
        ({"starts_at": datetime(2026, 3, 3)}, ("L1", 1440)),
    ],
)
def test_the_edited_row_of_a_workbook_is_found_and_moved(cells, place):
    instance = shop()
    options = {"original": "plan.xlsx"} if cells == {"machine": "L2"} else {}
    answer = retime(instance, edited("C", **cells), **options)
    assert [move[:4] for move in answer.moves] == [("C", 0, "L1", 155)]
    assert starts(answer)["C"] == place
    assert sdst.check(instance, answer.plan)


def test_a_changed_line_is_found_by_putting_the_row_back():
    instance, plan = shop(), edited("B", machine="L2")
    assert moved_job(instance, read_plan(plan, instance)) == "B"
    answer = retime(instance, plan)
    assert starts(answer)["B"] == ("L2", 105)
    assert starts(answer)["C"] == ("L1", 60)
    assert [plan.setup_time for plan in answer.plan.comparison.values()] == [50, 30]


def test_an_edit_that_cannot_be_told_is_asked_for():
    instance = shop()
    rows = [row._asdict() | {"start": row.start + 1} for row in plan_for(instance).schedule]
    with pytest.raises(sdst.InputError, match=r"no change to one row.*--original"):
        retime(instance, rows)
    with pytest.raises(sdst.InputError, match="no row seems to have moved"):
        retime(instance, plan_for(instance))


def test_others_give_up_the_line_and_the_tool_and_step_over_a_fixed_start():
    instance = shop(C={"tools": ["die"]}, D={"tools": ["die"]}, B={"fixed_start": 120})
    answer = retime(instance, plan_for(instance), "C", start=10)
    places = starts(answer)
    assert (places["C"], places["B"]) == (("L1", 10), ("L1", 120))
    assert (places["D"], places["A"]) == (("L2", 100), ("L1", 200))


def test_what_must_follow_goes_along_and_does_not_block_its_line():
    instance = shop(D={"after": ["A"]})
    answer = retime(instance, plan_for(instance), "A", start=300)
    assert (starts(answer)["E"], starts(answer)["D"]) == (("L2", 0), ("L2", 360))
    assert [(change.order, change.added_lateness) for change in answer.changes[:2]] == [
        ("D", 105),
        ("A", 60),
    ]


def test_a_second_move_leaves_the_first_where_it_was_put():
    instance = shop()
    first = retime(instance, plan_for(instance), "E", start=333.5)
    assert starts(retime(instance, first.plan, "B", machine="L2"))["E"] == ("L2", 333.5)


@pytest.mark.parametrize(
    ("changes", "move", "kind"),
    [
        ({"C": {"release": 100}}, {"start": 50}, "release"),
        ({"C": {"processing": {"L1": 90}}}, {"machine": "L2"}, "ineligible"),
        ({"A": {"deadline": 70}}, {"start": 0}, "deadline"),
        ({"C": {"after": ["B"]}}, {"start": 30}, "precedence"),
        ({}, {"start": 600}, "closed"),
        ({}, {"start": 300, "now": 160}, "fixed_start"),
        ({}, {"start": 300, "now": 100, "freeze": 60}, "fixed_start"),
        ({}, {"start": 50, "now": 100}, "machine_busy"),
    ],
)
def test_a_move_that_breaks_a_rule_says_which(changes, move, kind):
    instance = shop(**changes)
    answer = retime(instance, plan_for(instance), "C", **move)
    assert not answer and answer.plan is None
    assert answer.violations[0].kind == kind
    assert str(answer.violations[0]) in str(answer)


def verify_move(seed):
    instance, rng = sdst.Instance.from_dict(random_process(seed)), random.Random(seed)
    plan = sdst.solve(instance, time_limit=2, threads=1)
    for row in plan.schedule:
        machine = rng.choice(instance.machines).name
        start = rng.choice([None, rng.randint(0, 40)])
        answer = retime(instance, plan, row.job, step=row.operation, machine=machine, start=start)
        if answer:
            assert sdst.check(instance, answer.plan).objective == answer.plan.objective
            (moved,) = (each for each in answer.plan.schedule if each[:2] == row[:2])
            assert moved.machine == machine and start in (None, moved.start)
            assert answer.plan.rejected == plan.rejected
        yield "moved" if answer else answer.violations[0].kind
    for row in plan.schedule[:1]:
        same = retime(instance, plan, row.job, step=row.operation, start=row.start)
        yield "stays" if same else "lost"


@pytest.mark.slow
def test_a_move_under_any_rules_gives_a_valid_plan_or_a_violation():
    outcomes = {outcome for seed in range(15) for outcome in verify_move(seed)}
    assert {"moved", "stays"} < outcomes and "lost" not in outcomes


def two_stages(**fields):
    waits = {"max_lag": 2} if not fields else {}
    route = [{"processing": {"Mixer": 4}}, {"processing": {"Filler": 5}} | waits]
    jobs = [{"name": name, "operations": route} for name in "ABC"]
    machines = [{"name": "Mixer"}, {"name": "Filler"}]
    data = {"objective": "makespan", "machines": machines, "jobs": jobs} | fields
    instance = sdst.Instance.from_dict(data)
    return instance, sdst.check(instance, {"Mixer": list("ABC"), "Filler": list("ABC")})


@pytest.mark.parametrize("rules", [{}, {"same_order": True}])
@pytest.mark.parametrize(
    ("job", "step", "start", "order"),
    [("A", 1, 30, "BCA"), ("C", 0, 0, "CAB"), ("C", 1, 4, "CAB"), ("A", 0, 6, "BAC")],
)
def test_a_longest_wait_or_a_common_order_takes_the_other_step_along(
    rules, job, step, start, order
):
    answer = retime(*two_stages(**rules), job, step=step, start=start)
    assert "".join(row.job for row in answer.plan.schedule) == order * 2


def test_a_preview_has_the_times_of_the_move_and_leaves_the_plan_as_it_was():
    instance = shop()
    retimer = PlanMover(Inquiry(instance, plan_for(instance), now=30))
    for job, line, time in (("C", "L2", 40), ("E", "L1", 61), ("C", "L2", 40)):
        preview = retimer.preview(job, 0, line, time)
        assert preview.schedule == retimer.move(job, 0, line, time).plan.schedule
    assert [row.job for row in preview.schedule] == list("ABDCE")
    assert retimer.preview("A", 0, "L2", 100).violations == ("'A' has started",)
