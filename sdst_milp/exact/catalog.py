"""Lists the exact searches that a user can choose, with their supports and options."""

from ..bounds.shifted_setups import TWO_MACHINE_SHOP
from ..heuristics.catalog import SOTSKOV_FEATURES
from ..problem.objective import MAKESPAN, MAXIMA, TOTAL_COMPLETION
from ..problem.support import FITS_INT64, Shape, Support, at_most_jobs
from ..schedule.method import Method, Option
from . import branch_and_price, cp_sat, nessah, schutten, sotskov

_INCUMBENT = Option(bool, True, "Run the method's own heuristic first.")
_MEMORY = Option(float, 128, "Megabytes for remembered partial schedules.", most=16_384)
_NO_ZERO_WEIGHT = Shape("weights above zero", lambda problem: bool(problem.weight.all()))
_UNWEIGHTED = (
    "releases",
    "availability",
    "deadlines",
    "forbidden",
    "initial_setups",
    "teardown",
    "non_anticipatory",
)

EXACT_SEARCHES: list[Method] = [
    Method(
        "nessah-bb",
        "exact search",
        "Branch and bound for identical machines, in the style of Nessah et al.",
        nessah.search,
        Support(
            (TOTAL_COMPLETION,),
            (*_UNWEIGHTED, "several_machines", "machine_choice"),
            (_NO_ZERO_WEIGHT, at_most_jobs(500), FITS_INT64),
        ),
        options={"incumbent": _INCUMBENT, "memory": _MEMORY},
    ),
    Method(
        "schutten-bb",
        "exact search",
        "Schutten et al.: branch and bound for one machine, with setup jobs.",
        schutten.search,
        Support(MAXIMA, _UNWEIGHTED, (at_most_jobs(1000), FITS_INT64)),
        options={"incumbent": _INCUMBENT, "memory": _MEMORY},
    ),
    Method(
        "sotskov-bb",
        "exact search",
        "Sotskov et al.: branch and bound for the two-machine job shop.",
        sotskov.search,
        Support((MAKESPAN,), SOTSKOV_FEATURES, (TWO_MACHINE_SHOP, at_most_jobs(500), FITS_INT64)),
        options={"incumbent": _INCUMBENT},
    ),
    Method(
        "branch-and-price",
        "exact search",
        "Set partitioning over machine sequences, with ng-route pricing.",
        branch_and_price.search,
        branch_and_price.SUPPORT,
        options={"incumbent": _INCUMBENT},
    ),
    Method(
        "cp-sat",
        "exact search",
        "A constraint model on OR-Tools' CP-SAT. It needs the extra cpsat.",
        cp_sat.search,
        cp_sat.SUPPORT,
    ),
]
