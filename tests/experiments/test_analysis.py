import csv
import io
import json

import numpy as np
import pytest
from typer.testing import CliRunner

import sdst_milp as sdst
from sdst_milp.cli import app
from sdst_milp.experiments.profiles import distances_from_best

from .support import row, table_of

analysis = sdst.analysis


@pytest.fixture
def results(tmp_path):
    a = {"jobs": 5, "factors": json.dumps({"alpha": 1})}
    b = {"jobs": 10, "factors": json.dumps({"alpha": 1})}
    c = {"jobs": 15, "factors": json.dumps({"alpha": 2})}
    trace = [{"seconds": 1, "objective": 150, "bound": None}]
    rows = [
        row("a", "x", 100, 100, lp_bound=90, seconds=1, **a),
        row("b", "x", 100, 60, lp_bound=50, seconds=10, trace=trace, **b),
        row("c", "x", None, None, stop_reason="crashed", seconds=0.1, **c),
        row("a", "y", 100, 100, seconds=4, **a),
        row("b", "y", 80, 80, seconds=6, **b),
        row("c", "y", 50, 40, seconds=8, **c),
    ]
    return table_of(tmp_path / "table", rows)


def test_kpis_count_the_runs_that_a_mean_leaves_out(results):
    assert analysis.kpis(results).loc["x"].to_dict() == pytest.approx(
        {
            "runs": 3,
            "seconds": 7,
            "lp_gap": 30,
            "mlb_gap": 10,
            "optimal_percent": 100 / 3,
            "no_schedule": 1,
            "failed": 1,
            "unsupported": 0,
            "lp_gap_runs": 2,
            "mlb_gap_runs": 2,
        }
    )


def test_a_run_without_the_factor_is_not_dropped(tmp_path):
    mixed = table_of(
        tmp_path, [row("a", factors='{"span": 25}'), row("b"), row("c", factors='{"span": "25n"}')]
    )
    assert list(analysis.kpis(mixed, "span")["runs"]) == [1, 1, 1]
    assert analysis.best_counts(mixed, "span")["instances"].sum() == 3


def test_a_cross_table_shows_means_and_what_they_miss(results):
    table = analysis.cross_table(results, "mlb_gap", "jobs", "alpha")
    assert table.loc[("x", 10), ("mlb_gap", 1)] == 20
    assert table.loc[("x", 15), ("missing", 2)] == 1


def test_correlations(results):
    table = analysis.correlations(results)
    assert table.loc[("y", "seconds"), "jobs"] == pytest.approx(1)
    assert table.loc[("y", "optimal_percent"), "alpha"] == pytest.approx(-1)
    assert table.loc[("x", "mlb_gap"), "missing"] == 1


def test_ties_all_count_as_best(results):
    assert analysis.best_counts(results).to_numpy().tolist() == [[3, 1, 0, 1], [3, 3, 2, 0]]


def test_a_profile_never_credits_an_unfinished_run(results):
    assert list(distances_from_best(results, "seconds")) == [1, np.inf, np.inf, 4, 1, np.inf]
    assert list(distances_from_best(results, "objective")) == [0, 25, np.inf, 0, 0, 0]
    curves = analysis.plot_profile(results).axes[0].lines
    assert [curve.get_ydata()[-1] for curve in curves[:2]] == pytest.approx([100 / 3, 200 / 3])


def test_convergence_follows_the_trace_to_the_final_value(results):
    schedule = analysis.plot_convergence(results).axes[0].lines[0]
    assert schedule.get_xydata().tolist() == [[1, 150], [10, 100]]


def test_a_wrong_name_gets_the_nearest_valid_one(results):
    with pytest.raises(sdst.InputError, match="did you mean 'alpha'"):
        analysis.kpis(results, "alfa")
    with pytest.raises(sdst.InputError, match="did you mean 'lp_gap'"):
        analysis.cross_table(results, "lpgap", "jobs", "alpha")


def test_names_stay_text_in_every_output(tmp_path):
    label, factor = r"=1+1 <script>$\bad{$ 5%_&", "../<b>$^$"
    rows = [
        row("@<i>$^$", label, 9, 9, factors=json.dumps({factor: "-x<u>"})),
        row("@<i>$^$", "_other", 8, 2, factors=json.dumps({factor: "+y"})),
        row("b", label, stop_reason="error", message="<img src=x>"),
    ]
    table_of(tmp_path / "table", rows)
    page = sdst.report(tmp_path / "table", out=tmp_path / "out").read_text()
    assert not any(tag in page for tag in ("<script", "<b>", "<i>", "<u>", "<img src=x", "http"))
    assert "&lt;script&gt;" in page
    assert 'class="alarm">CONFLICT' in page
    escaped = r"\textless{}script\textgreater{}\$\textbackslash{}bad\{\$ 5\%\_\&"
    assert escaped in (tmp_path / "out" / "kpis.tex").read_text()
    cells = {
        cell
        for path in (tmp_path / "out").glob("*.csv")
        for line in csv.reader(io.StringIO(path.read_text()))
        for cell in line
    }
    assert {f"'{label}", "'-x<u>", "'@<i>$^$"} <= cells
    assert not cells & {label, "-x<u>", "+y", "@<i>$^$"}
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "table"]


def test_the_report_command_prints_the_summary_and_keeps_out_of_the_table(tmp_path, results):
    def report(out):
        return CliRunner().invoke(app, ["report", str(tmp_path / "table"), "--out", str(out)])

    assert "30.00 (2 runs)" in report(tmp_path / "out").stdout
    assert (tmp_path / "out" / "mlb_gap-by-jobs-and-alpha.tex").exists()
    assert report(tmp_path / "table" / "report").exit_code == 2


def test_a_report_on_failures_alone(tmp_path):
    table_of(tmp_path / "table", [row(stop_reason="unsupported", seconds=None, message="why")])
    assert "<td>why</td>" in sdst.report(tmp_path / "table", out=tmp_path / "out").read_text()
