"""A user's own algorithm, which hands in plans and bounds as it goes."""

import math
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..catalog import METHODS
from ..heuristics.custom import offer_rows
from ..instances.errors import InputError, located, quoted
from ..instances.schema import Instance
from ..problem.support import Support
from ..schedule.method import (
    Method,
    OwnMethod,
    declared_support,
    options_of,
    require_options,
    takes_any_option,
)
from ..schedule.numbering import Numbering, numbering_of
from ..schedule.plan_rows import plan_rows
from ..schedule.ranks import later_rank
from ..schedule.result import Result, result_of
from ..schedule.run import Run
from ..schedule.variables import plain_variables, variables_to_json
from ..schedule.variant import Variant
from .arguments import MethodChoice
from .evaluator import named_rows
from .runs import solve

# A bound is rounded up to a value that the objective can take, less this share of its step.
_BOUND_NOISE = Fraction(1, 20)


@dataclass(frozen=True)
class Algorithm(OwnMethod):
    """Your own search, as a `method` or a `start`. Its status and bound are its own.

    Attributes:
        search: `search(instance, run, **options)` hands its plans and bounds to `run`, an
            `AlgorithmRun`. Its further arguments are the method's options.
        name: What results and tables call it. By default the function's name.
        variant: The problem that it solves, if that is not the instance as given.
        objectives: The names of those that it supports. By default all.
        features: The names of those that it supports. By default all.
    """

    search: Callable[..., object]
    _: KW_ONLY
    name: str = ""
    variant: Variant | None = None
    objectives: Sequence[str] | None = None
    features: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if not callable(self.search):
            raise InputError(f"search: expected a function, not {quoted(self.search)}")
        name = self.name or getattr(self.search, "__name__", "algorithm").strip("<>")
        if not isinstance(name, str) or not name.strip() or name in METHODS:
            raise InputError(
                f"name: expected text that is no built-in method's, not {quoted(name)}"
            )
        if not isinstance(self.variant, Variant | None):
            raise InputError(f"variant: expected an sdst.Variant, not {quoted(self.variant)}")
        object.__setattr__(self, "name", name)
        self._support()

    def __call__(self, instance: Instance, run: "AlgorithmRun", /, **options: object) -> None:
        """Search within the run of another algorithm, which gets the plans.

        It gets the bounds too, if they speak of its own instance and variant.
        """
        problem = run._run.problem
        is_same = self.variant == run._variant and instance == problem.instance
        if not (is_same and self._support().covers(problem)):
            run = copy(run)
            run._stranger = self.name
        self.search(instance, run, **options)

    def _support(self) -> Support:
        return declared_support(self.name, self.objectives, self.features)

    def as_method(self) -> Method:
        options = options_of(self.search, skip=2)

        def search(run: Run, /, **settings: object) -> None:
            require_options(self.name, options, settings)
            self.search(run.problem.instance, AlgorithmRun(run, self.variant), **settings)

        return Method(
            self.name,
            "algorithm",
            "A user's own algorithm.",
            search,
            self._support(),
            options,
            extended=self.variant is not None,
            variant=self.variant,
            any_option=takes_any_option(self.search),
        )


class AlgorithmRun:
    """What an `Algorithm` reports to. Values and bounds are in the user's units.

    Attributes:
        seed: For every random choice.
        threads: How many it may use.
    """

    def __init__(self, run: Run, variant: Variant | None) -> None:
        self._run, self._variant = run, variant
        self._later_ranks: list[Run] = []
        self._stranger: str | None = None  # a called algorithm that solves another problem
        self.seed, self.threads = run.seed, run.threads

    def offer(self, plan: Any, variables: Mapping[str, Any] | None = None) -> float | None:
        """Have a plan checked, and kept if it is the best. Gives its value, or None if infeasible.

        Args:
            plan: `{machine: [job, ...]}`, rows, a result, or job numbers by machine as `Evaluator`
                takes them. A variant's plan keeps the times that its rows give.
            variables: Your own values by name, for the variant's `evaluate` and for the result.
                By default a result's own.
        """
        run = self._run
        with located(f"the plan from {run.source}"):
            if (
                _is_numbered(plan)
                and (plan := named_rows(run.problem, self._numbering, plan)) is None
            ):
                return None
            rows = plan_rows(plan)
            if isinstance(plan, Result) and plan.objective is None:
                return None
            own = getattr(plan, "variables", {}) if variables is None else variables
            value = offer_rows(run, rows, self._variant, plain_variables(own))
        self._review_later_ranks()
        return value

    def prove(self, bound: float | None, *, rank: int = 0) -> None:
        """Claim that no plan has a value below `bound`. If a plan has, all your claims are dropped.

        Args:
            bound: `math.inf` claims that there is no plan, and None claims nothing.
            rank: Of a ranked objective, from 0. A later rank's bound holds among the plans that
                equal the best one so far on all earlier ranks.
        """
        if bound is None:
            return
        run, variant = self._run, self._run.state.variant
        if not isinstance(bound, Real) or isinstance(bound, bool) or math.isnan(bound):
            raise InputError(f"the bound from {run.source} is no number: {quoted(bound)}")
        if self._stranger:
            run.note(f"The bounds from {self._stranger} were dropped: it solves another problem.")
            return
        best = variant.best if variant else run.best
        if rank not in range(len(best.values) if best else 1):
            raise InputError(f"the bound from {run.source}: no plan so far has a rank {rank}")
        if variant:
            variant.add_bound(float(bound), run.source, rank)
        # The algorithm knows nothing of ε-constraints, so under those its bounds are of no use.
        elif run.source not in run.state.refuted and not run.problem.objective.epsilons:
            stage = later_rank(run, rank) if rank else run
            stage.prove(_in_whole_units(bound, stage.problem.value_unit))
            if rank:
                self._later_ranks.append(stage)
                self._review_later_ranks()

    def record(self, **figures: object) -> None:
        """Keep your own counters, which become `result.details` and columns of a result table."""
        statistics = self._run.state.statistics
        for name, value in figures.items():
            if name == "nodes" and isinstance(value, Integral):
                statistics.nodes = int(value)
            elif isinstance(value, Real) and not math.isfinite(value):
                statistics.details[name] = None
            else:
                statistics.details[name] = variables_to_json(plain_variables({name: value})[name])

    def remaining(self) -> float:
        """The seconds that are left; 0 once the run is cancelled."""
        return 0.0 if self._run.state.interrupted else self._run.remaining()

    def should_stop(self) -> bool:
        """Whether the time is up, the run is cancelled, or your bound has met your best plan."""
        has_later_ranks = len(self._run.problem.objective.ranks) > 1 and not self._variant
        is_proved = self._run.closed and not (has_later_ranks and self.best().status == "feasible")
        return is_proved or not self.remaining()

    def best(self) -> Result:
        """The result so far. Before your first offer it has the start's plan, if there is one."""
        return result_of(self._run)

    def solve(self, instance: Instance, method: MethodChoice = "auto", **settings: Any) -> Result:
        """`sdst.solve` on a subproblem, within this run's time and with its seed and threads.

        Nothing that it finds or proves reaches this run unless you offer or prove it.

        Args:
            instance: Any instance, such as one from `sdst.subproblem`.
            method: As for `sdst.solve`.
            settings: Its other arguments, such as `time_limit` and `options`.
        """
        settings = {"seed": self.seed, "threads": self.threads} | settings
        settings["time_limit"] = min(settings.get("time_limit", math.inf), self.remaining())
        return solve(instance, method, **settings)

    def _review_later_ranks(self) -> None:
        """Hold the bounds on the instance's later ranks against the best plan."""
        run, best = self._run, self._run.best
        for stage in self._later_ranks:
            assert best is not None
            earlier = stage.problem.objective.epsilons
            if best.values[: len(earlier)] == earlier:
                stage.offer(best.solution)
                run.state.refuted |= stage.state.refuted
            else:  # it was claimed among other plans
                stage.state.withdraw(run.source)
        for each in (run, *self._later_ranks) if run.source in run.state.refuted else ():
            each.state.withdraw(run.source)

    @cached_property
    def _numbering(self) -> Numbering:
        return numbering_of(self._run.problem)


def _is_numbered(plan: object) -> bool:
    """Whether a plan is job numbers by machine. Rows have names in them."""
    lists = list | tuple | range | np.ndarray
    return (
        isinstance(plan, list | tuple | np.ndarray)
        and len(plan) > 0
        and all(isinstance(jobs, lists) for jobs in plan)
        and all(isinstance(job, Integral) for jobs in plan for job in jobs)
    )


def _in_whole_units(bound: Any, unit: Fraction) -> float:
    if math.isinf(bound):
        return float(bound)
    exact = Fraction(int(bound)) if isinstance(bound, Integral) else Fraction(float(bound))
    return math.ceil(exact / unit - _BOUND_NOISE)
