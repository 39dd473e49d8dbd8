"""Prints the answers to a planner's questions: their sentences, and the tables behind them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from ..instances.errors import listing
from ..planning.questions.compare import WhatIf
from ..planning.questions.effects import OrderChange
from ..planning.questions.promise import Promise
from ..planning.questions.retime import Retiming
from ..planning.questions.why import Why
from ..planning.reasons import Reasons
from ..planning.replanning.result import Replan
from ..planning.report import comparison
from ..planning.tracing import shares_of
from ..planning.view import PlanView
from .console import print_table, printable

_SHOWN_ORDERS, _SHOWN_STRETCHES = 10, 6


def print_answer(answer: Why | Promise | WhatIf | Retiming) -> None:
    for sentence in answer.answer:
        print(printable(sentence))
    if isinstance(answer, Why):
        _print_trace(answer)
        if answer.way:
            _print_effects(answer.way.plan, answer.way.changes, "This plan", "Cheapest way")
    elif isinstance(answer, WhatIf):
        sides = answer.base.comparison.get("new"), answer.other.comparison.get("new")
        if sides[0] and sides[1]:
            plan = replace(answer.other, comparison={"earlier": sides[0], "new": sides[1]})
            _print_effects(plan, answer.changes, "Without", "With the change")
    elif isinstance(answer, Promise):
        if answer.promised is not None:
            _print_effects(answer, answer.changes, "Before", "After")
    elif answer.plan:
        _print_effects(answer.plan, answer.changes, "Before", "After")
    for note in answer.notes:
        print(f"Note: {printable(note)}")


def _print_trace(why: Why) -> None:
    rows = list(_stretches(why))
    if len(rows) > 1:
        print()
        print_table(["line", "from", "to", "orders", "time"], rows[:_SHOWN_STRETCHES][::-1])
    if len(rows) > _SHOWN_STRETCHES:
        print(f"... after {len(rows) - _SHOWN_STRETCHES} earlier stretches; --json gives them all")


def _stretches(why: Why) -> Iterator[tuple[str, ...]]:
    """Summarise a trace as a row for each stretch on one line, latest first."""
    view = PlanView(why.plan)
    reasons = Reasons(view)
    for machine, own in groupby(why.trace, key=lambda link: link.machine):
        links = list(own)[::-1]
        times = view.when(links[0].begin), view.when(links[-1].end)
        jobs = listing(dict.fromkeys(link.job for link in links), 3)
        yield machine, *times, jobs, ", ".join(reasons.shares_in_words(shares_of(links))[:3])


def _print_effects(plan: Replan, changes: Sequence[OrderChange], before: str, after: str) -> None:
    """The figures of two plans, and the orders whose lateness changes most."""
    view = PlanView(plan)
    print()
    print_table(["", before, after], comparison(view, plan)[1:])
    # With little change in lateness, the orders that merely end at another time are of interest.
    shown = sorted(changes, key=lambda c: (None not in (c.before, c.after), -abs(c.added_lateness)))
    rows = [
        (
            change.order,
            "-" if change.due is None else view.when_due(change.due),
            *("-" if end is None else view.when(end) for end in (change.before, change.after)),
            f"{'-+'[added > 0]}{view.span(abs(added))}" if (added := change.added_lateness) else "",
        )
        for change in changes
        if change in shown[:_SHOWN_ORDERS]
    ]
    if rows:
        print()
        print_table(["order", "due", f"end: {before.lower()}", after.lower(), "lateness"], rows)
    if len(changes) > _SHOWN_ORDERS:
        print(f"... and {len(changes) - _SHOWN_ORDERS} more orders; --json gives them all")
