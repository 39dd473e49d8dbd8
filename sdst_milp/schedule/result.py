"""What a solve returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from ..instances.decimals import plain
from ..instances.schema import Instance
from ..runtime.templates import render
from .plan_context import plan_context
from .rows import ScheduleRow, schedule_rows
from .run import Run, RunState
from .standing import TracePoint
from .statistics import FIGURES, WorkFigures
from .variables import variables_to_json
from .variant_state import VariantState

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
RESULT_VERSIONS = (1, 2)  # those that are read; the last is written


class Level(NamedTuple):
    """One rank of a ranked objective. Its bound holds where the earlier ranks are as they are."""

    objective: float | None
    bound: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(WorkFigures):
    """A checked schedule, a valid bound, and how they were found."""

    status: Status
    objective: float | None
    bound: float | None
    gap: float | None
    method: str
    seconds: float
    instance: Instance
    schedule: tuple[ScheduleRow, ...] = ()
    rejected: tuple[str, ...] = ()
    levels: tuple[Level, ...] = ()
    stop_reason: str = "finished"
    found_by: str | None = None
    proved_by: str | None = None
    refuted: bool = False
    extended: bool = False
    variant: str | None = None
    restricts: bool = False
    variables: Mapping[str, Any] = field(default_factory=dict)
    own_objective: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    solver: str | None = None
    solver_options: dict[str, object] = field(default_factory=dict)
    time_limit: float | None = None
    threads: int | None = None
    seed: int | None = None
    notes: tuple[str, ...] = ()
    trace: tuple[TracePoint, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """What in the instance's tables may make this plan differ from the one that they mean."""
        return self.instance.origin.warnings

    @property
    def objective_name(self) -> str:
        """What was optimised: the instance's objective, unless a variant has its own."""
        return self.own_objective or self.instance.objective_name

    @property
    def verdict(self) -> str:
        """The status as it is printed, which says if it speaks of a variant."""
        if self.variant:
            return f"{self.status} (variant {self.variant})"
        return f"{self.status} (extended model)" if self.extended else self.status

    def to_dict(self) -> dict[str, Any]:
        """The content of the JSON result."""
        names = sorted((each.name for each in fields(self)), key=FIGURES.__contains__)
        data = {"version": RESULT_VERSIONS[-1]} | {name: getattr(self, name) for name in names}
        del data["schedule"]
        return data | {
            "instance": self.instance.name,
            "objective_name": self.objective_name,
            **plan_context(self.instance, self.schedule),
            "variables": variables_to_json(self.variables),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "trace": [point._asdict() for point in self.trace],
            "rejected": list(self.rejected),
            "levels": [level._asdict() for level in self.levels],
            "schedule": [row._asdict() for row in self.schedule],
        }

    def to_frame(self) -> "pd.DataFrame":
        """The schedule, with one row for each operation."""
        import pandas as pd

        return pd.DataFrame(list(self.schedule), columns=list(ScheduleRow._fields))

    def __repr__(self) -> str:
        figures = f"{self.objective_name} {self.objective}, bound {self.bound}"
        return f"<Result {self.verdict}: {figures}, {self.method}, {self.seconds:.2f} s>"

    def _repr_html_(self) -> str:
        rows = [row._asdict() for row in self.schedule]
        return render("instances/display.html", title=repr(self)[8:-1], summary="", tables=[rows])


def relative_gap(value: float | None, bound: float | None) -> float | None:
    """The gap as a share of the value. None if either is missing, or if only the value is 0."""
    if value is None or bound is None:
        return None
    if value == bound:
        return 0.0
    return float((Fraction(value) - Fraction(bound)) / abs(Fraction(value))) if value else None


class _Found(NamedTuple):
    """A run's best plan and bounds, by rank and in the user's units."""

    is_closed: bool  # the bounds have met the plan's values, or show that there is no plan
    levels: tuple[Level, ...]
    gap: float | None
    schedule: tuple[ScheduleRow, ...] = ()
    rejected: tuple[str, ...] = ()
    variables: Mapping[str, Any] = {}

    @property
    def status(self) -> Status:
        if self.levels[0].objective is None:
            return "infeasible" if self.is_closed else "unknown"
        return "optimal" if self.is_closed else "feasible"


def _bounds_by_rank(state: RunState) -> list[float]:
    bounds = [state.bound] + [-math.inf] * (len(state.problem.objective.ranks) - 1)
    for stage in state.later_ranks:
        objective = stage.problem.objective
        # A later search may have improved one earlier rank at the cost of another.
        if state.best and objective.meets_epsilons(state.best.values):
            bounds[len(objective.epsilons)] = max(bounds[len(objective.epsilons)], stage.bound)
    return bounds


def _of_instance(state: RunState) -> _Found:
    problem, best, bounds = state.problem, state.best, _bounds_by_rank(state)
    levels = tuple(
        Level(
            plain(best.values[r] * rank.unit) if best else None,
            plain(int(bounds[r]) * rank.unit) if math.isfinite(bounds[r]) else None,
        )
        for r, rank in enumerate(problem.objective.ranks)
    )
    if best is None:
        return _Found(state.bound == math.inf, levels, None)
    return _Found(
        tuple(bounds) == best.values,
        levels,
        relative_gap(best.value, state.bound if math.isfinite(state.bound) else None),
        schedule_rows(problem, best),
        tuple(problem.names.jobs[job] for job in best.rejected),
        state.variables,
    )


def _of_variant(state: VariantState) -> _Found:
    best, bounds = state.best, state.bounds_by_rank()
    if best is None:
        return _Found(state.closed, (Level(None, state.shown(state.bound)),), None)
    levels = tuple(map(Level, map(state.shown, best.values), map(state.shown, bounds)))
    gap = relative_gap(state.value, bounds[0] if math.isfinite(bounds[0]) else None)
    return _Found(state.closed, levels, gap, best.schedule, best.rejected, best.variables)


def result_of(
    run: Run,
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    *,
    is_model: bool = False,
) -> Result:
    """The run's result so far. Only here is a run called optimal: its bounds meet its values.

    `is_model` says that the run's solver had a part in it.
    """
    state = run.state.snapshot()
    variant, standing = state.variant, state.variant or state
    found = _of_variant(variant) if variant else _of_instance(state)
    if found.is_closed:
        reason = "proved"
    else:
        reason = "interrupted" if state.interrupted else state.stop_reason or "finished"
    return Result(
        status=found.status,
        objective=found.levels[0].objective,
        bound=found.levels[0].bound,
        gap=found.gap,
        method=run.source,
        seconds=state.clock.now() - state.started,
        instance=state.problem.instance,
        schedule=found.schedule,
        rejected=found.rejected,
        levels=found.levels if len(found.levels) > 1 else (),
        stop_reason=reason,
        found_by=standing.found_by,
        proved_by=standing.proved_by,
        refuted=bool(standing.refuted),
        extended=variant is not None,
        variant=variant.name if variant else None,
        restricts=variant is not None and variant.restricts,
        variables=dict(found.variables),
        own_objective=variant.objective_name if variant else None,
        options=dict(options or {}),
        solver=run.solver if is_model else None,
        solver_options=dict(run.solver_options),
        time_limit=time_limit,
        threads=run.threads,
        seed=run.seed,
        notes=tuple(state.notes),
        trace=tuple(standing.trace),
        **vars(state.statistics),
    )
