"""Actions that search for a plan, and keep each better one while they run."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial
from typing import Annotated

from pydantic import Field

from ..api import runs
from ..instances.errors import InputError, located
from ..planning.dates import length_of, time_of
from ..planning.plans import read_plan
from ..planning.replanning.result import Replan
from ..schedule.result import Result
from ..schedule.watch import Watch
from . import floor
from .desk import Desk, Notice
from .locks import with_locks
from .opening import with_only
from .reading import digest_of
from .records import BoardStep

Seconds = Annotated[float, Field(gt=0, le=86_400)]
FIRST_SEARCH_SECONDS = 30
_FIRST_LOOK, _LEAST_PAUSE = 0.05, 0.5  # seconds between looks, before and after the first plan
_PAUSE_FACTOR = 10  # keeping and drawing a plan takes the interpreter away from the search


def plan_if_new(desk: Desk) -> None:
    """Begin the first search as soon as the tables can be read."""
    if desk.step.plan is None and desk.tables.instance is not None:
        optimise(desk, FIRST_SEARCH_SECONDS)


def optimise(desk: Desk, seconds: Seconds, afresh: bool = False) -> None:
    """Search around the locks, from the plan in hand. `afresh` forgets it, and its past."""
    step, stored = desk.step, desk.step.plan
    if step.floor or desk.tables.floor:
        way = "Replan under Tomorrow to follow it."
        if stored and not afresh:
            raise InputError(f"the floor's state is not in the plan yet. {way}")
        desk.tell(Notice("The floor's state is not used yet", (way,)))
    if stored and not afresh:
        instance, plan = desk.cache.instance(step), desk.cache.plan(stored)
        has_past = isinstance(plan, Replan) and plan.now > 0
        # With another plan start, an earlier plan would seem to have begun.
        is_same_plant = {job.name for job in plan.instance.jobs} & {j.name for j in instance.jobs}
        if has_past or (is_same_plant and plan.instance.calendar == instance.calendar):
            state = read_plan(plan, instance).state
            now = max(state.now, 0) if state else 0
            search = partial(runs.replan, instance, plan, now=now, freeze=stored.freeze)
            _search(desk, step.but(label="Optimise"), search, seconds, stored.freeze)
            return
    instance = with_locks(desk.cache.tables(step.inputs, False).required(), step.locks)
    _search(desk, step.but(label="Plan"), partial(runs.solve, instance), seconds, "0")


def replan(desk: Desk, now: str, freeze: str, seconds: Seconds) -> None:
    """Plan what is left at a later moment, from the floor's state."""
    plan, instance = desk.plan, desk.cache.instance(desk.step)
    with located("Now"):
        time_of(now, instance.calendar)
    with located("Freeze"):
        length_of(freeze := freeze.strip() or "0", instance.calendar)
    instance = instance.with_origin(replace(instance.origin, floor=floor.reported(desk)))
    search = partial(runs.replan, instance, plan, now=now, freeze=freeze)
    # A floor table speaks of one moment. From here on, the plan's state holds what it said.
    inputs = with_only(desk.inputs, [file for file in desk.inputs.files if file.role != "floor"])
    inputs = inputs.but(used_floor=(*inputs.used_floor, *map(digest_of, desk.tables.floor)))
    step = desk.step.but(label="Replan", floor=None, inputs=desk.folder.put_inputs(inputs))
    _search(desk, step, search, seconds, freeze)


def _search(
    desk: Desk, step: BoardStep, search: Callable[..., Result], seconds: float, freeze: str
) -> None:
    """Run a search in the background. All its plans are one step, so one undo takes it back."""

    def follow(watch: Watch) -> None:
        shown: object = None

        def keep(plan: Result) -> None:
            desk.commit(step.but(plan=desk.cache.store(plan, step, freeze)), shown is not None)

        with ThreadPoolExecutor(1) as pool:
            running, pause = pool.submit(search, time_limit=seconds, watch=watch), _FIRST_LOOK
            try:
                while not wait([running], pause).done:
                    began, best = time.thread_time(), watch.best()
                    if best and best.objective is not None and _standing(best) != shown:
                        keep(best)
                        shown = _standing(best)
                    spent = _PAUSE_FACTOR * (time.thread_time() - began)
                    pause = max(_FIRST_LOOK if shown is None else _LEAST_PAUSE, spent)
            except InputError:  # the folder cannot be written
                watch.cancel()
                raise
        if (result := running.result()).objective is None:
            desk.tell(_without_plan(result, step))
        else:
            keep(result)

    labels = {"Plan": "Planning", "Optimise": "Optimising", "Replan": "Replanning"}
    desk.start(labels[step.label], seconds, follow)


def _standing(plan: Result) -> object:
    return plan.objective, plan.bound, plan.levels


def _without_plan(result: Result, step: BoardStep) -> Notice:
    if result.status == "infeasible":
        way = ("Your locks count among the rules.",) * bool(step.locks)
        return Notice("No plan can keep all the rules", (*result.notes, *way), is_failure=True)
    way = ("One may still exist. Search for longer.",)
    return Notice("No plan was found in that time", (*result.notes, *way), is_failure=True)
