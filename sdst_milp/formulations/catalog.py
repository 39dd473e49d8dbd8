"""The declarations of the formulations."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from types import ModuleType
from typing import Any

from ..instances.limits import MAX_FAMILIES, MAX_TIME
from ..problem.objective import (
    CLASSIC_TERMS,
    MAKESPAN,
    MAXIMA,
    PLANT_TERMS,
    TOTAL_COMPLETION,
    TOTAL_SETUP,
    WEIGHTED_SUMS,
)
from ..problem.support import CLASSIC, PARALLEL_MACHINES, PLANT_RULES, Shape, Support, at_most_jobs
from ..runtime import clock
from ..schedule.method import Method, Option
from ..schedule.run import Run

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
_PLANT_OF_ONE_STAGE = (
    *PARALLEL_MACHINES,
    *(rule for rule in PLANT_RULES if rule not in ("lags", "same_order")),
    "mixed_objective",
    "ranked_objective",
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
class _OnFirstUse:
    """A formulation's module, with `MODEL` and `search`. Pyomo takes a second to import."""

    load: Callable[[], ModuleType]

    @cached_property
    def _module(self) -> ModuleType:
        with clock.paused():
            return self.load()

    @property
    def MODEL(self) -> Any:
        return self._module.MODEL

    def __call__(self, run: Run, **options: Any) -> None:
        self._module.search(run, **options)


@_OnFirstUse
def _gf() -> ModuleType:
    from .tightening import model  # plain unless the option `tighten` is on

    return model


@_OnFirstUse
def _sf() -> ModuleType:
    from . import sf

    return sf


@_OnFirstUse
def _tsp() -> ModuleType:
    from . import tsp

    return tsp


@_OnFirstUse
def _arc_time() -> ModuleType:
    from . import arc_time

    return arc_time


@_OnFirstUse
def _time_indexed() -> ModuleType:
    from . import time_indexed

    return time_indexed


@_OnFirstUse
def _linear_ordering() -> ModuleType:
    from . import linear_ordering

    return linear_ordering


@_OnFirstUse
def _disjunctive() -> ModuleType:
    from . import disjunctive

    return disjunctive


@_OnFirstUse
def _plant() -> ModuleType:
    from .plant import model

    return model


_DECLARED = [
    Method(
        "gf",
        "formulation",
        "Yalaoui and Nguyen's graph-based model.",
        _gf,
        Support(PLANT_TERMS, _PLANT_OF_ONE_STAGE),
        options={
            "big_m": _BIG_M,
            "horizon": _HORIZON,
            "per_machine": _PER_MACHINE,
            "tighten": Option(bool, False, "Keep only a heuristic schedule and better ones"),
            **{
                f"tighten_{name}": Option(bool, True, f"With tighten: {meaning}")
                for name, meaning in _TIGHTENING.items()
            },
        },
    ),
    Method(
        "sf",
        "formulation",
        "Yalaoui and Nguyen's sequence-based model.",
        _sf,
        Support(
            (TOTAL_COMPLETION, MAKESPAN),
            (
                "several_machines",
                "machine_choice",
                "releases",
                "availability",
                "weights",
                "initial_setups",
                "teardown",
            ),
        ),
        options={"big_m": _BIG_M, "horizon": _HORIZON},
    ),
    Method(
        "tsp",
        "formulation",
        "Machines as travelling salesmen, with subtour cuts.",
        _tsp,
        Support((MAKESPAN, TOTAL_SETUP), PARALLEL_MACHINES, (at_most_jobs(MAX_FAMILIES),)),
        options={
            "cuts": Option(bool, True, "Use the cut loop; otherwise solve the compact model"),
            "times": Option(bool, False, "Give the compact model times, even without dates"),
            "horizon": _HORIZON,
        },
    ),
    Method(
        "arc-time",
        "formulation",
        "Flows through pairs of a job and its end: large, with a strong LP bound.",
        _arc_time,
        Support(
            WEIGHTED_SUMS,
            PARALLEL_MACHINES,
            (at_most_jobs(400), Shape("times under 1e14 steps", lambda p: p.horizon < 10**14)),
        ),
        options={"drop_arcs": Option(bool, False, "Drop arcs that cannot improve on the start")},
    ),
    Method(
        "time-indexed",
        "formulation",
        "A variable for each job, machine and start time.",
        _time_indexed,
        Support(
            (*WEIGHTED_SUMS, *MAXIMA),
            (
                "several_machines",
                "machine_choice",
                "unrelated_machines",
                "releases",
                "availability",
                "deadlines",
                "weights",
                "initial_setups",
            ),
            (at_most_jobs(200), Shape("jobs that take time", lambda p: bool(p.shortest.all()))),
        ),
        options={"horizon": _HORIZON},
    ),
    Method(
        "linear-ordering",
        "formulation",
        "A variable for the order of each pair of jobs on a machine.",
        _linear_ordering,
        Support(CLASSIC_TERMS, PARALLEL_MACHINES, (at_most_jobs(100),)),
        options={"horizon": _HORIZON, "per_machine": _PER_MACHINE},
    ),
    Method(
        "disjunctive",
        "formulation",
        "A model that orders pairs of operations, for jobs with routes.",
        _disjunctive,
        CLASSIC,
        options={"big_m": _BIG_M_OF_A_SHOP, "horizon": _HORIZON},
    ),
    Method(
        "plant",
        "formulation",
        "The graph-based model on operations, with routes and every rule of a plant.",
        _plant,
        Support(PLANT_TERMS, (*_PLANT_OF_ONE_STAGE, "routes", "lags", "same_order")),
        options={"big_m": _BIG_M_OF_A_SHOP, "horizon": _HORIZON, "per_machine": _PER_MACHINE},
    ),
]
FORMULATIONS = [replace(model, options={**model.options, **LNS_OPTIONS}) for model in _DECLARED]
