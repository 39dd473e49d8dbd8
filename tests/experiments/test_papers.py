import runpy
import sys
from pathlib import Path

import pytest

import sdst_milp as sdst
from sdst_milp.experiments import runner
from sdst_milp.experiments.cases import cases_of
from sdst_milp.experiments.configurations import configurations_of
from sdst_milp.experiments.study import read_study
from sdst_milp.experiments.worker import outcome_of

pytestmark = pytest.mark.slow

FOLDER = Path(__file__).parents[2] / "experiments" / "papers"
# The number of instances in each paper's grid.
SIZES = {
    "yalaoui-nguyen": 4500,
    "montoya-torres": 360,
    "sotskov": 580,
    "noivo": 960,
    "schutten": 2430,
}
TINY = {
    "yalaoui-nguyen": (
        '"gf", "nessah-bb"',
        "jobs = 5, machines = [2, 5], alpha = 3",
        "| Solved by all methods together, alpha from 1.5 (%) | 100.0 | over 94 |",
    ),
    "montoya-torres": ('"random-insertion"', "jobs = 10, machines = [1, 3]", " / 217.0 | "),
    "sotskov": ('"sotskov-bb"', "two_stage_share = [0.5, 0.1]", " of 1 / 0 of 10 | "),
    "noivo": (
        '{ method = "schrage", options = { p = [0, 20, 40, 60, 80, 100] } }',
        'jobs = 20, release_range = [25, "25n"]',
        "| 25n | 25 | 1 / 25 | ",
    ),
    "schutten": ('"schutten-bb"', "jobs = 30", " / 98.8 | "),
}


def grid_of(name):
    study = read_study(FOLDER / f"{name}.toml")
    assert configurations_of(study, FOLDER)
    cases = [case for entry in study.instances for case in cases_of(entry, FOLDER)]
    return {case.fingerprint() for case in cases}


@pytest.mark.parametrize("paper", SIZES)
def test_a_sample_is_part_of_its_papers_full_grid(paper):
    full = grid_of(paper)
    assert len(full) == SIZES[paper]
    assert grid_of(f"{paper}-sample") < full


def test_the_benchmark_study_reads_the_folder_that_the_user_supplies(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text((FOLDER / "noivo-benchmarks.toml").read_text())
    (tmp_path / "data" / "jobshop").mkdir(parents=True)
    for name, time in (("ta01", 30), ("la01", 60)):
        (tmp_path / "data" / "jobshop" / name).write_text(f"2 2\n0 {time} 1 20\n1 40 0 50\n")
    assert len(sdst.run(study, tmp_path / "out", dry_run=True)) == 2 * 2 * 5


@pytest.mark.parametrize("paper", TINY)
def test_our_figures_are_set_beside_the_published_ones(tmp_path, monkeypatch, capsys, paper):
    def in_this_process(tasks, workers):
        return (task.row(outcome_of(task)) for task in tasks)

    methods, factors, expected = TINY[paper]
    study = tmp_path / "study.toml"
    study.write_text(
        f"methods = [{methods}]\ntime_limit = {5 if paper == 'yalaoui-nguyen' else 0.5}\n"
        f'instances = [{{ generator = "{paper}", factors = {{ {factors} }} }}]'
    )
    monkeypatch.setattr(runner, "rows_from_processes", in_this_process)
    assert sdst.run(study, tmp_path / paper)["objective"].notna().all()
    monkeypatch.setattr(sys, "argv", ["compare.py", "--results", str(tmp_path)])
    runpy.run_path(str(FOLDER / "compare.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert expected in printed
    assert printed.count("There are no results") == 4
