"""One HTML page about a result table, with its tables as CSV and LaTeX and its figures as PDF."""

import json
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from ..instances.errors import InputError
from ..instances.files import PathLike, replacing, write_text
from . import analysis
from .analysis.benchmarking import NODE_SHIFT, TIME_SHIFT
from .analysis.comparison import Comparison, Instances
from .analysis.exports import to_csv, to_html, to_latex
from .analysis.headings import heading
from .analysis.indicators import KPI_TITLES
from .analysis.selection import Factors, named_columns, varied_factors
from .columns import SAME_PROBLEM
from .gaps import describe_conflicts, is_extended, with_extended_marked
from .report_page import element, folded, image, page
from .rows import FAILURES
from .table import load_results

_MOST_LEVELS = 20
_MOST_PROBLEMS_SHOWN = 50
_MOST_LABELS_IN_ALL_PAIRS = 6  # with more, each is compared with the first alone
_EXCEPTIONS = (
    *("no_schedule", "failed", "unsupported", "missing", "left_out"),
    *("start_seconds", "tighten_seconds", "start_kept", "by_tighten", "by_quick_bound"),
    "uncredited",
)
_KPIS = (
    "Means over the instances. LPGap is the objective's distance from the run's own LP bound, and "
    "MLBGap its distance from the best bound of any run on the instance, both in percent of the "
    "objective. A run without a schedule or that bound counts as a gap of 100%, or as the largest "
    "on its instance: a column then counts the runs with a gap, and a figure's marker is hollow. "
    "A run without a schedule also counts as taking its whole time limit."
)
_ATTRIBUTION = (
    "The mean time that went to the start and to tighten's preparation, both of which are part of "
    "a run's time. Then the runs that ended with the start's plan, those in which tighten left the "
    "solver nothing to do, and those that a quick bound proved in place of the method's search."
)
_PERFORMANCE = (
    f"SGM is the shifted geometric mean, with shifts of {TIME_SHIFT:g} s and {NODE_SHIFT:g} nodes. "
    "A run without a proof counts as taking its time limit. The primal gap is the distance from "
    "the best known schedule, 100% without a schedule, and the primal integral is the area under "
    "it up to the time limit."
)
_RELAXATIONS = (
    "Mean distances from the best known schedule down to the LP relaxation, the bound after the "
    "solver's cuts at the root, and its last bound. A run without the bound counts as 100%."
)
_PAIRED_TESTS = (
    "Each method against a baseline, instance by instance: how often its value is lower, tied or "
    "higher, the effect with a 95% confidence interval (CI; Student's t), and the p-value of "
    "Wilcoxon's signed-rank test, alone and after Holm's correction for the rows of the table."
)
_TESTED = {
    "seconds": "Time to a proof (ratio of shifted times)",
    "primal_gap": "Primal gap (difference in percentage points)",
    "primal_integral": "Primal integral (difference in seconds)",
}


def report(
    directory: PathLike,
    out: PathLike = "report",
    *,
    by: Factors = None,
    instances: Instances = "common",
) -> Path:
    """Write the report on a result table, and return the path of its page.

    Args:
        directory: The `out` of a study, or the `log` of `solve`.
        out: The folder for the page, its tables as CSV and LaTeX, and its figures as PDF.
        by: The factors to break the figures down by. The default is all with 2 to 20 levels.
        instances: `common` compares labels on the instances that all of them ran. `all` gives
            each label all its runs.
    """
    return write_report(load_results(directory), Path(directory), Path(out), by, instances)


def write_report(
    results: pd.DataFrame, directory: Path, out: Path, by: Factors, instances: Instances
) -> Path:
    if results.empty:
        raise InputError(f"{directory}: has no runs yet")
    if out.resolve().is_relative_to(directory.resolve()):
        raise InputError(
            f"{out}: is inside the result table, which pandas could then no longer read; "
            "give another folder as --out"
        )
    factors = named_columns(results, by) or [
        name for name in varied_factors(results) if results[name].nunique() <= _MOST_LEVELS
    ]
    files = _Files(out)
    write_text(out / "runs.csv", to_csv(_one_value_a_cell(results)))
    results = with_extended_marked(results)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        parts = [
            *_summary(results, instances, files),
            *_comparison(results, instances, files),
            *_by_factor(results, factors, instances, files),
            *_curves(results, instances, files),
            *_problems(results),
            *_settings(results),
        ]
    write_text(out / "report.html", page(f"Study {directory.resolve().name}", parts))
    return out / "report.html"


class _Files:
    """Saves each table and figure under a safe name of its own, and gives its HTML."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._taken: set[str] = set()

    def table(self, name: str, table: pd.DataFrame) -> str:
        write_text(self._path(name, ".csv"), to_csv(table))
        shown = _without_idle_counts(table)
        write_text(self._path(name, ".tex"), to_latex(shown))
        return to_html(shown)

    def figure(self, name: str, figure: Figure) -> str:
        with replacing(self._path(name, ".pdf")) as temporary:
            figure.savefig(temporary, format="pdf")
        return image(figure, name)

    def _path(self, name: str, suffix: str) -> Path:
        stem = re.sub(r"\W+", "-", name.lower())[:60]
        while stem + suffix in self._taken:
            stem += "_"
        self._taken.add(stem + suffix)
        return self._folder / (stem + suffix)


def _one_value_a_cell(results: pd.DataFrame) -> pd.DataFrame:
    lists = {
        name: [json.dumps(items) if isinstance(items, list) and items else None for items in column]
        for name, column in results[["levels", "rejected"]].items()
    }
    return results.drop(columns=["schedule", "setup_starts", "trace"]).assign(**lists)


def _without_idle_counts(table: pd.DataFrame) -> pd.DataFrame:
    """For readers, drop the columns about exceptions where there is none."""

    def is_idle(name: str) -> bool:
        if name.endswith("_gap_runs"):
            does_not_apply = table[name.removesuffix("_runs")].isna()
            return bool(((table[name] == table["runs"]) | does_not_apply).all())
        return name in _EXCEPTIONS and not table[name].fillna(0).to_numpy().any()

    idle = [name for name in table.columns.unique(level=0) if is_idle(name)]
    return table.loc[:, ~table.columns.get_level_values(0).isin(idle)]


def cautions(results: pd.DataFrame, instances: Instances) -> Iterator[str]:
    """What a reader must know of the runs behind the tables."""
    total = len(results.drop_duplicates(SAME_PROBLEM))
    common = len(Comparison(results, None, "common").runs.drop_duplicates(SAME_PROBLEM))
    if common < total and instances == "all":
        yield "As asked, each mean is over all of a method's instances, and these differ."
    elif common < total:
        yield (
            f"The methods are compared on the instances that all of them ran: {common:,} of "
            f"{total:,}. Tables by a factor do so at each level. For each method's means over all "
            "its runs, give --all-instances."
        )
    if uncredited := int((~results["credited"]).sum()):
        yield (
            f"An earlier release stored {uncredited:,} of the runs with a status or bound that "
            "their formulation had not proved. They count as having no bound; "
            "sdst run --retry-failed makes them anew."
        )


def _summary(results: pd.DataFrame, instances: Instances, files: _Files) -> Iterator[str]:
    for line in describe_conflicts(results):
        yield element("p", line, "alarm")
    count = len(results.drop_duplicates(SAME_PROBLEM))
    yield element("p", f"{len(results):,} runs on {count:,} instances.")
    for line in cautions(results, instances):
        yield element("p", line)
    if is_extended(results).any():
        yield element("p", "An extended model is another problem: it has no gap to other runs.")
    yield element("h2", "Summary")
    yield files.table("kpis", analysis.kpis(results, instances=instances))
    yield element("p", _KPIS)
    attribution = analysis.attribution(results, instances=instances)
    if len(_without_idle_counts(attribution.drop(columns=["runs", "proved", "left_out"])).columns):
        yield element("h2", "Whose time, plans and proofs")
        yield files.table("attribution", attribution)
        yield element("p", _ATTRIBUTION)
    yield element("h2", "Best schedules")
    yield files.table("best counts", analysis.best_counts(results, instances=instances))
    yield element(
        "p", "Tied methods all count as best; 'Best alone' counts the wins without a tie."
    )


def _comparison(results: pd.DataFrame, instances: Instances, files: _Files) -> Iterator[str]:
    yield element("h2", "Performance")
    yield files.table("performance", analysis.performance(results, instances=instances))
    yield element("p", _PERFORMANCE)
    if len(relaxations := analysis.relaxations(results, instances=instances)):
        yield element("h2", "Relaxations")
        yield files.table("relaxations", relaxations)
        yield element("p", _RELAXATIONS)
        yield files.figure("relaxations", analysis.plot_relaxations(results, instances=instances))
    if results["label"].nunique() > 1:
        yield element("h2", "Paired tests")
        yield element("p", _PAIRED_TESTS)
        for measure, title in _TESTED.items():
            labels = results.loc[results[measure].notna(), "label"]
            baseline = labels.min() if labels.nunique() > _MOST_LABELS_IN_ALL_PAIRS else None
            if len(tests := analysis.paired_tests(results, measure, baseline=baseline)):
                yield folded(title, files.table(f"paired {measure}", tests))


def _by_factor(
    results: pd.DataFrame, factors: list[str], instances: Instances, files: _Files
) -> Iterator[str]:
    for factor in factors:
        yield element("h2", f"By {heading(factor).lower()}")
        yield files.figure(
            f"kpis by {factor}", analysis.plot_kpis(results, factor, instances=instances)
        )
        table = analysis.kpis(results, factor, instances=instances)
        yield folded("Table", files.table(f"kpis by {factor}", table))
    if len(factors) > 1:
        rows, columns = factors[:2]
        yield element("h2", f"By {heading(rows)} and {heading(columns)}".capitalize())
        for kpi, title in KPI_TITLES.items():
            table = analysis.cross_table(results, kpi, rows, columns, instances=instances)
            yield folded(title, files.table(f"{kpi} by {rows} and {columns}", table))
    if numeric := [name for name in factors if pd.api.types.is_numeric_dtype(results[name])]:
        yield element("h2", "Correlations")
        table = analysis.correlations(results, numeric, instances=instances)
        yield folded("Pearson's r", files.table("correlations", table))


def _curves(results: pd.DataFrame, instances: Instances, files: _Files) -> Iterator[str]:
    yield element("h2", "Performance profiles")
    yield files.figure(
        "profile of time", analysis.plot_profile(results, "seconds", instances=instances)
    )
    yield files.figure(
        "profile of objective", analysis.plot_profile(results, "objective", instances=instances)
    )
    yield element("h2", "Convergence on the instance that took longest")
    yield files.figure("convergence", analysis.plot_convergence(results))


def _problems(results: pd.DataFrame) -> Iterator[str]:
    troubled = results[results["stop_reason"].isin([*FAILURES, "unsupported"])]
    if len(troubled):
        yield element("h2", "Failed and unsupported runs")
        counts = troubled.groupby(["label", "stop_reason"]).agg(
            runs=("instance", "size"),
            first_instance=("instance", "first"),
            message=("message", "first"),
        )
        yield to_html(counts.head(_MOST_PROBLEMS_SHOWN))


def _settings(results: pd.DataFrame) -> Iterator[str]:
    yield element("h2", "Settings and machines")
    keys = ["method", "options", "start", "start_options", "solver", "solver_options"]
    keys += ["time_limit", "threads"]
    settings = results[["label", *keys]].drop_duplicates().set_index("label").sort_index()
    for name in ("options", "start_options", "solver_options"):
        settings[name] = settings[name].map(_in_words, na_action="ignore")
    yield to_html(settings.dropna(axis=1, how="all"))
    machines = results.groupby(["hardware", "versions"]).size()
    for (hardware, versions), count in machines.items():
        software = ", ".join(f"{name} {number}" for name, number in json.loads(versions).items())
        yield element("p", f"{count:,} runs: {hardware}; {software}.")


def _in_words(options: str) -> str | None:
    chosen = (f"{k}={value}" for k, value in json.loads(options).items() if value is not None)
    return ", ".join(chosen) or None
