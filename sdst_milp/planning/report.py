"""Sentences about a result that the terminal, the workbook and the chart share."""

from collections import Counter
from collections.abc import Callable, Iterator

from ..instances.errors import listing, quoted
from ..instances.objectives import objective_name
from ..schedule.check import Verdict
from ..schedule.result import Result
from .dates import tidy
from .replanning.result import Figures, Replan
from .view import PlanView

_Figure = Callable[[Figures], str | float | None]
_PLANS = {"earlier": "Earlier plan", "carrying_on": "Carrying on", "new": "New plan"}


def status_of(plan: Result | Verdict) -> str:
    return plan.verdict if isinstance(plan, Result) else plan.status


def first_rank(plan: Result | Verdict) -> str:
    """The name of what a plan's `objective` measures: the first rank, or a model's own."""
    own = plan.own_objective if isinstance(plan, Result) else None
    return own or objective_name(plan.instance.ranks[0])


def level_facts(result: Result) -> list[tuple[str, str]]:
    """A line for each rank of a ranked objective, and none for any other."""
    facts = []
    ranks = result.instance.ranks
    for number, (rank, level) in enumerate(zip(ranks, result.levels, strict=False), 1):
        if level.objective is not None and len(ranks) > 1:
            proof = "no bound" if level.bound is None else f"bound {tidy(level.bound)}"
            proof = "proved" if level.bound == level.objective else proof
            facts.append((f"Rank {number}", f"{level.objective} {objective_name(rank)}, {proof}"))
    return facts


def replan_facts(view: PlanView) -> list[tuple[str, str]]:
    """A replan's summary lines: the present, and what was kept, moved and added."""
    replan = view.replan
    if replan is None:
        return []
    states = Counter(operation.state for operation in replan.kept)
    kept = ", ".join(f"{count} {state}" for state, count in states.items())
    facts = [("Now", view.when(replan.now)), ("Kept", kept or "nothing")]
    if replan.objective is not None:
        facts.append(("Moved", _counted(replan.moved) or "nothing"))
    facts += [("New", _counted(replan.added))] * bool(replan.added)
    return facts + list(_state_facts(view, replan))


def _state_facts(view: PlanView, replan: Replan) -> Iterator[tuple[str, str]]:
    """A line for each machine of a replan: its state now, and whether that is only assumed."""
    for machine in view.instance.machines:
        own = replan.state.machines[machine.name]
        parts = ["changing over" if own.changeover_from is not None else "idle"]
        if own.changeover_until:
            parts = [f"changing over until {view.when(own.changeover_until)}"]
        if own.running:
            parts = [f"running {quoted(own.running)} until {view.when(own.free_from)}"]
        if product := machine.setups and (own.product or machine.initial_family):
            parts.append(
                f"{'from' if own.changeover_from is not None else 'set up for'} {quoted(product)}"
            )
        if own.clean_used is not None:
            parts.append(f"{tidy(own.clean_used)} used since its cleaning")
        yield "Assumed" if own.assumed else "Reported", f"{machine.name} is {', '.join(parts)}"


def _counted(jobs: tuple[str, ...]) -> str:
    return f"{len(jobs)}: {listing(jobs, 8)}" if jobs else ""


def comparison(view: PlanView, replan: Replan) -> list[list[str | float | None]]:
    """The table that compares a replan with the earlier plan: a header, then a row a figure."""
    calendar = view.calendar
    unit = f" ({calendar.unit})" if calendar else ""
    plans = replan.comparison

    def spans(name: str, figure: Callable[[Figures], float]) -> dict[str, _Figure]:
        if any(view.is_long(figure(plan)) for plan in plans.values()):
            return {name: lambda plan: view.span(figure(plan))}
        return {name + unit: figure}

    figures: dict[str, _Figure] = {
        "Orders": lambda plan: plan.orders,
        "Late orders": lambda plan: plan.late_orders,
        **spans("Lateness", lambda plan: plan.lateness),
        "Changeovers": lambda plan: plan.changeovers,
        **spans("Setup time", lambda plan: plan.setup_time),
        "Last order ends": lambda plan: view.when(plan.end),
        first_rank(replan): lambda plan: plan.objective,
    }
    rows = [[name, *map(figure, plans.values())] for name, figure in figures.items()]
    return [["", *(_PLANS[name] for name in plans)], *rows]
