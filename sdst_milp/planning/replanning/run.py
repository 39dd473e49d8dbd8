"""A replan from beginning to end: settle what has happened, solve the rest, and compare."""

import signal
from collections.abc import Callable
from dataclasses import replace

from ...catalog import find_method, require_support
from ...instances.schema import Instance
from ...runtime import clock
from ...runtime.interrupts import deferring_signals
from ...schedule.plan_rows import ReadPlan, plan_rows
from ...schedule.result import Result
from ...schedule.run import TracePoint
from ...schedule.watch import Watch
from ...solving import Settings, checked
from ...tables.floor import Floor
from ..dates import Duration, When
from .result import Replan
from .settling import situation_of
from .situation import Situation

# The share of the time limit for finding any plan around frozen work, where carrying on gives none.
_PROBE_SHARE = 0.4


class _WholeWatch(Watch):
    """Shows a user's watch the whole plan, while a run solves the problem that is left."""

    def __init__(self, watch: Watch, situation: Situation) -> None:
        super().__init__()
        self._watch, self._situation = watch, situation

    def follow(self, result_so_far: Callable[[], Result]) -> None:
        self._watch.follow(lambda: self._situation.whole(result_so_far()))


def replan_with(
    instance: Instance,
    earlier: ReadPlan,
    now: When,
    freeze: Duration,
    floor: "Floor | None",
    settings: Settings,
    progress: Callable[[TracePoint], None] | None = None,
) -> Replan:
    """Solve what is left of today's instance. Frozen work is freed if it leaves no plan."""
    settings = checked(settings)
    began = clock.now()
    situation = situation_of(instance, earlier, now, freeze, floor)

    def solved(at: Situation, share: float = 1, first: Result | None = None) -> Result:
        seconds = share * max(settings.time_limit - (clock.now() - began), 0)
        watch = settings.watch and _WholeWatch(settings.watch, at)
        own = replace(settings, time_limit=seconds, watch=watch)
        if first:
            own = replace(own, start=ReadPlan("a first search", plan_rows(first)), start_options={})
        elif isinstance(own.start, ReadPlan):
            rows = [
                r for r in own.start.schedule if r.job in at.plant.jobs and (r.operation or 0) >= 0
            ]
            own = replace(own, start=ReadPlan(own.start.name, at.on_left(rows)))
        return at.solve(own, progress=progress and (lambda point: progress(at.lifted_point(point))))

    with deferring_signals(signal.SIGINT):
        require_support(find_method(settings.method), situation.problem)
        carried_on = situation.carried_on()
        # Unless carrying on works, frozen work may leave no plan. A short search finds that out.
        while not carried_on and situation.frozen:
            result = solved(situation, _PROBE_SHARE)
            if result.status == "optimal" or result.stop_reason == "interrupted":
                break
            if result.objective is not None:
                result = solved(situation, first=result)
                break
            situation = situation.thawed("stood in the way of any plan")
        else:
            result = solved(situation)
    result = replace(result, time_limit=settings.time_limit, seconds=clock.now() - began)
    return situation.whole(result, carried_on)
