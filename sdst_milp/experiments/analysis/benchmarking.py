"""The tables that papers on MILP use to compare methods: times to a proof, and bounds' gaps."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...instances.errors import InputError, quoted
from . import measures
from .comparison import Comparison, Instances
from .selection import Factors, comparable, within_each_variant

# A shift keeps the easiest instances, whose ratios are mostly noise, from deciding a mean.
TIME_SHIFT, NODE_SHIFT = 1.0, 100.0


def shifted_geometric_mean(values: Iterable[float], shift: float) -> float:
    """Add `shift` to each value, take the geometric mean, and subtract `shift` again.

    Args:
        values: The numbers. Missing ones are left out, and the mean of none is NaN.
        shift: Added to each value, which must then be positive.
    """
    logarithms = shifted_logarithms(pd.Series(list(values), dtype=float), shift)
    return float(np.exp(logarithms.mean()) - shift)


@within_each_variant
def performance(
    results: pd.DataFrame,
    by: Factors = None,
    *,
    instances: Instances = "common",
    time_shift: float = TIME_SHIFT,
    node_shift: float = NODE_SHIFT,
) -> pd.DataFrame:
    """Proofs, shifted geometric means of time and nodes, and mean primal gap and integral.

    The time is that to a proof: a run without one counts as taking its time limit.

    Args:
        results: Rows of `load_results`.
        by: A factor, or several. Each label gets a row at each of their levels.
        instances: As for `kpis`.
        time_shift: The shift for times, in seconds.
        node_shift: The shift for numbers of nodes.
    """
    comparison = Comparison(results, by, instances)
    runs = comparison.runs
    logarithms = {
        "sgm_seconds": shifted_logarithms(measures.seconds_to_proof(runs), time_shift),
        "sgm_nodes": shifted_logarithms(runs["nodes"], node_shift),
    }
    return comparison.table(
        comparison.counts(measures.is_proved(runs).to_frame("proved")),
        np.exp(comparison.means(pd.DataFrame(logarithms))) - [time_shift, node_shift],
        comparison.means(measures.measured(runs, "primal_gap", "primal_integral")),
        comparison.counts((runs["stop_reason"] == "unsupported").to_frame("unsupported")),
    )


@within_each_variant
def relaxations(
    results: pd.DataFrame, by: Factors = None, *, instances: Instances = "common"
) -> pd.DataFrame:
    """Each formulation's mean size, and how far its bounds are under the best known schedule.

    The bounds are the LP relaxation, the root's after cuts, and the last. Unlike LPGap, these gaps
    do not depend on the run's own schedule. A run without the bound counts as a gap of 100%, and
    the columns that end in `_runs` count those with it. A changed model that has no variant is
    left out.

    Args:
        results: Rows of `load_results`.
        by: A factor, or several. Each label gets a row at each of their levels.
        instances: As for `kpis`.
    """
    plain = comparable(results)
    comparison = Comparison(plain[plain["solver"].notna()], by, instances)
    runs = comparison.runs
    gaps = measures.measured(runs, "relaxation_gap", "root_gap", "final_gap")
    flags = {
        "relaxation_gap_runs": runs["relaxation_gap"].notna(),
        "root_gap_runs": runs["root_gap"].notna(),
        "final_gap_runs": measures.own_bound(runs).notna() & runs["best_objective"].notna(),
        "by_tighten": measures.is_closed_by_tighten(runs),
    }
    return comparison.table(
        comparison.means(runs[["rows", "columns"]].join(gaps)),
        comparison.counts(pd.DataFrame(flags)),
    )


@within_each_variant
def attribution(
    results: pd.DataFrame, by: Factors = None, *, instances: Instances = "common"
) -> pd.DataFrame:
    """How much of each label's time, plans and proofs came from something other than its search.

    `start_seconds` and `tighten_seconds` are mean parts of the run's time. `start_kept` counts the
    runs that ended with their start's plan, `by_tighten` those in which `tighten` left the solver
    nothing to do, and `by_quick_bound` the proofs that a quick bound gave. `uncredited` counts the
    rows of an earlier release whose status or bound was not their own.

    Args:
        results: Rows of `load_results`.
        by: A factor, or several. Each label gets a row at each of their levels.
        instances: As for `kpis`.
    """
    comparison = Comparison(results, by, instances)
    runs = comparison.runs
    is_starts = runs["objective"] == runs["start_objective"]
    flags = {
        "start_kept": is_starts & (runs["found_by"] != runs["method"]),
        "proved": measures.is_proved(runs),
        "by_tighten": measures.is_closed_by_tighten(runs),
        "by_quick_bound": measures.is_proved_by_quick_bound(runs),
        "uncredited": ~runs["credited"],
    }
    return comparison.table(
        comparison.means(runs[["start_seconds", "tighten_seconds"]]),
        comparison.counts(pd.DataFrame(flags)),
    )


def shifted_logarithms(values: pd.Series, shift: float) -> pd.Series:
    if (values + shift <= 0).any():
        raise InputError(f"shift: {quoted(shift)} leaves {values.min():g} at or under zero")
    return np.log(values + shift)
