"""The declarations of the formulations."""

from ..core.features import FEATURES
from ..core.method import Method, Option, Shape
from ..core.problem import SUM_OBJECTIVES
from ..instances.limits import MAX_FAMILIES, MAX_TIME

_ONE_OPERATION = tuple(name for name in FEATURES if name != "routes")
_BIG_M = Option(
    ("paper", "horizon", "incumbent"), "paper", "The bound on completion times that sets the big-M"
)
_HORIZON = Option(float, None, "Your own limit on all completion times", most=MAX_TIME * 10**5)

FORMULATIONS = [
    Method(
        "gf",
        "formulation",
        "Yalaoui and Nguyen's graph-based model.",
        ".formulations.gf",
        features=_ONE_OPERATION,
        options={
            "big_m": _BIG_M,
            "horizon": _HORIZON,
            "per_machine": Option(bool, False, "Give identical machines their own arcs too"),
        },
    ),
    Method(
        "sf",
        "formulation",
        "Yalaoui and Nguyen's sequence-based model.",
        ".formulations.sf",
        objectives=("total_completion", "makespan"),
        features=(
            "several_machines",
            "machine_choice",
            "releases",
            "availability",
            "weights",
            "initial_setups",
            "teardown",
        ),
        options={"big_m": _BIG_M, "horizon": _HORIZON},
    ),
    Method(
        "tsp",
        "formulation",
        "Machines as travelling salesmen, with subtour cuts.",
        ".formulations.tsp",
        objectives=("makespan", "total_setup"),
        features=_ONE_OPERATION,
        shapes=(Shape(f"at most {MAX_FAMILIES:,} jobs", lambda p: p.n_jobs <= MAX_FAMILIES),),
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
        ".formulations.arc_time",
        objectives=SUM_OBJECTIVES,
        features=_ONE_OPERATION,
        shapes=(
            Shape("at most 400 jobs", lambda p: p.n_jobs <= 400),
            Shape("times under 1e14 steps", lambda p: p.horizon < 10**14),
        ),
        options={"drop_arcs": Option(bool, False, "Drop arcs that cannot improve on the start")},
    ),
    Method(
        "disjunctive",
        "formulation",
        "A model that orders pairs of operations, for jobs with routes.",
        ".formulations.disjunctive",
        options={
            "big_m": Option(("incumbent", "horizon"), None, "By default from the start, if any"),
            "horizon": _HORIZON,
        },
    ),
]
