"""Rearranges a sum of objective terms into what each job, setup and maximum costs."""

from collections.abc import Mapping
from typing import NamedTuple

from ..problem import objective as terms
from ..problem.arrays import INF
from ..problem.objective import Term
from ..problem.problem import Problem


class JobCosts(NamedTuple):
    """A job's cost as a function of its end."""

    due: int
    fixed: int
    per_tick: int
    per_tick_late: int
    if_late: int
    per_tick_early: int

    def regular(self, end: int) -> int:
        """The cost of ending then, without earliness."""
        due, fixed, per_tick, per_tick_late, if_late, _ = self
        late = if_late + per_tick_late * (end - due) if end > due else 0
        return fixed + per_tick * end + late

    def earliness(self, end: int) -> int:
        return self.per_tick_early * max(self.due - end, 0)


class CostRates(NamedTuple):
    """All coefficients of one weighted sum of terms, in Python's unbounded integers."""

    jobs: list[JobCosts]
    left_out: dict[int, int]  # by optional job
    setup_time: int
    setup_cost: int
    maxima: dict[Term, int]

    @classmethod
    def of(cls, problem: Problem, coefficients: Mapping[Term, int]) -> "CostRates":
        def factor(term: Term) -> int:
            return coefficients.get(term, 0)

        columns = problem.due, problem.release, problem.weight, problem.earliness_weight
        jobs = [
            JobCosts(
                due,
                -weight * release * factor(terms.TOTAL_FLOW_TIME),
                weight * (factor(terms.TOTAL_COMPLETION) + factor(terms.TOTAL_FLOW_TIME)),
                weight * factor(terms.TOTAL_TARDINESS) * (due != INF),
                weight * factor(terms.TARDY_JOBS) * (due != INF),
                earliness_weight * factor(terms.TOTAL_EARLINESS) * (due != INF),
            )
            for due, release, weight, earliness_weight in zip(
                *(column.tolist() for column in columns), strict=True
            )
        ]
        return cls(
            jobs,
            {
                job: cost * factor(terms.TOTAL_PENALTY)
                for job, cost in problem.rules.penalty.items()
            },
            factor(terms.TOTAL_SETUP),
            factor(terms.SETUP_COST),
            {term: factor(term) for term in coefficients if not term.is_sum},
        )

    @property
    def charges_ends(self) -> bool:
        return any(job.per_tick or job.per_tick_late or job.if_late for job in self.jobs)

    @property
    def is_regular(self) -> bool:
        return not any(job.per_tick_early for job in self.jobs)


def tails(problem: Problem, term: Term) -> list[int]:
    """What a maximum adds to each job's end; -INF for a job that it does not count."""
    if term.reads_due:
        return [-due for due in problem.due.tolist()]
    return problem.delivery.tolist() if term is terms.MAX_DELIVERY else [0] * problem.n_jobs
