"""Scores plans for a search of one's own. See docs/evaluator.md."""

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Any, Literal

import numpy as np

from ..heuristics.scoring import BROKEN, SUPPORT, scorer
from ..instances import lenient
from ..instances.errors import InputError, located, quoted
from ..instances.files import PathLike
from ..instances.objectives import Objective
from ..instances.schema import Instance
from ..problem.arrays import Floats, Ints
from ..problem.problem import Problem
from ..problem.scaling import to_problem
from ..schedule.numbering import (
    NumberedPlan,
    Numbering,
    PackedPlans,
    numbering_of,
    operation_sequences,
    packed,
)
from ..schedule.partial_plans import partial_values
from .arguments import instance_of


class Evaluator:
    """Scores plans that are given as job numbers by machine, with all work as early as it can be.

    Jobs and machines are numbered from 0, in the order of the instance. A plan may lack jobs. Its
    value is infinite if it breaks a rule.

    Args:
        instance: An instance, or a file that holds one.
        objective: In place of the instance's own.
        by: With `"operation"`, the numbers are those of the operations, counted job by job.
    """

    def __init__(
        self,
        instance: Instance | PathLike,
        *,
        objective: Objective | None = None,
        by: Literal["job", "operation"] = "job",
    ) -> None:
        with located("by"):
            by_operation = lenient.choice("job", "operation")(by) == "operation"
        self.instance = instance_of(instance, objective)
        self._problem = problem = to_problem(self.instance)
        self._numbering, self._n_machines = numbering_of(problem, by_operation), problem.n_machines
        ranks = problem.objective.ranks
        self._units = [rank.unit.as_integer_ratio() for rank in ranks]
        self._scorers = [
            scorer(problem, r, self._numbering) for r in ranks if SUPPORT.covers(problem)
        ]
        self._by = by

    def __reduce__(self) -> tuple[Any, ...]:
        """Compiled code cannot be pickled, so a worker process makes its own."""
        return partial(Evaluator, by=self._by), (self.instance,)

    @property
    def is_compiled(self) -> bool:
        """Whether this instance is scored by compiled code, which is far faster."""
        return bool(self._scorers)

    def value(self, sequences: NumberedPlan, rank: int = 0) -> float:
        """The plan's objective value; of a ranked objective, that of the given rank."""
        plan, (numerator, denominator) = _packed(sequences, self._n_machines), self._unit(rank)
        scores = np.empty(1, np.int64)
        if self._scorers and self._scorers[rank](plan, scores):
            if (score := scores.item()) == BROKEN:
                return math.inf
        elif exact := self._exact_scores(plan):
            score = exact[rank]
        else:
            return math.inf
        whole, rest = divmod(score * numerator, denominator)
        return score * numerator / denominator if rest else whole

    def levels(self, sequences: NumberedPlan) -> tuple[float, ...]:
        """The plan's value at each rank of the objective. Better plans have lower tuples."""
        return tuple(self.value(sequences, rank) for rank in range(len(self._units)))

    def values(self, plans: Iterable[NumberedPlan] | Ints, rank: int = 0) -> Floats:
        """The values of many plans.

        The fastest form is an array of integers by plan, machine and place, with -1 in the places
        that are empty.
        """
        numerator, denominator = self._unit(rank)
        if not isinstance(plans, Iterable):
            raise InputError(f"expected a list or an array of plans, found {quoted(plans)}")
        if not isinstance(plans, np.ndarray):
            plans = list(plans)
        if self._scorers:
            scores = np.empty(len(plans), dtype=np.int64)
            with suppress(InputError):
                batch = packed(plans, self._n_machines)
                if self._scorers[rank](batch, scores) == len(plans):
                    values = scores * float(numerator) / denominator
                    return np.where(scores == BROKEN, math.inf, values)
        # One by one, so that an error names its plan.
        values = np.empty(len(plans))
        for index, plan in enumerate(plans):
            with located(f"plan {index}"):
                values[index] = self.value(plan, rank)
        return values

    def rows(self, sequences: NumberedPlan) -> list[dict[str, str | int]]:
        """The plan as rows of job, operation and machine, which `check` and `start=` take."""
        rows = named_rows(self._problem, self._numbering, sequences)
        if rows is None:
            raise InputError("a job stands on a machine that can run none of its operations")
        return rows

    def _unit(self, rank: int) -> tuple[int, int]:
        if not isinstance(rank, (int, np.integer)) or not 0 <= rank < len(self._units):
            raise InputError(f"rank: expected 0 to {len(self._units) - 1}, found {quoted(rank)}")
        return self._units[rank]

    def _exact_scores(self, plan: PackedPlans) -> tuple[int, ...] | None:
        sequences = operation_sequences(self._problem, self._numbering, plan)
        return None if sequences is None else partial_values(self._problem, sequences)


def named_rows(
    problem: Problem, numbering: Numbering, plan: NumberedPlan
) -> list[dict[str, str | int]] | None:
    """Turn job numbers by machine into rows. None if a job is on a machine that cannot run it."""
    operations = operation_sequences(problem, numbering, _packed(plan, problem.n_machines))
    if operations is None:
        return None
    return [
        {"job": job, "operation": step, "machine": machine}
        for machine, sequence in zip(problem.names.machines, operations, strict=True)
        for job, step in map(problem.operation_key, sequence)
    ]


def _packed(plan: NumberedPlan, machines: int) -> PackedPlans:
    return packed(plan[None] if isinstance(plan, np.ndarray) else (plan,), machines)
