"""The manual's examples run, its links lead somewhere, and its lists are complete."""

import re
import runpy
from pathlib import Path

import pyomo.environ as pyo
import pytest

import sdst_milp as sdst
from sdst_milp.bounds.quick import QUICK_BOUNDS
from sdst_milp.formulations.catalog import FORMULATIONS

from .support.methods_page import page
from .support.random_instances import data_within
from .support.random_plants import random_plant

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
FOLDERS = ("docs", "formulations", "heuristics")
PAGES = [*ROOT.glob("*.md"), *(path for name in FOLDERS for path in (ROOT / name).rglob("*.md"))]


def text(path):
    return (ROOT / path).read_text(encoding="utf-8")


def anchors(path):
    headings = re.findall(r"^#+ (.*)", text(path), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: str(path.relative_to(ROOT)))
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\(([^)#: ]*)(?:#([^)]*))?\)", text(path)):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), anchor


@pytest.mark.parametrize("path", ["README.md", "docs/python.md", "formulations/README.md"])
def test_the_python_example_finds_an_optimum(path, capsys):
    (code,) = re.findall(r"```python\n(.*?)```", text(path), re.DOTALL)
    exec(code, {})
    assert "optimal" in capsys.readouterr().out


def test_the_researchers_path_runs_from_a_solve_to_a_figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", text("docs/researchers.md"), re.DOTALL):
        exec(code, names)
    result, warm, changed, results = (names[n] for n in ("result", "warm", "changed", "results"))
    assert (result.status, warm.objective, warm.start_accepted) == (
        "optimal",
        result.objective,
        True,
    )
    assert (changed.status, changed.extended) == ("optimal", True)
    assert changed.objective > result.objective
    assert len(results) == 16 and results["objective"].notna().all()
    assert (tmp_path / "profile.pdf").exists()


def test_the_extended_model_obeys_its_new_rule():
    result = runpy.run_path(str(ROOT / "formulations/extend_gf.py"))["result"]
    times = result.to_frame().set_index("job")
    assert (result.status, result.extended) == ("optimal", True)
    assert times.start["Rails"] >= times.end["Panels"]


def test_the_examples_of_own_rules_bind():
    example = runpy.run_path(str(ROOT / "formulations/own_rules.py"), run_name="__main__")
    result, ends = example["result"], example["result"].to_frame().set_index("job").end
    assert (result.status, result.extended) == ("optimal", True)
    assert ends["Panels"] - ends["Handles"] == example["BAKING"]
    assert example["lp"].duals["floor"][None] == 1


def test_the_own_start_is_accepted():
    result = runpy.run_path(str(ROOT / "heuristics/own_start.py"))["result"]
    assert (result.status, result.start_accepted) == ("optimal", True)


def test_the_lists_of_methods_names_and_bounds_are_complete():
    assert text("docs/methods.md") == page() + "\n"
    assert all(f"`{name}`" in text("docs/python.md") for name in sdst.__all__)
    assert all(f"`{name}`" in text("docs/algorithms/bounds.md") for name in QUICK_BOUNDS)


@pytest.mark.parametrize("method", FORMULATIONS, ids=lambda method: method.name)
def test_every_component_of_a_model_is_on_its_page(method):
    described = text(f"formulations/{method.name}.md") + text("formulations/gf.md")
    for seed in range(30):
        data = data_within(method, seed, late=False)
        model = sdst.build(sdst.Instance.from_dict(data), method.name).model
        for component in model.component_objects((pyo.Var, pyo.Constraint)):
            assert component.name == "zero" or re.search(rf"`{component.name}[`\[]", described)


def test_every_component_for_a_plants_rules_is_on_the_page():
    described = text("formulations/plant.md")
    for seed in range(120):
        model = sdst.build(sdst.Instance.from_dict(random_plant(seed)), "plant").model
        for component in model.component_objects((pyo.Var, pyo.Constraint)):
            assert component.name == "zero" or re.search(rf"`{component.name}[`\[]", described)
