"""Tables, tests and figures from the DataFrame of `load_results`. Public as `sdst.analysis`."""

from .benchmarking import attribution, performance, relaxations, shifted_geometric_mean
from .exports import to_latex
from .indicators import best_counts, correlations, cross_table, kpis
from .plots import plot_convergence, plot_kpis, plot_profile, plot_relaxations
from .significance import paired_tests

__all__ = [
    "attribution",
    "best_counts",
    "correlations",
    "cross_table",
    "kpis",
    "paired_tests",
    "performance",
    "plot_convergence",
    "plot_kpis",
    "plot_profile",
    "plot_relaxations",
    "relaxations",
    "shifted_geometric_mean",
    "to_latex",
]
