"""The questions as a planner asks them: on tables, and reading the answers."""

import json
from pathlib import Path
from threading import Event

import pytest

import sdst_milp as sdst
from sdst_milp.runtime.cancellation import run_scope

from ..conftest import cli, saved, tables

ORDERS = """Order,Product,Duration (h),Due,Weight
A,white,4,2026-03-02 10:00,3
B,white,2,2026-03-02 13:00,3
C,black,2,2026-03-02 09:00,1
"""
SHIFTS = "Days,From,To\nMon-Fri,06:00,14:00\n"
FLAGS = ["--jobs", "orders.csv", "--setups", "setups.csv", "--shifts", "shifts.csv"]
FLAGS += ["--plan-start", "2026-03-02 06:00", "--unit", "hours"]


@pytest.fixture(autouse=True)
def plan(in_scratch_folder):
    saved("orders.csv", ORDERS)
    saved("setups.csv", "from,to,time\nwhite,black,1\nblack,white,2\n")
    saved("shifts.csv", SHIFTS)
    saved("mine.csv", "job\nA\nB\nC\n")
    assert cli("check", "mine.csv", *FLAGS, "--out", "plan.xlsx").exit_code == 0


def ask(question, *arguments, status=0):
    result = cli(question, *arguments, *FLAGS, "--plan", "plan.xlsx")
    assert result.exit_code == status, result.output
    return json.loads(result.stdout) if "--json" in arguments else result.output


def test_why_names_the_wait_the_way_out_and_who_pays():
    text = ask("why", "--job", "C", "--out", "way.json")
    assert "'C' is 22 hours late: it ends Tue 2026-03-03 07:00, due Mon 2026-03-02 09:00." in text
    assert "which runs 'B' until Mon 2026-03-02 12:00" in text
    assert "One move is enough" in text and "Who pays: 'B', 'A' fall behind" in text
    assert "No way is cheaper" in text
    written = json.loads(Path("way.json").read_text())
    assert (written["status"], written["bound"]) == ("feasible", None)
    assert written["schedule"][0]["job"] == "C"


def test_why_proves_that_it_is_too_late_once_other_work_has_begun():
    answer = ask("why", "--job", "C", "--now", "2026-03-02 07:00", "--json")
    assert (answer["outlook"], answer["way"]) == ("impossible", None)
    assert answer["earliest"] == answer["earliest_bound"] == 7
    assert [link["cause"] for link in answer["trace"]] == ["run", "changeover", "line", "line"]


def test_why_goes_by_the_floor():
    saved("floor.csv", "job,machine,start\n,M1,\n")
    facts = "--now", "2026-03-02 07:00", "--floor", "floor.csv"
    assert ask("why", "--job", "C", *facts, "--json")["outlook"] == "possible"


def test_a_promise_uses_the_slack_of_others_and_can_be_checked():
    saved("orders.csv", ORDERS + "N,white,1,2026-03-02 18:00,1\n")
    answer = ask("promise", "--job", "N", "--json", "--out", "new.xlsx")
    assert (answer["promised"], answer["promised_bound"]) == (28, 28)
    saved("orders.csv", ORDERS.replace("03-02 09", "03-03 09") + "N,white,1,2026-03-02 18:00,1\n")
    text = ask("promise", "--job", "N", "--out", "new.xlsx")
    assert "'N' can be promised for Mon 2026-03-02 11:00.\nNo earlier end is possible" in text
    assert cli("check", "new.xlsx", *FLAGS).exit_code == 0


def test_nothing_is_promised_where_the_plan_itself_has_become_impossible():
    saved("orders.csv", ORDERS + "N,white,1,2026-03-02 18:00,1\n")
    saved("stop.csv", "From,To\n2026-03-02 06:00,2026-03-02 08:00\n")
    text = ask("promise", "--job", "N", "--downtime", "stop.csv", status=1)
    assert "It is proved that no plan fits 'N' in" in text and "replan first" in text


def test_compare_takes_a_changed_table_or_other_orders():
    saved("longer.csv", SHIFTS.replace("14:00", "18:00"))
    answer = ask("compare", "--with", "shifts=longer.csv", "--json")
    assert (answer["finding"], answer["gain"], answer["least_gain"]) == ("gains", 16, 16)
    assert answer["changes"] == [
        {"order": "C", "due": 3, "before": 25, "after": 9, "added_lateness": -16}
    ]
    saved("more.csv", ORDERS + "N,black,1,2026-03-03 07:00,1\n")
    assert "The change costs 1 in total_tardiness: 22 becomes 23." in ask("compare", "more.csv")


def test_a_poor_plan_in_hand_is_no_gain_of_the_change():
    instance = sdst.from_arrays([5, 1, 3], machines=1, objective="total_completion")
    poor = {instance.machines[0].name: [job.name for job in instance.jobs]}
    answer = sdst.compare(instance, instance, poor)
    assert (answer.finding, answer.gain, answer.noise) == ("same", 0, 6)


def test_an_order_in_lots_is_asked_for_by_its_number():
    jobs = [{"name": name, "order": "70", "processing": 2, "due": 4} for name in ("70/1", "70/2")]
    jobs.append({"name": "X", "processing": 3, "due": 7})
    data = {"objective": "total_tardiness", "machines": [{"name": "M"}], "jobs": jobs}
    instance, plan = sdst.Instance.from_dict(data), {"M": ["70/1", "X", "70/2"]}
    answer = sdst.why(instance, plan, 70)
    assert (answer.order, answer.end, answer.way.cost) == ("70", 7, -3)
    assert sdst.promise(instance, plan, "70/1").promised == 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["why", "--job", "c"], "there is no order 'c'; did you mean 'C'?"),
        (["why", "--job", "C", "--out", "plan.xlsx"], "plan.xlsx"),
        (["compare"], "give the changed tables"),
        (["compare", "--with", "shift=x.csv"], "did you mean 'shifts'?"),
    ],
)
def test_bad_input_is_named(arguments, message):
    assert message in ask(*arguments, status=2)


def test_retime_prints_before_and_after_or_the_rule_that_is_broken():
    moved = cli("retime", "plan.xlsx", *FLAGS, "--job", "C", "--start", "2026-03-02 06:00")
    assert moved.exit_code == 0 and "Who pays: 'B', 'A' fall behind" in moved.output
    assert "Before" in moved.output and "After" in moved.output
    refused = cli(
        "retime", "plan.xlsx", *FLAGS, "--job", "C", "--start", "2026-03-02 20:00", "--json"
    )
    assert refused.exit_code == 1
    assert [each["kind"] for each in json.loads(refused.stdout)["violations"]] == ["closed"]


def test_a_finished_order_is_history():
    late = "--now", "2026-03-04 07:00", "--json"
    answer = ask("why", "--job", "C", *late)
    assert (answer["outlook"], answer["earliest"], answer["trace"]) == ("impossible", 25, [])
    assert answer["in_this_plan"] == "Is finished"
    assert ask("promise", "--job", "B", *late)["promised"] == 6


def test_a_cancelled_question_claims_nothing_that_it_has_not_shown():
    instance = sdst.generate("yalaoui-nguyen", jobs=30, machines=2)
    data = instance.to_dict()
    jobs = [job | {"due": 400} for job in data["jobs"]]
    instance = sdst.Instance.from_dict(data | {"jobs": jobs})
    plan, stop = sdst.solve(instance, "greedy"), Event()
    last = max(plan.schedule, key=lambda row: row.end)
    stop.set()
    with run_scope(stop):
        why = sdst.why(instance, plan, last.job, time_limit=600)
        promise = sdst.promise(instance, plan, last.job, time_limit=600)
        found = sdst.compare(instance, instance, plan, time_limit=600)
    assert why.way is None or sdst.check(instance, why.way.plan)
    assert promise.promised_bound <= promise.promised <= last.end
    assert (found.finding, found.gain) == ("open", 0)


def test_a_proof_says_that_the_deadline_in_it_is_the_due_date():
    saved("orders.csv", ORDERS.replace("03-02 09:00", "03-02 08:30"))
    saved("lines.csv", "machine,initial_family\nM1,white\n")
    text = ask("why", "--job", "C", "--machines", "lines.csv")
    assert "proved. Its due date, taken as a deadline, cannot be met: 'C' cannot end" in text


def test_each_line_of_an_order_keeps_its_own_due_date():
    lines = "Order,Product,Duration,Due\nA,x,10,10\nA,y,10,500\nB,x,5,600\n"
    before = tables(lines, order_rows="separate")
    plan = sdst.check(before, {"M1": ["A x", "B", "A y"]})
    today = tables(lines + "N,x,5,5\n", order_rows="separate")
    assert sdst.promise(today, plan, "N", threads=1).promised == 15
    moved = sdst.retime(before, plan, "B", start=0)
    assert "Who pays: 'A' falls behind, by 5" in str(moved)
