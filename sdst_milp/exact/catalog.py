"""The declarations of the exact searches."""

from ..core.features import FEATURES
from ..core.method import FITS_INT64, Method, Option, Shape
from ..core.problem import MAX_OBJECTIVES
from ..heuristics.catalog import ONE_MACHINE, SOTSKOV_FEATURES, TWO_MACHINE_SHOP

_INCUMBENT = Option(bool, True, "Run the method's own heuristic first.")
_MEMORY = Option(float, 128, "Megabytes for remembered partial schedules.", most=16_384)


def _at_most(jobs: int) -> Shape:
    return Shape(f"at most {jobs:,} jobs", lambda problem: problem.n_jobs <= jobs)


EXACT_SEARCHES: list[Method] = [
    Method(
        "nessah-bb",
        "exact search",
        "Branch and bound for identical machines, in the style of Nessah et al.",
        ".exact.nessah",
        objectives=("total_completion",),
        features=(
            "several_machines",
            "machine_choice",
            *(name for name in ONE_MACHINE if name != "weights"),
        ),
        shapes=(
            Shape("weights above zero", lambda problem: bool(problem.weight.all())),
            _at_most(500),
            FITS_INT64,
        ),
        options={"incumbent": _INCUMBENT, "memory": _MEMORY},
    ),
    Method(
        "schutten-bb",
        "exact search",
        "Schutten et al.: branch and bound for one machine, with setup jobs.",
        ".exact.schutten",
        objectives=MAX_OBJECTIVES,
        features=tuple(name for name in ONE_MACHINE if name != "weights"),
        shapes=(_at_most(1000), FITS_INT64),
        options={"incumbent": _INCUMBENT, "memory": _MEMORY},
    ),
    Method(
        "sotskov-bb",
        "exact search",
        "Sotskov et al.: branch and bound for the two-machine job shop.",
        ".exact.sotskov",
        objectives=("makespan",),
        features=SOTSKOV_FEATURES,
        shapes=(TWO_MACHINE_SHOP, _at_most(500), FITS_INT64),
        options={"incumbent": _INCUMBENT},
    ),
    Method(
        "branch-and-price",
        "exact search",
        "Set partitioning over machine sequences, with ng-route pricing.",
        ".exact.branch_and_price",
        features=tuple(name for name in FEATURES if name != "routes"),
        shapes=(
            _at_most(400),
            Shape(
                "at most 10,000,000 pairs of jobs over all kinds of machine",
                lambda p: len(p.machine_groups) * p.n_jobs**2 <= 10**7,
            ),
            Shape("objective values under 1e14 steps", lambda p: p.largest_value < 10**14),
        ),
        options={"incumbent": _INCUMBENT},
    ),
]
