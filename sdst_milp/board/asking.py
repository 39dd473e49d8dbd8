"""Actions that ask questions about the plan in hand, and keep scenarios."""

from dataclasses import replace

from ..api import questions
from ..instances.errors import InputError, quoted
from ..planning.replanning.result import Replan, order_of, with_bounds
from ..schedule.watch import Watch
from .desk import Desk, Notice
from .records import BoardStep, Scenario
from .screens import in_plain_words
from .searching import Seconds

_MOST_SCENARIOS = 12


def why(desk: Desk, job: str, seconds: Seconds) -> None:
    """Say what holds an order back, and offer the cheapest plan found that has it on time."""
    step, stored = desk.step, desk.stored_plan(must_be_current=True)
    instance, plan = desk.cache.instance(step), desk.cache.plan(stored)

    def ask(_: Watch) -> None:
        found = questions.why(instance, plan, job, freeze=stored.freeze, time_limit=seconds)
        label = f"Bring {job} in on time"
        offer = _offer(desk, step, label, found.way.plan) if found.way else None
        desk.tell(Notice(f"Why {job} ends when it does", in_plain_words(found.answer), offer=offer))

    desk.start(f"Tracing {job}", seconds, ask)


def promise(desk: Desk, place: str, cells: list[str], seconds: Seconds) -> None:
    """Find the earliest end of a new row of orders, and offer the row with its plan."""
    stored, step = desk.stored_plan(must_be_current=True), _with_row(desk, place, cells)
    instance, plan = desk.cache.instance(step), desk.cache.plan(stored)
    known = {job.name for job in plan.instance.jobs}
    new = [order_of(instance, job) for job in instance.jobs if job.name not in known]
    if not new:
        raise InputError("give the new order a number that no other has")

    def ask(_: Watch) -> None:
        found = questions.promise(instance, plan, new[0], freeze=stored.freeze, time_limit=seconds)
        is_found = found.promised is not None
        offer = _offer(desk, step, f"Accept {new[0]}", found) if is_found else None
        desk.tell(Notice(f"Promise {new[0]}", in_plain_words(found.answer), not is_found, offer))

    desk.start(f"Fitting {new[0]} in", seconds, ask)


def compare(desk: Desk, name: str, place: str | None, cells: list[str], seconds: Seconds) -> None:
    """Find what the edits since the plan, and one more row, gain. Both sides become scenarios."""
    stored, changed = desk.stored_plan(), _with_row(desk, place, cells) if place else desk.step
    base, name = desk.step.but(inputs=stored.inputs), _new_name(desk, name, room=2)
    if base.inputs == changed.inputs:
        raise InputError("nothing differs from the tables of the plan in hand")
    one, other = desk.cache.instance(base), desk.cache.instance(changed)
    plan = desk.cache.plan(stored)

    def ask(_: Watch) -> None:
        found = questions.compare(one, other, plan, freeze=stored.freeze, time_limit=seconds)
        sides = (
            (f"Without {name}", base, found.base, ()),
            (name, changed, found.other, in_plain_words(found.answer)),
        )
        for title, step, best, answer in sides:
            if best.objective is not None:
                planned = step.but(plan=desk.cache.store(best, step, stored.freeze))
                _keep(desk, Scenario(name=title, step=planned, answer=answer))
        desk.tell(Notice(f"What {name} changes", in_plain_words(found.answer)))

    desk.start(f"Trying {name}", seconds, ask)


def save_scenario(desk: Desk, name: str) -> None:
    desk.stored_plan(must_be_current=True)
    _keep(desk, Scenario(name=_new_name(desk, name, room=1), step=desk.step))


def show_scenario(desk: Desk, name: str) -> None:
    """Offer a scenario's tables, locks and plan in place of those in hand."""
    for scenario in (own for own in desk.journal.scenarios if own.name == name):
        lines = (*scenario.answer, "Keeping it also brings back its tables and its locks.")
        desk.tell(Notice(name, lines, offer=scenario.step.but(label=f"Adopt {name}")))


def remove_scenario(desk: Desk, name: str) -> None:
    kept = tuple(own for own in desk.journal.scenarios if own.name != name)
    desk.save(desk.journal.but(scenarios=kept))


def _new_name(desk: Desk, name: str, room: int) -> str:
    names = {own.name for own in desk.journal.scenarios}
    if not (name := name.strip()):
        raise InputError("give the scenario a name")
    if names & {name, f"Without {name}"}:
        raise InputError(f"there is a scenario {quoted(name)} already; choose another name")
    if len(names) + room > _MOST_SCENARIOS:
        raise InputError(f"there is room for {_MOST_SCENARIOS} scenarios; remove some first")
    return name


def _keep(desk: Desk, scenario: Scenario) -> None:
    desk.save(desk.journal.but(scenarios=(*desk.journal.scenarios, scenario)))


def _with_row(desk: Desk, place: str, cells: list[str]) -> BoardStep:
    """The step in hand, with one more row in a table."""
    if (grid := desk.tables.grids.get(place)) is None:
        raise InputError(f"there is no table {quoted(place)}")
    if not any(cell.strip() for cell in cells):
        raise InputError("fill in the form first")
    inputs = desk.inputs.with_edits(place, {grid.last_row + 1: dict(enumerate(cells))})
    return desk.step.but(inputs=desk.folder.put_inputs(inputs))


def _offer(desk: Desk, step: BoardStep, label: str, plan: Replan) -> BoardStep:
    """A step with a question's plan. Its bound held only under the question's own condition."""
    plain = replace(with_bounds(plan, []), status="feasible", proved_by=None)
    return step.but(label=label, plan=desk.cache.store(plain, step, desk.stored_plan().freeze))
