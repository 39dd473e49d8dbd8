"""What all questions start from: a plan as it stands, and the searches that change it."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from ...instances.errors import InputError, quoted, suggestion
from ...instances.schema import Instance
from ...runtime import clock
from ...schedule.check import Verdict
from ...schedule.plan_rows import Plan, ReadPlan, plan_rows
from ...schedule.result import Level, Result
from ...schedule.rows import ScheduleRow
from ...solving import Settings
from ...tables.floor import Floor
from ..dates import Duration, When
from ..plans import judge_plan, read_plan
from ..plant import changed
from ..replanning.result import Replan, order_of
from ..replanning.settling import situation_of
from .effects import values_of
from .shifting import Arrangement


class Order(NamedTuple):
    """An order, and the names of its jobs: one, or one for each lot."""

    name: str
    jobs: tuple[str, ...]


class Earliest(NamedTuple):
    """The earliest end of an order that a search has found, and a lower bound on it."""

    result: Result  # for the problem that is left
    end: float | None
    bound: float | None


class Inquiry:
    """One question's situation, and the time that is left to answer it.

    A search is for `situation.left` or a changed copy of it, and `situation.whole` adds the past.
    """

    def __init__(
        self,
        instance: Instance,
        plan: Plan,
        now: When | None = None,
        freeze: Duration = 0,
        floor: "Floor | None" = None,
        settings: Settings | None = None,
    ) -> None:
        """Settle what has happened. A plan without times is first timed as early as possible."""
        rows = read_plan(plan, instance, unnamed="the plan")
        if any(row.start is None for row in rows.schedule) and (
            timed := judge_plan(instance, rows)
        ):
            rows = read_plan(timed, instance, unnamed=rows.name)
        self.situation = situation_of(instance, rows, now, freeze, floor)
        self._settings = settings or Settings()
        self._began = clock.now()
        self.notes: list[str] = []

    @property
    def seconds(self) -> float:
        return clock.now() - self._began

    def allowance(self, share: float) -> float:
        """A share of the time that is left, in seconds."""
        return share * max(self._settings.time_limit - self.seconds, 0)

    def order(self, name: str) -> Order:
        """The order with this number, or the one that a job of this name is a lot of."""
        today, orders = self.situation.today, defaultdict(list)
        for job in today.jobs:
            orders[order_of(today, job)].append(job.name)
        for order, jobs in sorted(orders.items(), key=lambda item: item[0] != name):
            if name in (order, *jobs):
                return Order(order, tuple(jobs))
        raise InputError(f"job: there is no order {quoted(name)}{suggestion(name, orders)}")

    @cached_property
    def standing(self) -> Verdict | None:
        """The plan for what is left: as it is, or timed again in its order if it breaks a rule."""
        given = self.situation.judge(self.situation.earlier)
        if given:
            return given
        carried_on = self.situation.carried_on()
        if carried_on is None:  # delayed work may run into a fixed start, which it can follow
            problem = self.situation.problem
            carried_on = Arrangement(problem, self.situation.earlier).settled() or None
        cause = f"The plan no longer holds as it is: {given.violations[0]}."
        remedy = " It was timed again in its own order, with any new orders fitted in."
        self.notes.append(cause + remedy * bool(carried_on))
        return carried_on

    def plan_in_hand(self) -> Replan:
        """The whole plan as it stands. Raises InputError if even its order breaks a rule."""
        if self.standing is None:
            raise InputError(f"{self.notes[-1]} Nor does its order; make a new one with replan")
        return self.whole(self.standing)

    def whole(self, plan: Verdict | Result, before: Replan | None = None) -> Replan:
        """Add the past to a plan for what is left. The result has no bound.

        Its figures are compared with those of the plan `before`, if that is given.
        """
        result = Result(
            status="feasible",
            objective=plan.objective,
            bound=None,
            gap=None,
            method=plan.method if isinstance(plan, Result) else "retime",
            seconds=self.seconds,
            instance=plan.instance,
            schedule=plan.schedule,
            rejected=plan.rejected,
            levels=tuple(Level(value, None) for value in values_of(plan) if plan.levels),
        )
        whole = self.situation.whole(result)
        if before is None:
            return whole
        figures = {"earlier": before.comparison["new"], "new": whole.comparison["new"]}
        return replace(whole, comparison=figures)

    def requiring(self, deadlines: Mapping[str, float]) -> Instance:
        """Copy what is left, with these jobs made mandatory and given deadlines, if finite."""
        left, started, jobs = self.situation.left, self.situation.past.completions, []
        for job in left.jobs:
            if job.name in deadlines and job.name not in started:
                limit = min(deadlines[job.name], math.inf if job.deadline is None else job.deadline)
                job = changed(job, penalty=None, deadline=None if limit == math.inf else limit)
            jobs.append(job)
        return changed(left, jobs=tuple(jobs))

    def search(
        self,
        instance: Instance,
        share: float,
        start: Verdict | Result | None,
        earlier: list[ScheduleRow] | None = None,
        method: str = "auto",
    ) -> Result:
        """Solve for a share of the time left. Without a `start`, it carries on from `earlier`."""
        rows = start.schedule if start is not None else ()
        first = ReadPlan("the plan in hand", plan_rows(rows)) if rows else None
        seconds = self.allowance(share)
        settings = replace(self._settings, method=method, time_limit=seconds, start=first)
        return self.situation.solve(settings, instance, earlier)

    def without(self, order: Order) -> list[ScheduleRow]:
        """The earlier plan without an order, which a search then inserts anew."""
        return [row for row in self.situation.earlier if row.job not in order.jobs]

    def earliest(
        self, instance: Instance, order: Order, share: float, start: Verdict | None
    ) -> Earliest:
        """Search for the earliest end of an order that must run, whatever that costs."""
        own = {job.name for job in instance.jobs} & {
            *order.jobs
        } - self.situation.past.completions.keys()
        ended = max((self.situation.past.completions.get(job, 0) for job in order.jobs), default=0)
        jobs = []
        for job in instance.jobs:
            # Other orders stay optional, since one may be the only way between two products.
            fields: dict[str, Any] = {"due": 0 if job.name in own else None}
            jobs.append(changed(job, **fields, penalty=job.penalty and 0))
        objective: Any = "max_lateness" if own else "total_penalty"
        if own and any(job.penalty is not None for job in jobs):
            objective = {"max_lateness": 1, "total_penalty": 1}
        alone = changed(instance, jobs=tuple(jobs), objective=objective)
        result = self.search(alone, share, start, self.without(order))
        end, bound = (x if x is None else max(x, ended) for x in (result.objective, result.bound))
        return Earliest(result, end, bound)
