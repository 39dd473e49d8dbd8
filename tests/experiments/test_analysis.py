import csv
import io
import json
import re

import numpy as np
import pytest
from typer.testing import CliRunner

import sdst_milp as sdst
from sdst_milp.cli import app
from sdst_milp.experiments.analysis.profiles import distances_from_best

from .support import row, table_of

pytestmark = pytest.mark.slow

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


def test_kpis_charge_a_run_without_a_gap_and_count_it(results):
    assert analysis.kpis(results).loc["x"].to_dict() == pytest.approx(
        {
            "runs": 3,
            "seconds": 7,
            "lp_gap": (10 + 50 + 100) / 3,
            "mlb_gap": (0 + 20 + 100) / 3,
            "optimal_percent": 100 / 3,
            "no_schedule": 1,
            "failed": 1,
            "unsupported": 0,
            "lp_gap_runs": 2,
            "mlb_gap_runs": 2,
            "by_quick_bound": 0,
            "left_out": 0,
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


def test_the_shifted_geometric_mean():
    assert analysis.shifted_geometric_mean([0, 3, np.nan, 15], 1) == pytest.approx(3)
    with pytest.raises(sdst.InputError, match="shift: 0 leaves 0"):
        analysis.shifted_geometric_mean([0, 3], 0)


def test_a_run_without_a_proof_is_charged_its_limit(results):
    table = analysis.performance(results)
    assert list(table["proved"]) == [1, 2]
    means = np.cbrt([2 * 11 * 11, 5 * 7 * 11]) - 1
    assert list(table["sgm_seconds"]) == pytest.approx(means)
    assert table.loc["x", "primal_gap"] == pytest.approx((0 + 20 + 100) / 3)


def test_relaxations_cover_the_formulations(tmp_path):
    rows = [
        row("a", "gf", 150, 90, lp_bound=50, root_bound=80, proved_by="gf", solver="highs"),
        row("b", "gf", 10, 10, lp_bound=7, proved_by="gf", solver="highs"),
        row("c", "gf", 10, 1, lp_bound=6, root_bound=0, proved_by="job bound", solver="highs"),
        row("a", "greedy", 100, 20),
    ]
    table = analysis.relaxations(table_of(tmp_path, rows))
    gaps = ["relaxation_gap", "root_gap", "final_gap", "root_gap_runs", "final_gap_runs"]
    assert list(table.index) == ["gf"]
    assert list(table.loc["gf", gaps]) == pytest.approx([40, 220 / 3, 110 / 3, 1, 2])


def test_paired_tests_pair_by_instance_and_average_the_seeds(tmp_path):
    gains = [1, 2, 3, 4, 5, 6]
    rows = [row("alone", "base", 9, 9, nodes=1)]
    for gain in gains:
        for label, nodes in (("base", 50), ("same", 50), ("new", 49 - gain), ("new", 51 - gain)):
            seconds = 3 if label == "new" else 7
            rows.append(row(str(gain), label, 9, 9, nodes=100 * gain + nodes, seconds=seconds))
    results = table_of(tmp_path, rows)
    table = analysis.paired_tests(results, "nodes", baseline="base").loc["base"]
    # Six differences of one sign have p = 2 / 2**6, and Student's t at five degrees is 2.5706.
    margin = 2.5706 * np.std(gains, ddof=1) / 6**0.5
    expected = [6, 1, 6, 0, 0, -3.5, -3.5 - margin, -3.5 + margin, 1 / 32, 1 / 16]
    assert list(table.loc["new"]) == pytest.approx(expected, rel=1e-4)
    assert list(table.loc["same"]) == [6, 1, 0, 6, 0, 0, 0, 0, 1, 1]
    ratios = analysis.paired_tests(results)["ratio"]
    assert ratios.to_dict() == pytest.approx(
        {("base", "new"): 0.5, ("base", "same"): 1, ("new", "same"): 2}
    )
    with pytest.raises(sdst.InputError, match="did you mean 'base'"):
        analysis.paired_tests(results, baseline="bse")


def test_latex_has_words_and_a_papers_typography(results):
    text = analysis.to_latex(analysis.kpis(results, "jobs"))
    assert "_" not in text and "Method & Runs & Time (s)" in text
    assert r"\textit{Jobs: 5}" in text and "\ny & 1 & 4.00 & -- &" in text
    crossed = analysis.to_latex(analysis.cross_table(results, "mlb_gap", "jobs", "alpha"))
    assert r"\multicolumn{2}{c}{MLBGap (\%) by Alpha}" in crossed
    assert "$-$1.00" in analysis.to_latex(analysis.correlations(results))


def test_a_label_keeps_its_colour_in_any_selection_and_figure(results):
    whole = analysis.plot_profile(results).axes[0].lines
    part = results[results["label"] == "y"]
    for figure in (analysis.plot_kpis(part, "jobs"), analysis.plot_convergence(part)):
        assert figure.axes[0].lines[0].get_color() == whole[1].get_color() != whole[0].get_color()


def test_a_saved_figure_has_no_type_3_font(results):
    figure, pdf, eps = analysis.plot_profile(results), io.BytesIO(), io.BytesIO()
    figure.savefig(pdf, format="pdf")
    figure.savefig(eps, format="eps")
    assert b"/CIDFontType2" in pdf.getvalue() and b"/Type3" not in pdf.getvalue()
    # Older matplotlib follows a font's declaration with a fallback for printers without TrueType.
    assert re.search(rb"/FontType (\d+) def", eps.getvalue())[1] == b"42"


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

    assert "53.33*" in report(tmp_path / "out").stdout
    assert (tmp_path / "out" / "mlb_gap-by-jobs-and-alpha.tex").exists()
    assert report(tmp_path / "table" / "report").exit_code == 2


def test_a_report_on_failures_alone(tmp_path):
    table_of(tmp_path / "table", [row(stop_reason="unsupported", seconds=None, message="why")])
    assert "<td>why</td>" in sdst.report(tmp_path / "table", out=tmp_path / "out").read_text()
