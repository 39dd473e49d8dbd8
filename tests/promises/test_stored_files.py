"""What users stored with each release opens whole, under the same hashes and run keys."""

import platform
from pathlib import Path

import pandas as pd
import pytest

import sdst_milp as sdst

from . import in_memory


def instances():
    return [path.name.removesuffix("-plan.json") for path in sorted(Path().glob("*-plan.json"))]


def test_an_instance_keeps_its_hash_and_is_written_as_before(release):
    assert {"paint-line", "juice"} <= set(instances())
    for name in instances():
        instance = sdst.read(f"{name}.json")
        assert instance.content_hash() == release("facts")[name]["hash"]
        sdst.write(instance, "again.json")
        assert Path("again.json").read_bytes() == Path(f"{name}.json").read_bytes()


def test_tables_mapping_files_and_generators_give_the_same_instances(release):
    facts = release("facts")
    tables = sdst.read_tables("orders.csv", "changeovers.csv", "lines.csv")
    assert tables.content_hash() == facts["juice"]["hash"]
    if "mapped" in facts:
        mapped = sdst.read_tables("tables/orders.csv", mapping="tables/plant.toml")
        assert mapped.content_hash() == facts["mapped"]["hash"]
    hashes = {name: sdst.generate(name).content_hash() for name in facts["generated"]}
    assert hashes == facts["generated"]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "parquet"])
def test_a_plan_keeps_its_rows_and_values(release, suffix):
    for name in instances():
        verdict = sdst.check(sdst.read(f"{name}.json"), f"{name}-plan.{suffix}")
        assert verdict.feasible
        assert release("facts")[name]["values"].items() <= verdict.values.items()
        for then, now in zip(release(f"{name}-plan")["schedule"], verdict.schedule, strict=True):
            assert then.items() <= now._asdict().items()


def test_a_result_is_a_start_and_a_new_one_has_its_keys(release):
    old = release("juice-plan")
    result = sdst.solve("juice.json", "greedy", start="juice-plan.json")
    assert result.start_objective == old["objective"]
    assert old.keys() <= result.to_dict().keys()
    assert old["schedule"][0].keys() <= result.to_dict()["schedule"][0].keys()


@pytest.mark.parametrize("folder", ["study", "logged"])
def test_a_result_table_loses_no_cell(release, folder):
    old = pd.read_parquet(folder).sort_values("run_id", ignore_index=True)
    new = sdst.load_results(folder).sort_values("run_id", ignore_index=True)
    for column in old.columns:
        for then, now in zip(old[column], new[column], strict=True):
            if hasattr(then, "tolist"):
                pairs = zip(then, now, strict=True)
                assert all(
                    a.items() <= b.items() if hasattr(a, "items") else a == b for a, b in pairs
                )
            elif not pd.isna(then):
                assert now == then, column


def test_derived_columns_stay(release):
    table, facts = sdst.load_results("study").set_index("run_id", drop=False), release("facts")
    assert set(facts["columns"]) <= set(table.columns)
    assert table.mlb_gap.fillna(-1).to_dict() == pytest.approx(facts["mlb_gap"])


@pytest.mark.parametrize("remembers_hashes", [True, False])
def test_a_resumed_study_skips_all_its_runs(release, remembers_hashes):
    keys = set(release("facts")["mlb_gap"])
    if not remembers_hashes:
        Path("study/_instances.json").unlink()
    planned = sdst.run("study.toml", "study", dry_run=True)
    assert len(planned) == len(keys) and planned.done.all()
    before = set(pd.read_parquet("study").finished_at)
    table = sdst.run("study.toml", "study", workers=1)
    assert set(table.run_id) == keys and set(table.finished_at) == before


def test_methods_that_are_objects_keep_their_run_keys(release):
    stored = release("facts").get("in_memory")
    if stored is None or stored["python"] != list(platform.python_version_tuple()[:2]):
        pytest.skip("this release stored no such keys with this Python")
    assert in_memory.keys() == stored["keys"]


def test_a_new_run_joins_an_old_table(release):
    sdst.solve("juice.json", "greedy", log="logged")
    assert len(pd.read_parquet("logged")) == len(instances()) + 1
    hashes = sdst.load_results("logged").instance_hash
    assert (hashes == release("facts")["juice"]["hash"]).sum() == 2
