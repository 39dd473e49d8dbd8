"""What all answers share: their JSON, and what a change of plan does to each order."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...instances.errors import listing
from ...instances.schema import Instance
from ...schedule.check import Verdict
from ...schedule.result import Level, Result
from ...schedule.rows import ScheduleRow
from ..dates import tidy
from ..replanning.result import as_json, order_ends
from ..view import PlanView

Rows = Sequence[ScheduleRow]


class Answer:
    """The base of a dataclass that answers a question. Its text is the sentences in `answer`."""

    answer: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The content of the JSON answer."""
        return dict(as_json(vars(self)))

    def __str__(self) -> str:
        return "\n".join(self.answer)


class OrderChange(NamedTuple):
    """An order that ends at another time. In a plan that does not run it, it has no end.

    Args:
        order: Its number.
        due: When it is due, in the later of the two plans. If its lines have several due dates,
            this and the ends are those of the most overdue line, or else of the last.
        before: Its end before the change.
        after: Its end after it.
        added_lateness: How much later than due it now is, less how much it was.
    """

    order: str
    due: float | None
    before: float | None
    after: float | None
    added_lateness: float

    @property
    def is_harmed(self) -> bool:
        """Whether it is now left out, or further behind its due date."""
        return self.after is None or (self.before is not None and self.added_lateness > 0)


def order_changes(instance: Instance, rows: Rows, after: Result) -> tuple[OrderChange, ...]:
    """The orders that end at another time than in the `rows`, the most harmed first."""
    old, new = order_ends(instance, rows), order_ends(after.instance, after.schedule)
    changes = []
    for order in old | new:
        was, now = old.get(order), new.get(order)
        if was != now:
            added = tidy((now.lateness if now else 0) - (was.lateness if was else 0))
            ends = was.end if was else None, now.end if now else None
            changes.append(OrderChange(order, (now or old[order]).due, *ends, added))
    changes.sort(key=lambda each: -math.inf if each.after is None else -each.added_lateness)
    return tuple(changes)


def who_pays(view: PlanView, changes: tuple[OrderChange, ...]) -> str:
    """A sentence that names the orders which a change harms."""
    harmed = [change for change in changes if change.is_harmed]
    parts = []
    if late := [change for change in harmed if change.after is not None]:
        added = view.span(sum(change.added_lateness for change in late))
        names = listing((change.order for change in late), 5)
        parts.append(f"{names} {'falls' if len(late) == 1 else 'fall'} behind, by {added} in all")
    if dropped := [change.order for change in harmed if change.after is None]:
        parts.append(f"{listing(dropped, 5)} {'is' if len(dropped) == 1 else 'are'} left out")
    return f"Who pays: {'; '.join(parts)}." if parts else "No order falls behind its due date."


def values_of(plan: Result | Verdict) -> tuple[float, ...]:
    """A plan's value on each rank of the objective. It is infinite if there is no plan."""
    values = [x.objective if isinstance(x, Level) else x for x in plan.levels] or [plan.objective]
    return tuple(math.inf if value is None else value for value in values)
