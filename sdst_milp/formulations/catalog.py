"""Declares each formulation as a method: its name, what it supports, and its options."""

import pkgutil
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..instances.limits import MAX_FAMILIES, MAX_TIME
from ..problem.objective import (
    MAKESPAN,
    MAXIMA,
    SUMS_AND_MAXIMA,
    TIMES_AND_COSTS,
    TOTAL_COMPLETION,
    TOTAL_SETUP,
    WEIGHTED_SUMS,
)
from ..problem.support import (
    CALENDARS,
    FLEXIBLE_SHOP,
    PARALLEL_MACHINES,
    RESOURCES,
    SEVERAL_TERMS,
    Shape,
    Support,
    at_most_jobs,
)
from ..runtime import clock
from ..schedule.method import Method, Option
from ..schedule.run import Run

if TYPE_CHECKING:
    from .base import Model

_BIG_M = Option(
    ("paper", "printed", "horizon", "incumbent"),
    "paper",
    "The bound on completion times that sets the big-M",
)
_HORIZON = Option(float, None, "Your own limit on all completion times", most=MAX_TIME * 10**5)
LNS_OPTIONS = {
    "lns": Option(bool, False, "Improve a schedule by re-solving parts of it, before the solve"),
    "lns_share": Option(float, 0.8, "The most that lns takes of the time limit", most=1),
}
_BIG_M_OF_A_SHOP = Option(("incumbent", "horizon"), None, "By default from the start, if any")
_IDENTICAL_MACHINES = (
    *("several_machines", "machine_choice", "releases", "availability"),
    *("weights", "initial_setups"),
)
_FEATURES_OF_GF = (
    *PARALLEL_MACHINES,
    *CALENDARS,
    *RESOURCES,
    *SEVERAL_TERMS,
    "precedence",
    "fixed_starts",
    "optional_jobs",
    *("longest_waits", "cleaning", "cleaning_crews", "resource_hours", "overtime", "last_opening"),
    *("moves", "materials", "lots"),
)
_PER_MACHINE = Option(bool, False, "Give identical machines their own arcs too")
_TIGHTENING = {
    "search": "improve the schedule by local search",
    "windows": "narrow the jobs' windows, and set each big-M from them",
    "arcs": "drop arcs",
    "probing": "narrow further, case by case",
    "bound": "add the Lagrangian bound as a row",
    "predecessors": "bound each end by the window of the job before",
    "cycles": "forbid cycles of two jobs",
    "loads": "bound the makespan by the machines' loads",
}


@dataclass(frozen=True)
class _BuiltIn:
    """Solves one of our formulations, which is imported on first use: Pyomo takes a second."""

    place: str  # of its class, as MODULE:NAME within this package

    @cached_property
    def model(self) -> "type[Model]":
        with clock.paused():
            return pkgutil.resolve_name(f"{__package__}.{self.place}")

    def __call__(self, run: Run, **options: Any) -> None:
        with clock.paused():
            from .driver import solve_model

        solve_model(run, self.model, options)


def _formulation(name: str, place: str, summary: str, support: Support, **own: Option) -> Method:
    return Method(name, "formulation", summary, _BuiltIn(place), support, own | LNS_OPTIONS)


FORMULATIONS = [
    _formulation(
        "gf",
        "tightening.model:TightenedModel",  # the plain model unless the option `tighten` is on
        "Yalaoui and Nguyen's graph-based model.",
        Support(TIMES_AND_COSTS, _FEATURES_OF_GF),
        big_m=_BIG_M,
        horizon=_HORIZON,
        per_machine=_PER_MACHINE,
        tighten=Option(bool, False, "Keep only a heuristic schedule and better ones"),
        **{
            f"tighten_{name}": Option(bool, True, f"With tighten: {meaning}")
            for name, meaning in _TIGHTENING.items()
        },
    ),
    _formulation(
        "sf",
        "sf:SequenceModel",
        "Yalaoui and Nguyen's sequence-based model.",
        Support((TOTAL_COMPLETION, MAKESPAN), (*_IDENTICAL_MACHINES, "teardown")),
        big_m=_BIG_M,
        horizon=_HORIZON,
    ),
    _formulation(
        "tsp",
        "tsp:TourModel",
        "Machines as travelling salesmen, with subtour cuts.",
        Support((MAKESPAN, TOTAL_SETUP), PARALLEL_MACHINES, (at_most_jobs(MAX_FAMILIES),)),
        cuts=Option(bool, True, "Use the cut loop; otherwise solve the compact model"),
        times=Option(bool, False, "Give the compact model times, even without dates"),
        horizon=_HORIZON,
    ),
    _formulation(
        "arc-time",
        "arc_time:ArcTimeModel",
        "Flows through pairs of a job and its end: large, with a strong LP bound.",
        Support(
            WEIGHTED_SUMS,
            PARALLEL_MACHINES,
            (at_most_jobs(400), Shape("times under 1e14 steps", lambda p: p.horizon < 10**14)),
        ),
        drop_arcs=Option(bool, False, "Drop arcs that cannot improve on the start"),
    ),
    _formulation(
        "time-indexed",
        "time_indexed:TimeIndexedModel",
        "A variable for each job, machine and start time.",
        Support(
            (*WEIGHTED_SUMS, *MAXIMA),
            (*_IDENTICAL_MACHINES, "unrelated_machines", "deadlines"),
            (at_most_jobs(200), Shape("jobs that take time", lambda p: bool(p.shortest.all()))),
        ),
        horizon=_HORIZON,
    ),
    _formulation(
        "linear-ordering",
        "linear_ordering:OrderingModel",
        "A variable for the order of each pair of jobs on a machine.",
        Support(SUMS_AND_MAXIMA, PARALLEL_MACHINES, (at_most_jobs(100),)),
        horizon=_HORIZON,
        per_machine=_PER_MACHINE,
    ),
    _formulation(
        "disjunctive",
        "disjunctive:DisjunctiveModel",
        "A model that orders pairs of operations, for jobs with routes.",
        Support(SUMS_AND_MAXIMA, FLEXIBLE_SHOP),
        big_m=_BIG_M_OF_A_SHOP,
        horizon=_HORIZON,
    ),
    _formulation(
        "plant",
        "plant.model:RoutedPlantModel",
        "The graph-based model on operations, with routes and every rule of a plant.",
        Support(TIMES_AND_COSTS, (*_FEATURES_OF_GF, "routes", "lags", "same_order", "holds")),
        big_m=_BIG_M_OF_A_SHOP,
        horizon=_HORIZON,
        per_machine=_PER_MACHINE,
    ),
]
