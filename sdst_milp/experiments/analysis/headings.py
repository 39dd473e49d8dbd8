"""The headings that tables and figures show in place of the columns' names."""

from collections.abc import Hashable

_HEADINGS: dict[Hashable, str] = {
    "label": "Method",
    "method": "Method's name",
    "objective_name": "Objective",
    "kpi": "Indicator",
    "seconds": "Time (s)",
    "gap": "Gap (%)",
    "lp_gap": "LPGap (%)",
    "mlb_gap": "MLBGap (%)",
    "optimal_percent": "Optimal (%)",
    "lp_gap_runs": "With LPGap",
    "mlb_gap_runs": "With MLBGap",
    "alone": "Best alone",
    "sgm_seconds": "SGM time (s)",
    "sgm_nodes": "SGM nodes",
    "primal_gap": "Primal gap (%)",
    "primal_integral": "Primal integral (s)",
    "relaxation_gap": "Relaxation gap (%)",
    "root_gap": "Root gap (%)",
    "final_gap": "Final gap (%)",
    "relaxation_gap_runs": "With LP",
    "root_gap_runs": "With root",
    "final_gap_runs": "With bound",
    "start_seconds": "Start (s)",
    "tighten_seconds": "Tighten (s)",
    "by_tighten": "Closed by tighten",
    "by_quick_bound": "By quick bound",
    "lp_bound": "LP bound",
    "time_limit": "Time limit (s)",
    "low": "CI low",
    "high": "CI high",
    "p_holm": "Holm's p",
}


def heading(name: Hashable) -> str:
    """The heading for a column: one from the list above, or `Setup range` for `setup_range`.

    Symbols such as `k`, and text that is no plain name, stay as the user wrote them.
    """
    text = str(name)
    if name in _HEADINGS or len(text) < 3 or not (text.isidentifier() and text.islower()):
        return _HEADINGS.get(name, text)
    return text.replace("_", " ").strip().capitalize()
