import errno
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import sdst_milp as sdst
from sdst_milp.experiments import store
from sdst_milp.experiments.columns import DERIVED, SCHEMA
from sdst_milp.experiments.table import log_result

from .support import row, table_of

VERSION_1 = Path(__file__).parent / "version-1"


def test_every_logged_solve_is_a_row_that_plain_pandas_reads(tmp_path):
    instance = sdst.generate("yalaoui-nguyen", jobs=6)
    result = sdst.solve(instance, "greedy", log=tmp_path)
    sdst.solve(instance, "greedy", log=tmp_path)
    assert list(pd.read_parquet(tmp_path)["objective"]) == [result.objective] * 2
    stored = sdst.load_results(tmp_path).iloc[0]
    assert stored["instance_hash"] == instance.content_hash()
    assert sdst.check(instance, stored["schedule"]).objective == result.objective
    assert json.loads(stored["versions"])["sdst-milp"] == sdst.__version__
    assert np.isnan(stored["lp_gap"])


def test_a_plants_result_is_stored_whole_beside_older_rows(tmp_path):
    job = {"processing": 5, "family": "f"}
    plant = sdst.Instance.from_dict(
        {
            "objective": [{"total_penalty": 1, "makespan": 0.5}, "total_setup"],
            "resources": {"fitter": 1},
            "machines": [{"name": name, "setups": "s", "crew": "fitter"} for name in "MN"],
            "jobs": [job | {"name": "A"}, job | {"name": "B"}, job | {"name": "C", "penalty": 1}],
            "setups": {"s": {"families": ["f"], "times": [[9]], "initial": [4]}},
        }
    )
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)
    result = sdst.solve(plant, lambda instance: {"M": ["A"], "N": ["B"]}, log=tmp_path)
    results = sdst.load_results(tmp_path)
    old, stored = results.iloc[0], results.iloc[-1]
    assert stored["objective_name"] == "0.5*makespan + total_penalty, total_setup"
    assert stored["rejected"] == ["C"]
    assert [level["objective"] for level in stored["levels"]] == [7.5, 8]
    assert stored["schedule"] == [step._asdict() for step in result.schedule]
    assert sorted(stored["setup_starts"]) == [0, 4]
    assert sdst.check(plant, stored["schedule"]).objective == 7.5
    assert [step["setup_start"] for step in old["schedule"]] == [None] * old["jobs"]


def test_huge_values_and_numpy_details_are_stored(tmp_path):
    result = sdst.solve(sdst.generate("yalaoui-nguyen", jobs=2), "greedy")
    log_result(replace(result, objective=2**70, details={"n": np.int64(3)}), tmp_path)
    stored = sdst.load_results(tmp_path).iloc[0]
    assert (stored["objective"], stored["details"]) == (2.0**70, '{"n": 3}')


def test_gaps_follow_the_rule_for_gap(tmp_path):
    results = table_of(
        tmp_path,
        [
            row("a", "x", 200, 100, lp_bound=50),
            row("a", "y", None, 150),
            row("a", "z", 1000, 900, objective_name="total_setup"),
            row("zero", "x", 0, -5),
            row("met", "x", 0, 0),
            row("negative", "x", -10, -15),
        ],
    )
    np.testing.assert_allclose(results["mlb_gap"], [25, np.nan, 10, np.nan, 0, 50])
    assert results["lp_gap"][0] == 75
    assert not results["conflict"].any()


def test_an_extended_model_counts_towards_no_other_run(tmp_path):
    rows = [row("a", "x", 100, 80), row("a", "more", 120, 120, extended=True)]
    results = table_of(tmp_path, [*rows, row("a", "other", 5, 5, extended=True)])
    assert results["mlb_gap"][0] == 20
    assert not results["conflict"].any()


def test_mlb_gap_counts_a_models_lp_bound(tmp_path):
    rows = [row("a", "gf", 200, 100, lp_bound=150, solver="highs"), row("a", "quick", 300, 90)]
    assert list(table_of(tmp_path, rows)["mlb_gap"]) == [25, 50]


@pytest.mark.parametrize(
    "doubt",
    [{"extended": True}, {"options": '{"horizon": 50}'}, {"stop_reason": "solver_trouble"}],
)
def test_an_lp_that_may_bound_no_optimum_is_not_counted(tmp_path, doubt):
    rows = [row("a", "x", 200, 100), row("a", "cut", 250, lp_bound=190, solver="highs", **doubt)]
    results = table_of(tmp_path, rows)
    assert (results["mlb_gap"][0], results["lp_gap"][1]) == (50, 24)
    assert results["relaxation_gap"].isna().all()


def test_an_lp_is_not_counted_where_the_solvers_arithmetic_is_not_trusted(tmp_path):
    instance = sdst.from_arrays([10**9 + 1, 10**9, 7], machines=1, objective="total_completion")
    sdst.solve(instance, "gf", log=tmp_path)
    run = sdst.load_results(tmp_path).iloc[0]
    assert run["lp_bound"] > 0 and np.isnan(run["relaxation_gap"])


def test_an_lp_above_a_schedule_is_a_conflict_unless_by_rounding(tmp_path, caplog):
    rows = [row(name, "x", 100, 80) for name in "ab"]
    rows += [row(n, "lp", lp_bound=v, solver="highs") for n, v in (("a", 100 + 1e-9), ("b", 101))]
    results = table_of(tmp_path, rows)
    assert list(results["conflict"]) == [False, False, False, True]
    assert list(results["mlb_gap"][:2]) == [0, 20]
    assert "'lp' claims an LP bound of 101" in caplog.text


def test_relaxations_are_measured_from_the_best_known_schedule(tmp_path):
    rows = [
        row("a", "gf", 400, 190, lp_bound=100, root_bound=150, solver="highs"),
        row("a", "search", 200, 200, lp_bound=200),
    ]
    gaps = table_of(tmp_path, rows)[["lp_gap", "relaxation_gap", "root_gap"]]
    np.testing.assert_array_equal(gaps, [[75, 50, 25], [0, np.nan, np.nan]])


def test_the_primal_integral_is_the_area_under_the_gap_up_to_the_limit(tmp_path):
    def traced(*points):
        return [{"seconds": seconds, "objective": value} for seconds, value in points]

    rows = [
        row("a", "steps", 100, seconds=7, trace=traced((1, None), (2, 200), (6, 100))),
        row("a", "stops early", 125, seconds=1),
        row("a", "overruns", 100, seconds=12, trace=traced((11, 100))),
        row("a", "fails", stop_reason="crashed", seconds=None),
        row("a", "refuses", stop_reason="unsupported", seconds=None),
        row("a", "no limit", 200, seconds=3, time_limit=np.inf, trace=traced((1, 200))),
        row("signs", "x", -50, seconds=4, trace=traced((1, 30), (2, -25), (4, -50))),
        row("zero", "x", 0, seconds=3, trace=traced((1, 5), (3, 0))),
        row("unsolved", "x"),
    ]
    results = table_of(tmp_path, rows)
    areas = [2 + 4 * 0.5, 1 + 9 * 0.2, 10, 10, np.nan, 1 + 2 * 0.5, 2 + 2 * 0.5, 3, np.nan]
    np.testing.assert_allclose(results["primal_integral"], areas)
    np.testing.assert_allclose(results["primal_gap"][:5], [0, 20, 0, 100, np.nan])


def test_later_ranks_break_ties_and_can_be_refuted(tmp_path):
    def ranked(label, first, second, second_bound):
        levels = [{"objective": first, "bound": 5}, {"objective": second, "bound": second_bound}]
        return row("a", label, first, 5, levels=levels)

    rows = [ranked("best", 5, 8, 8), ranked("wrong", 5, 9, 9), ranked("worse", 6, 1, None)]
    results = table_of(tmp_path, [*rows, row("b", "best", 3)])
    assert list(results["conflict"]) == [False, True, False, False]
    counts = sdst.analysis.best_counts(results.iloc[::-1], instances="all")
    assert counts["best"].to_dict() == {"best": 2, "worse": 0, "wrong": 0}


def test_a_factor_named_like_a_column_is_kept(tmp_path):
    results = table_of(tmp_path, [row(factors='{"levels": 3, "jobs": 4}')])
    assert (results["factor_levels"][0], results["jobs"][0]) == (3, 4)


def test_a_refuted_bound_or_infeasibility_is_flagged(tmp_path, caplog):
    rows = [
        row("a", "wrong", 12, 12),
        row("a", "right", 11, 9),
        row("a", "no", status="infeasible"),
    ]
    assert list(table_of(tmp_path, rows)["conflict"]) == [True, False, True]
    assert "CONFLICT on 'a': 'wrong' claims a bound of 12" in caplog.text


def test_one_label_with_two_limits_is_kept_apart(tmp_path):
    rows = [row(time_limit=limit, settings_hash=str(limit)) for limit in (5, 60)]
    assert list(table_of(tmp_path, rows)["label"]) == ["m [5 s]", "m [60 s]"]


@pytest.mark.slow
def test_writers_and_readers_at_once_lose_and_repeat_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_MOST_SMALL_FILES", 3)

    def write(writer):
        for number in range(15):
            store.append(tmp_path, [row(run_id=f"{writer}-{number}")])
            seen = store.read(tmp_path, [])["run_id"].to_pylist()
            assert len(seen) == len(set(seen))
            assert sum(key.startswith(writer) for key in seen) == number + 1

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(write, "abc"))
    assert len(pd.read_parquet(tmp_path)) == 45
    assert len(list(tmp_path.glob("runs-*"))) <= 4


def test_a_merge_cut_short_is_finished_by_the_next_writer(tmp_path, monkeypatch):
    for name in "ab":
        store.append(tmp_path, [row(name)])
    unlink = Path.unlink

    def die_before_deleting_parts(path, **options):
        if path.name.startswith("runs-"):
            raise KeyboardInterrupt
        unlink(path, **options)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "unlink", die_before_deleting_parts)
        store.merge(tmp_path, everything=True)
    assert (len(pd.read_parquet(tmp_path)), len(sdst.load_results(tmp_path))) == (4, 2)
    store.append(tmp_path, [row("c")])
    assert sorted(pd.read_parquet(tmp_path)["instance"]) == ["a", "b", "c"]


def test_a_merge_without_room_keeps_every_row(tmp_path, monkeypatch, caplog):
    for name in "ab":
        store.append(tmp_path, [row(name)])

    def full(table, file, **options):
        file.write(b"PAR1")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(pq, "write_table", full)
    store.merge(tmp_path, everything=True)
    assert len(pd.read_parquet(tmp_path)) == 2
    assert "No space left" in caplog.text


def test_a_version_1_table_still_opens_and_takes_new_rows(tmp_path):
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)
    for field in pq.read_schema(next(tmp_path.glob("runs-*"))):
        assert SCHEMA.field(field.name).type == field.type
    results = table_of(tmp_path, [row("new")])
    assert list(results["label"]) == ["greedy", "in_order", "greedy", "in_order", "m"]
    assert results["mlb_gap"][:4].notna().all()


@pytest.mark.parametrize("old_name", ["runs-" + digit * 32 for digit in "0f"])
def test_plain_pandas_loses_nothing_of_old_and_new_files(tmp_path, old_name):
    shutil.copy(VERSION_1 / "runs-sample.parquet", tmp_path / f"{old_name}.parquet")
    old = pd.read_parquet(tmp_path)
    store.append(tmp_path, [row("new", root_bound=7, rejected=["J1"])])
    new, both = (table := pd.read_parquet(tmp_path)).iloc[0], table.iloc[1:]
    assert (new["root_bound"], list(new["rejected"])) == (7, ["J1"])
    kept = both[old.columns].reset_index(drop=True)
    pd.testing.assert_frame_equal(kept, old, check_dtype=False, check_exact=True)


def test_every_field_of_a_result_has_a_column():
    stored_otherwise = {"gap", "notes", "own_objective"}
    assert {field.name for field in fields(sdst.Result)} - set(SCHEMA.names) == stored_otherwise


def test_runs_keep_the_keys_of_the_first_release(tmp_path):
    runs = sdst.run(VERSION_1 / "_study.toml", tmp_path, dry_run=True)
    released = json.loads((VERSION_1 / "_keys.json").read_text())
    assert dict(zip(runs["label"], runs["run_id"], strict=True)) == released


def test_unknown_columns_survive_a_merge_and_absent_ones_are_null(tmp_path):
    store.append(tmp_path, [row("a")])
    (path,) = tmp_path.glob("runs-*")
    pq.write_table(pq.read_table(path).drop_columns("nodes").append_column("later", [[7]]), path)
    store.append(tmp_path, [row("b", nodes=3)])
    store.merge(tmp_path, everything=True)
    results = sdst.load_results(tmp_path)
    np.testing.assert_array_equal(results[["later", "nodes"]], [[7, np.nan], [np.nan, 3]])


def test_unreadable_tables_get_one_clear_error(tmp_path):
    with pytest.raises(sdst.InputError, match="is not a folder of results"):
        sdst.load_results(tmp_path / "absent")
    assert sdst.load_results(tmp_path).empty
    with pytest.raises(sdst.InputError, match="schema version 2; upgrade"):
        table_of(tmp_path / "newer", [row() | {"schema_version": 2}])
    (tmp_path / "runs-cut.parquet").write_bytes(b"PAR1")
    with pytest.raises(sdst.InputError, match=r"runs-cut\.parquet: cannot be read"):
        sdst.load_results(tmp_path)


def test_every_column_is_documented():
    page = (Path(__file__).parents[2] / "docs" / "results-table.md").read_text()
    assert [name for name in (*SCHEMA.names, *DERIVED) if f"`{name}`" not in page] == []
