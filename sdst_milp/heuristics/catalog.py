"""The declarations of the heuristics."""

from ..bounds.shifted_setups import MOST_OPERATIONS, is_small_enough, is_two_machine_shop
from ..core.features import FEATURES
from ..core.method import FITS_INT64, Method, Option, Shape
from ..core.problem import MAX_OBJECTIVES

ONE_MACHINE = (
    "releases",
    "availability",
    "deadlines",
    "weights",
    "forbidden",
    "initial_setups",
    "teardown",
    "non_anticipatory",
)
SOTSKOV_FEATURES = (
    "several_machines",
    "unrelated_machines",
    "routes",
    "availability",
    "initial_setups",
    "teardown",
)
TWO_MACHINE_SHOP = Shape(
    "two machines, one machine for each operation, and no job that visits a machine twice",
    is_two_machine_shop,
)
_RULES = ("all", "spt", "fcfs", "mwkr", "lwkr", "mopnr", "random", "sst", "spst", "mwkrst")

HEURISTICS = [
    Method("greedy", "heuristic", "The best of a few priority rules.", ".heuristics.greedy"),
    Method(
        "random-insertion",
        "heuristic",
        "Montoya-Torres et al.: the best of many random sequences.",
        ".heuristics.random_insertion",
        features=tuple(name for name in FEATURES if name != "routes"),
        shapes=(
            Shape("jobs that may run on every machine", lambda p: bool(p.eligible.all())),
            FITS_INT64,
        ),
        options={
            "iterations": Option(int, 10_000, "The number of sequences to draw.", least=1),
            "counts": Option(("fixed", "random"), "fixed", "How many jobs each machine gets."),
        },
    ),
    Method(
        "schrage",
        "heuristic",
        "Noivo and Ramalhinho-Lourenco: Schrage's rule with a filter on setups.",
        ".heuristics.schrage",
        objectives=MAX_OBJECTIVES,
        features=("releases", "availability", "initial_setups", "teardown", "non_anticipatory"),
        options={
            "p": Option(
                int, None, "0 keeps the least setups, 100 all; without it, six values.", most=100
            )
        },
    ),
    Method(
        "dispatch",
        "heuristic",
        "Noivo and Ramalhinho-Lourenco: nine dispatching rules for shops.",
        ".heuristics.dispatch",
        options={"rule": Option(_RULES, "all", "The priority rule.")},
    ),
    Method(
        "jackson",
        "heuristic",
        "Sotskov et al.: Jackson's rule for two machines, with a lower bound.",
        ".heuristics.jackson",
        objectives=("makespan",),
        features=SOTSKOV_FEATURES,
        shapes=(
            TWO_MACHINE_SHOP,
            Shape(f"at most {MOST_OPERATIONS:,} operations on a machine", is_small_enough),
        ),
    ),
    Method(
        "anneal-tabu",
        "heuristic",
        "Schutten et al.: annealing, then tabu search, on one machine.",
        ".heuristics.anneal_tabu",
        features=ONE_MACHINE,
        shapes=(FITS_INT64,),
        options={
            "sweeps": Option(int, 2000, "Annealing steps for each job."),
            "iterations": Option(int, 200, "Moves of the tabu search."),
        },
    ),
    Method(
        "local-search",
        "heuristic",
        "Annealing with block moves and ruin and recreate; tabu search for routes.",
        ".heuristics.local_search",
        options={"iterations": Option(int, None, "Moves for each thread; makes a run repeatable.")},
    ),
]
