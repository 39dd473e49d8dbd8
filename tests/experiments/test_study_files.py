import itertools
from collections import Counter
from dataclasses import replace

import pytest

import sdst_milp as sdst
from sdst_milp.catalog import METHODS as METHODS_BY_NAME
from sdst_milp.experiments.run_list import list_runs
from sdst_milp.experiments.sampling import even_cells
from sdst_milp.schedule.method import Option

from ..tables.support import workbook
from .support import grid, write_study

INSTANCES, METHODS = f"instances = [{grid(1)}]\n", 'methods = ["greedy"]\n'
GENERATOR = METHODS + '[[instances]]\ngenerator = "yalaoui-nguyen"\n'


def planned(study):
    return sdst.run(study, study.parent / "out", dry_run=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            INSTANCES + METHODS + "timelimit = 3",
            "timelimit: unknown key; did you mean 'time_limit'",
        ),
        (INSTANCES + METHODS + "time_limit = -1", "time_limit: must be at least 0"),
        (INSTANCES + METHODS + 'time_limit = "3"', "time_limit: expected a number"),
        (INSTANCES + METHODS + "version = 2", "version: this release reads version 1"),
        (INSTANCES + METHODS + "seeds = []", "seeds: must not be empty"),
        (INSTANCES, "methods: is missing"),
        ("methods = [", "is not valid TOML"),
        (INSTANCES + 'methods = ["gredy"]', "methods[0]: there is no method 'gredy'; did you"),
        (INSTANCES + 'methods = ["greedy", "greedy"]', "methods[1]: repeats the settings"),
        (INSTANCES + 'methods = [{method = "gf", lable = "x"}]', "did you mean 'label'"),
        (INSTANCES + 'methods = [{method = "gf", start = "gredy"}]', "start: there is no heur"),
        (INSTANCES + 'methods = [{method = "gf", options = {bigm = 1}}]', "mean 'big_m'"),
        (INSTANCES + 'methods = [{method = "greedy", solver = "scip"}]', "only a formulation"),
        (INSTANCES + 'methods = "gf"\nsolver_options = {presolv = "off"}', "presolv"),
        (INSTANCES + 'methods = [{method = "auto", solver_options = {a = 1}}]', "only a formula"),
        (INSTANCES + 'methods = ["gf", {method = "sf", label = "gf"}]', "label 'gf' is taken"),
        (INSTANCES + 'methods = ["mine.py:inorder"]', "did you mean 'in_order'"),
        (INSTANCES + 'methods = ["mine.py"]', "name the function or Formulation too"),
        (INSTANCES + 'methods = ["absent.py:f"]', "absent.py: cannot be read"),
        (INSTANCES + 'methods = ["study.py:f"]', "failed on import: ZeroDivisionError"),
        (METHODS + 'instances = ["none/*.json"]', "instances[0]: no file matches 'none/*.json'"),
        (METHODS + 'instances = ["mine.py"]', "mine.py: is not an instance"),
        (METHODS + 'instances = [{generator = "shutten"}]', "did you mean 'schutten'"),
        (METHODS + "instances = [{replicates = 2}]", "give either 'files' or 'generator'"),
        (METHODS + 'instances = [{files = "a", sample = 2}]', "'sample' does not go with 'files'"),
        (GENERATOR + "factors = {job = 5}", "no factor 'job'; did you mean 'jobs'"),
        (GENERATOR + "factors = {jobs = [5, 0]}", "instances[0]: factors: "),
        (GENERATOR + "time_limit = 3", "move it above the first [[table]]"),
        (GENERATOR + "sample = 2", "the grid has only 1 instances"),
        (GENERATOR + 'objective = "makespam"', "did you mean 'makespan'"),
        (GENERATOR + 'methods = ["gf"]', "the study has no 'gf'"),
    ],
)
def test_a_mistake_is_named_before_anything_is_written(tmp_path, text, message):
    study = write_study(tmp_path, [])
    study.write_text(text)
    (tmp_path / "study.py").write_text("1 / 0")
    with pytest.raises(sdst.InputError) as error:
        sdst.run(study, tmp_path / "out")
    assert str(error.value).startswith(f"{study}: ")
    assert message in str(error.value)
    assert not (tmp_path / "out").exists()


def test_options_starts_and_seeds_are_crossed(tmp_path):
    methods = """["greedy", { method = "gf", start = ["none", "greedy"], time_limit = 3, \
        options = { big_m = ["paper", "horizon"] } }]"""
    runs = planned(write_study(tmp_path, methods, 2, more="seeds = [1, 2, 3]\ntime_limit = 5"))
    assert len(runs) == runs["run_id"].nunique() == 2 * 5 * 3
    worst = runs.groupby("label")["worst_seconds"].max()
    assert (worst["greedy"], worst["gf big_m=horizon start=greedy"]) == (5, 6)
    assert not (tmp_path / "out").exists()


def test_a_key_follows_content_and_settings_but_not_names(tmp_path):
    def key(name="a", seed=0, method='"gf"', more=""):
        instance = sdst.generate("yalaoui-nguyen", jobs=3, seed=seed)
        sdst.write(instance.model_copy(update={"name": name}), tmp_path / f"{name}.json")
        study = tmp_path / "study.toml"
        study.write_text(f'instances = "{name}.json"\nmethods = [{method}]\n{more}')
        return planned(study)["run_id"].item()

    same = [key(), key("b[1]"), key(method='{method="gf", label="x"}'), key(more="time_limit=60.0")]
    assert len(set(same)) == 1
    limits = ["time_limit = 5", "seeds = 1", "threads = 2", "lp_time_limit = 1"]
    assert len({key(), key(seed=1), key(method='"sf"'), *(key(more=m) for m in limits)}) == 7


def test_a_new_option_at_its_default_changes_no_key(tmp_path, monkeypatch):
    def key(options):
        study = write_study(tmp_path, f'[{{method = "gf", options = {{{options}}}}}]')
        return planned(study)["run_id"].item()

    before, gf = key(""), METHODS_BY_NAME["gf"]
    grown = replace(gf, options={**gf.options, "novel": Option(bool, False, "")})
    monkeypatch.setitem(METHODS_BY_NAME, "gf", grown)
    assert before == key("") == key("novel = false") != key("novel = true")


def test_editing_a_users_file_makes_new_runs(tmp_path):
    before = planned(write_study(tmp_path, ["mine.py:in_order"]))
    after = planned(write_study(tmp_path, ["mine.py:in_order"], code="LIMIT = 2"))
    assert before["run_id"].item() != after["run_id"].item()


def test_runs_go_replicate_by_replicate_with_an_instances_methods_together(tmp_path):
    study = tmp_path / "study.toml"
    factors = "factors = { jobs = [3, 4, 5], setup_range = [0.1, 0.2] }"
    study.write_text(GENERATOR.replace('"greedy"', '"gf", "sf"') + f"replicates = 2\n{factors}")
    runs = list_runs(study, tmp_path).runs
    assert [run.case.seed for run in runs] == [0] * 6 + [1] * 6
    assert [run.case for run in runs[::2]] == [run.case for run in runs[1::2]]


def test_a_sample_covers_every_level_evenly():
    sizes = [6, 3, 5, 5]
    cells = list(even_cells(sizes))
    assert sorted(cells) == list(itertools.product(*map(range, sizes)))
    for count in (30, 90, 150):
        for size, levels in zip(sizes, zip(*cells[:count], strict=True), strict=True):
            uses = Counter(levels)
            assert all(abs(uses[level] - count / size) <= 1 for level in range(size))


def test_files_take_setups_tags_and_their_own_methods(tmp_path):
    (tmp_path / "shop").write_text("2 2\n0 30 1 20\n1 40 0 50\n")
    study = tmp_path / "study.toml"
    study.write_text(
        'methods = ["greedy", "gf"]\n[[instances]]\nfiles = "sho*"\nadd_setups = [0.2, 0.3]\n'
        'factors = { set = "mine" }\nmethods = "greedy"'
    )
    runs = list_runs(study, tmp_path).runs
    assert [run.case.factors for run in runs] == [
        {"set": "mine", "setup_ratio": ratio} for ratio in (0.2, 0.3)
    ]
    assert all(run.case.load().setups for run in runs)


def test_a_workbook_that_says_what_has_happened_is_refused(tmp_path):
    sheets = {"Orders": "Order,Duration\nA,1", "Floor": "Job,Machine,Start\nA,M1,0"}
    study = {"instances": [sdst.read(workbook(sheets, tmp_path / "a.xlsx"))], "methods": ["greedy"]}
    with pytest.raises(sdst.InputError, match="says what has happened"):
        sdst.run(study, tmp_path, dry_run=True)
