"""Declares each heuristic as a method, with its name, support and options."""

from ..bounds.shifted_setups import FEW_OPERATIONS, TWO_MACHINE_SHOP
from ..problem.objective import MAKESPAN
from ..problem.support import Support
from ..schedule.method import Method, Option
from . import anneal_tabu, dispatch, greedy, jackson, local_search, random_insertion, schrage

SOTSKOV_FEATURES = (
    "several_machines",
    "unrelated_machines",
    "routes",
    "availability",
    "initial_setups",
    "teardown",
)
_RULES = ("all", *(rule.name.lower() for rule in dispatch.Rule))

HEURISTICS = [
    Method(
        "greedy", "heuristic", "The best of a few priority rules.", greedy.search, greedy.SUPPORT
    ),
    Method(
        "random-insertion",
        "heuristic",
        "Montoya-Torres et al.: the best of many random sequences.",
        random_insertion.search,
        random_insertion.SUPPORT,
        options={
            "iterations": Option(int, 10_000, "The number of sequences to draw.", least=1),
            "counts": Option(("fixed", "random"), "fixed", "How many jobs each machine gets."),
        },
    ),
    Method(
        "schrage",
        "heuristic",
        "Noivo and Ramalhinho-Lourenco: Schrage's rule with a filter on setups.",
        schrage.search,
        schrage.SUPPORT,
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
        dispatch.search,
        dispatch.SUPPORT,
        options={"rule": Option(_RULES, "all", "The priority rule.")},
    ),
    Method(
        "jackson",
        "heuristic",
        "Sotskov et al.: Jackson's rule for two machines, with a lower bound.",
        jackson.search,
        Support((MAKESPAN,), SOTSKOV_FEATURES, (TWO_MACHINE_SHOP, FEW_OPERATIONS)),
    ),
    Method(
        "anneal-tabu",
        "heuristic",
        "Schutten et al.: annealing, then tabu search, on one machine.",
        anneal_tabu.search,
        anneal_tabu.SUPPORT,
        options={
            "sweeps": Option(int, 2000, "Annealing steps for each job."),
            "iterations": Option(int, 200, "Moves of the tabu search."),
        },
    ),
    Method(
        "local-search",
        "heuristic",
        "Annealing with block moves and ruin and recreate; tabu search for routes.",
        local_search.search,
        local_search.SUPPORT,
        options={"iterations": Option(int, None, "Moves for each thread; makes a run repeatable.")},
        fixed_work=local_search.fixed_work,
    ),
]
