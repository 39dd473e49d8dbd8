"""Questions come at once, as text, as data, in a mapping file and at a terminal."""

import json
import pickle
import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

import sdst_milp as sdst
from sdst_milp.cli import app, mapping

from ..planning.conftest import cli, saved

JOBS = (
    "Auftrag;Dauer (h);Termin;Priority;Mould;Kunde (=KNA)\n"
    "A-1;2;03/04/2026;1;T-101;Nord\nA-2;3;05/04/2026;2;T101;Ost"
)
EXAMPLES = {
    "jobs:Auftrag": "job",
    "jobs:Dauer (h)": "processing",
    "jobs:Termin": "due",
    "jobs:Priority": "rank",
    "jobs:Kunde (=KNA)": "ignore",
    "T101": "T-101",
}


@pytest.fixture
def questions():
    with pytest.raises(sdst.OpenQuestions) as caught:
        sdst.read_tables(saved("jobs.csv", JOBS))
    return pickle.loads(pickle.dumps(caught.value)).questions


def assert_read_rightly(instance):
    assert [(job.processing, job.due, job.weight) for job in instance.jobs] == [
        (2, 24, 2),
        (3, 72, 1),
    ]
    assert instance.resources == {"T-101": 1}


def test_all_questions_come_at_once_as_data(questions):
    assert {q.key or q.option: q.example for q in questions if q.key} == EXAMPLES
    assert [q.key for q in questions if q.suggestion] == ["jobs:Priority", "T101"]
    assert [q.option for q in questions if not q.key] == ["date_order", "plan_start"]
    due = next(q for q in questions if q.key == "jobs:Termin")
    assert (due.place, due.samples) == ("jobs.csv, column 'Termin'", ("03/04/2026", "05/04/2026"))
    assert {"release", "deadline", "ignore"} <= due.choices.keys()
    assert due.setting("release") == {"columns": {"jobs:Termin": "release"}}


def test_the_message_has_the_options_that_answer_it(questions):
    run = cli("convert", "--jobs", "jobs.csv", "--out", "a.json")
    flags = re.findall(r"^ +(?:Likely|For instance): (.*)$", run.stderr, re.MULTILINE)
    assert (run.exit_code, len(flags)) == (2, len(questions))
    cli("convert", "--jobs", "jobs.csv", "--out", "a.json", *shlex.split(" ".join(flags)))
    assert_read_rightly(sdst.read("a.json"))


def test_a_mapping_file_takes_no_answer_for_granted_and_serves_the_next_export(questions):
    assert cli("map", "--jobs", "jobs.csv", "--out", "plant.toml").exit_code == 0
    assert sdst.map_tables("jobs.csv", mapping="plant.toml").questions == questions
    text = Path("plant.toml").read_text(encoding="utf-8")
    for question in questions:
        line = question.line(question.example)
        text = text.replace(f"# {line}", line)
    assert_read_rightly(sdst.read_tables("jobs.csv", mapping=saved("plant.toml", text)))
    tomorrow = saved("next.csv", JOBS.replace("A-", "B-").replace("Ost", "West"))
    assert_read_rightly(sdst.read_tables(tomorrow, mapping="plant.toml"))


def test_writing_again_keeps_answers_tables_and_the_old_file():
    Path("plant").mkdir()
    old = '# ours\nskip = {Status = ["Done"]}\nobjective = {makespan = 2}\nplan_start = 2026-03-02'
    saved("plant/map.toml", old)
    jobs, lines = saved("jobs.csv", "Order,Time,Status\nA,1,Done\nB,1,Open"), ["a.csv", "b.csv"]
    flags = [x for name in lines for x in ("--machines", saved(name, f"Line\n{name[0]}"))]
    assert cli("map", "--jobs", jobs, *flags, "--out", "plant/map.toml").exit_code == 0
    assert cli("map", "--jobs", jobs, "--out", "plant/map.toml").exit_code == 0
    assert Path("plant/map.toml.bak").read_text() == old
    before = sdst.read_tables(jobs, machines=lines, mapping=saved("old.toml", old))
    assert sdst.read_tables(jobs, mapping="plant/map.toml") == before


def test_a_terminal_asks_until_nothing_is_open(questions, monkeypatch):
    monkeypatch.setattr(mapping, "_is_at_terminal", lambda: True)
    typed = ["nonsense", *("" if q.suggestion else q.example for q in questions)]
    arguments = ["map", "--jobs", "jobs.csv", "--out", "plant.toml"]
    run = CliRunner().invoke(app, arguments, input="\n".join(typed) + "\n", catch_exceptions=False)
    assert run.exit_code == 0 and "'nonsense' is unknown" in run.stderr
    assert_read_rightly(sdst.read_tables("jobs.csv", mapping="plant.toml"))


def test_python_and_json_show_how_each_column_is_read():
    jobs = saved("jobs.csv", "Order,Time (h),Customer,Menge\nA,1,North,5")
    found = sdst.map_tables(jobs)
    meanings = ["job", "processing (hours)", "unused", "open"]
    assert [column.meaning for column in found.columns] == meanings and found.instance is None
    assert found.answer(found.questions[0], "quantity").instance.origin.quantities == {"A": (5,)}
    run = cli("map", "--jobs", jobs, "--json")
    shown = json.loads(run.stdout)
    assert [column["meaning"] for column in shown["columns"]] == meanings and run.exit_code == 2
    assert shown["questions"][0]["key"] == "jobs:Menge"


def test_a_fault_behind_the_questions_is_told_too():
    with pytest.raises(sdst.OpenQuestions, match=r"would stop at: .*row 2, column 'Time'"):
        sdst.read_tables(saved("jobs.csv", "Order,Time,Menge\nA,soon,5"))


def test_many_orders_take_a_few_lines():
    rows = [f"O{n},P{n % 40},{n + 1},2026-03-09,M{n % 30},Customer {n}" for n in range(300)]
    jobs = saved("jobs.csv", "\n".join(["Order,Product,Time,Due,Mould,Customer", *rows]))
    run = cli("convert", "--jobs", jobs, "--plan-start", "2026-03-02", "--out", "a.json")
    assert run.exit_code == 0 and len(run.stderr.splitlines()) <= 4
