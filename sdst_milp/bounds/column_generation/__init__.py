"""The relaxation of set partitioning over machine sequences: its bound, and what it rules out.

Branch and price searches on it, and `gf` is tightened by it.
docs/algorithms/branch-and-price.md describes it.
"""

from ...problem.support import Shape, at_most_jobs

SIZE_LIMITS = (
    at_most_jobs(400),
    Shape(
        "at most 10,000,000 pairs of jobs over all kinds of machine",
        lambda p: len(p.machine_groups) * p.n_jobs**2 <= 10**7,
    ),
    Shape("objective values under 1e14 steps", lambda p: p.largest_value < 10**14),
)
