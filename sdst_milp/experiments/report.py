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
from .exports import to_csv, to_html, to_latex
from .kpis import (
    KPI_TITLES,
    Factors,
    best_counts,
    correlations,
    cross_table,
    kpis,
    named_columns,
    varied_factors,
)
from .page import element, folded, image, page
from .plots import plot_convergence, plot_kpis, plot_profile
from .rows import FAILURES
from .table import SAME_PROBLEM, describe_conflicts, load_results

_MOST_LEVELS = 20
_MOST_PROBLEMS_SHOWN = 50
_DEFINITIONS = (
    "LPGap is the objective's distance from the run's own LP bound, and MLBGap its distance from "
    "the best bound of any run on the instance, both in percent of the objective. A mean gap "
    "covers only the runs that have one; the last two columns count them. A failed run counts as "
    "taking its whole time limit."
)


def report(directory: PathLike, out: PathLike = "report", *, by: Factors = None) -> Path:
    """Write the report on the table in `directory` to the folder `out`; return the page's path.

    `by` names the factors to break the figures down by. The default is all that vary.
    """
    return write_report(load_results(directory), Path(directory), Path(out), by)


def write_report(results: pd.DataFrame, directory: Path, out: Path, by: Factors) -> Path:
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
    write_text(out / "runs.csv", to_csv(results.drop(columns=["schedule", "trace"])))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        parts = [
            *_summary(results, files),
            *_by_factor(results, factors, files),
            *_curves(results, files),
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
        write_text(self._path(name, ".tex"), to_latex(table))
        return to_html(table)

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


def _summary(results: pd.DataFrame, files: _Files) -> Iterator[str]:
    for line in describe_conflicts(results):
        yield element("p", line, "alarm")
    instances = len(results.drop_duplicates(SAME_PROBLEM))
    yield element("p", f"{len(results):,} runs on {instances:,} instances.")
    if results.groupby("label")["instance_hash"].nunique().nunique() > 1:
        yield element("p", "The methods ran on different instances, so compare means with care.")
    yield element("h2", "Summary")
    yield files.table("kpis", kpis(results))
    yield element("p", _DEFINITIONS)
    yield element("h2", "Best schedules")
    yield files.table("best counts", best_counts(results))
    yield element("p", "Tied methods all count as best; 'alone' counts the wins without a tie.")


def _by_factor(results: pd.DataFrame, factors: list[str], files: _Files) -> Iterator[str]:
    for factor in factors:
        yield element("h2", f"By {factor}")
        yield files.figure(f"kpis by {factor}", plot_kpis(results, factor))
        yield folded("Table", files.table(f"kpis by {factor}", kpis(results, factor)))
    if len(factors) > 1:
        rows, columns = factors[:2]
        yield element("h2", f"By {rows} and {columns}")
        for kpi, title in KPI_TITLES.items():
            table = cross_table(results, kpi, rows, columns)
            yield folded(title, files.table(f"{kpi} by {rows} and {columns}", table))
    if numeric := [name for name in factors if pd.api.types.is_numeric_dtype(results[name])]:
        yield element("h2", "Correlations")
        yield folded("Pearson's r", files.table("correlations", correlations(results, numeric)))


def _curves(results: pd.DataFrame, files: _Files) -> Iterator[str]:
    yield element("h2", "Performance profiles")
    yield files.figure("profile of time", plot_profile(results, "seconds"))
    yield files.figure("profile of objective", plot_profile(results, "objective"))
    yield element("h2", "Convergence on the instance that took longest")
    yield files.figure("convergence", plot_convergence(results))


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
    settings = results[["label", "method", "options", "start", "solver", "time_limit", "threads"]]
    yield to_html(settings.drop_duplicates().set_index("label").sort_index())
    machines = results.groupby(["hardware", "versions"]).size()
    for (hardware, versions), count in machines.items():
        software = ", ".join(f"{name} {number}" for name, number in json.loads(versions).items())
        yield element("p", f"{count:,} runs: {hardware}; {software}.")
