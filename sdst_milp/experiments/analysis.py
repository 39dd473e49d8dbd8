"""Tables and figures from the DataFrame of `load_results`. Public as `sdst.analysis`."""

from .exports import to_latex
from .kpis import best_counts, correlations, cross_table, kpis
from .plots import plot_convergence, plot_kpis, plot_profile

__all__ = [
    "best_counts",
    "correlations",
    "cross_table",
    "kpis",
    "plot_convergence",
    "plot_kpis",
    "plot_profile",
    "to_latex",
]
