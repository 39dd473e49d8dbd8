"""Yalaoui and Nguyen's four indicators, and other tables that compare methods."""

import numpy as np
import pandas as pd

from ...instances.errors import InputError, quoted, suggestion
from ..columns import SAME_PROBLEM
from ..gaps import rank_values
from ..rows import FAILURES
from . import measures
from .comparison import Comparison, Instances
from .selection import Factors, comparable, named_columns, varied_factors, within_each_variant

KPI_TITLES = {
    "seconds": "Mean time (s)",
    "lp_gap": "Mean LPGap (%)",
    "mlb_gap": "Mean MLBGap (%)",
    "optimal_percent": "Proved optimal (%)",
}


@within_each_variant
def kpis(
    results: pd.DataFrame, by: Factors = None, *, instances: Instances = "common"
) -> pd.DataFrame:
    """Time, LPGap, MLBGap and share optimal for each label.

    A run without a schedule or a bound counts as a gap of 100%; `lp_gap_runs` and `mlb_gap_runs`
    count the others. A run without a schedule also counts as taking its whole time limit.

    Args:
        results: Rows of `load_results`.
        by: A factor, or several. Each label gets a row at each of their levels.
        instances: `common` compares labels on the instances that all of them ran. `all` gives
            each label all its runs.
    """
    comparison = Comparison(results, by, instances)
    runs = comparison.runs
    flags = {
        "no_schedule": runs["objective"].isna(),
        "failed": runs["stop_reason"].isin(FAILURES),
        "unsupported": runs["stop_reason"] == "unsupported",
        "lp_gap_runs": runs["lp_gap"].notna(),
        "mlb_gap_runs": runs["mlb_gap"].notna(),
        "by_quick_bound": measures.is_proved_by_quick_bound(runs),
    }
    return comparison.table(
        comparison.means(measures.measured(runs, *KPI_TITLES)),
        comparison.counts(pd.DataFrame(flags)),
    )


@within_each_variant
def cross_table(
    results: pd.DataFrame, kpi: str, rows: str, columns: str, *, instances: Instances = "common"
) -> pd.DataFrame:
    """The mean of one KPI by two factors, for each label.

    The columns under `missing` count the runs of each cell that have no value of the KPI. They
    are charged as in `kpis`.

    Args:
        results: Rows of `load_results`.
        kpi: `seconds`, `lp_gap`, `mlb_gap` or `optimal_percent`.
        rows: The factor whose levels are the rows.
        columns: The factor whose levels are the columns.
        instances: As for `kpis`.
    """
    if kpi not in KPI_TITLES:
        raise InputError(f"there is no KPI {quoted(kpi)}{suggestion(kpi, KPI_TITLES)}")
    if len({"label", rows, columns}) < 3:
        raise InputError("rows and columns must be two different factors")
    comparison = Comparison(results, [rows, columns], instances)
    cells = comparison.means(measures.measured(comparison.runs, kpi))
    cells["missing"] = comparison.counts(_lacks(comparison.runs, kpi).to_frame()).squeeze(axis=1)
    table = cells.reorder_levels(["label", rows, columns]).unstack(columns)
    return table.astype({column: "Int64" for column in table.columns if column[0] == "missing"})


@within_each_variant
def correlations(
    results: pd.DataFrame, factors: Factors = None, *, instances: Instances = "common"
) -> pd.DataFrame:
    """Pearson's correlation of each KPI with each numeric factor, for each label.

    `runs` counts the runs that have the KPI, and `missing` those that do not. They are charged as
    in `kpis`.

    Args:
        results: Rows of `load_results`.
        factors: A numeric factor, or several. The default is all that vary.
        instances: As for `kpis`.
    """
    numeric = [name for name in results if pd.api.types.is_numeric_dtype(results[name])]
    names = named_columns(results, factors) or [f for f in varied_factors(results) if f in numeric]
    for name in (name for name in names if name not in numeric):
        raise InputError(f"the factor {quoted(name)} is not a number")
    compared = Comparison(results, None, instances).runs
    values, lines = measures.measured(compared, *KPI_TITLES), []
    for label, runs in compared.groupby("label"):
        for kpi, value in values.loc[runs.index].items():
            lacks = _lacks(runs, kpi)
            counts = (~lacks).sum(), lacks.sum()
            lines.append((label, kpi, *(_pearson(runs[name], value) for name in names), *counts))
    table = pd.DataFrame(lines, columns=["label", "kpi", *names, "runs", "missing"])
    return table.set_index(["label", "kpi"])


@within_each_variant
def best_counts(
    results: pd.DataFrame, by: Factors = None, *, instances: Instances = "common"
) -> pd.DataFrame:
    """On how many instances each label has the best schedule among `results`. Ties all score.

    A label with several seeds is judged by its best. `alone` counts the wins without a tie.
    Under a ranked objective, later ranks break ties.

    Args:
        results: Rows of `load_results`.
        by: A factor, or several. Each label gets a row at each of their levels.
        instances: As for `kpis`.
    """
    comparison = Comparison(comparable(results), by, instances)
    runs, keys = comparison.runs, comparison.keys
    values = rank_values(runs)
    places = values.groupby([values[rank] for rank in values], dropna=False).ngroup()
    places = places.where(runs["objective"].notna())
    entry = [runs[name] for name in dict.fromkeys([*keys, *SAME_PROBLEM])]
    value = places.groupby(entry, dropna=False).min()
    best = value == value.groupby(level=SAME_PROBLEM).transform("min")
    # One instance may stand at several levels of a factor, and a label does not tie with itself.
    winners = pd.Series(value.index.get_level_values("label"), value.index).where(best)
    alone = best & (winners.groupby(level=SAME_PROBLEM).transform("nunique") == 1)
    counts = pd.DataFrame(
        {"instances": 1, "best": best, "alone": alone, "no_schedule": value.isna()}
    )
    return counts.groupby(level=keys, dropna=False).sum()


def _lacks(runs: pd.DataFrame, kpi: str) -> pd.Series:
    """Whether a run has no value of a KPI, before any charge."""
    return runs["status" if kpi == "optimal_percent" else kpi].isna()


def _pearson(factor: pd.Series, value: pd.Series) -> float:
    both = factor.notna() & value.notna()
    x, y = factor[both].astype(float), value[both]
    return float(np.corrcoef(x, y)[0, 1]) if min(x.nunique(), y.nunique()) > 1 else np.nan
