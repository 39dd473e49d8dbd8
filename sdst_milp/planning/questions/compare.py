"""Finds what a change to the tables gains or costs, apart from what more search would gain."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

from ...instances.errors import InputError, quoted
from ...instances.objectives import objective_name
from ...schedule.check import Verdict
from ...schedule.result import Level, Result
from ..dates import tidy
from ..replanning.result import Replan, levels_of, with_bounds
from .effects import Answer, OrderChange, order_changes, values_of
from .inquiry import Inquiry

Finding = Literal["gains", "costs", "same", "open"]
# Of the time, for the searches from the plan in hand, which also prove the bounds. The rest goes to
# local search from the other side's best.
_FIRST_ROUND_SHARE = 0.6


@dataclass(frozen=True, kw_only=True)
class WhatIf(Answer):
    """The best plans found for two versions of a plant, and what their bounds leave open.

    Args:
        finding: What is proved of the change: it "gains", it "costs", the optima are the "same",
            or that is "open".
        objective: The rank of the objective that the figures below measure. It is the first, unless
            the earlier ranks are proved equal.
        gain: By how much the best plan found is better with the change. None if a side has none.
        least_gain: The least that the gain between the two optima can be, if it has a limit.
        most_gain: The most that it can be.
        noise: By how much the search improved the plan in hand without the change.
        changes: The orders that end at another time with the change, the most harmed first.
        answer: All this in sentences.
        notes: What had to be assumed.
        base: The best plan found without the change, with its bound.
        other: The best plan found with it.
    """

    finding: Finding
    objective: str
    gain: float | None
    least_gain: float | None
    most_gain: float | None
    noise: float | None
    changes: tuple[OrderChange, ...] = field(default=(), repr=False)
    answer: tuple[str, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()
    base: Replan
    other: Replan


class _Side:
    """One version of the plant, with the best plan and the best bounds of all its searches."""

    def __init__(self, inquiry: Inquiry) -> None:
        self.inquiry, self.situation = inquiry, inquiry.situation
        self.results: list[Result] = []

    @property
    def best(self) -> Result:
        return min(self.results, key=lambda each: (values_of(each), each.status != "infeasible"))

    def search(self, share: float, start: Verdict | Result | None, method: str) -> None:
        self.results.append(self.inquiry.search(self.situation.left, share, start, method=method))

    def borrowed(self, other: "_Side") -> Verdict | None:
        """Try the other side's best plan here, with its times and in its order."""
        if other.best.objective is None:
            return None
        situation, plant = self.situation, self.situation.plant
        rows = situation.on_left(
            row
            for row in other.situation.whole_rows(other.best.schedule)
            if row.machine in plant.machines and row.operation < len(plant.routes.get(row.job, ()))
        )
        # The lengths of setups and runs may differ on this side.
        as_it_is = situation.judge(row._replace(setup=None, end=None) for row in rows)
        return min(
            filter(None, [as_it_is, situation.carried_on(rows)]), key=values_of, default=None
        )

    def whole(self) -> Replan:
        """The best plan, with the highest bounds that hold for it."""
        best, values, bounds = self.best, values_of(self.best), []
        for rank, value in enumerate(values):
            # A later rank's bound holds only among the plans that are equal on the earlier ones.
            peers = [each for each in self.results if values_of(each)[:rank] == values[:rank]]
            known = (levels_of(each)[rank].bound for each in peers)
            bounds.append(max((b for b in known if b is not None and b <= value), default=None))
        if best.objective is not None and tuple(bounds) == values:
            best = replace(best, status="optimal", stop_reason="proved")
        if best.status != "infeasible":
            best = with_bounds(best, bounds)
        return self.situation.whole(replace(best, seconds=self.inquiry.seconds))


def compare_with(base: Inquiry, other: Inquiry) -> WhatIf:
    """Search both sides from the plan in hand, and then each from the other's best."""
    _require_comparable(base, other)
    sides = _Side(base), _Side(other)
    turns = [sides, sides[::-1]]
    half = _FIRST_ROUND_SHARE / 2
    for side, share in zip(sides, (half, half / (1 - half)), strict=True):
        side.search(share, side.inquiry.standing, "auto")
    for (side, rival), share in zip(turns, (1 / 2, 1), strict=True):
        if side.best.status not in ("optimal", "infeasible"):
            side.search(share, side.borrowed(rival) or side.best, "local-search")
    # The last search may have found what serves the other side too.
    for side, rival in turns:
        plan = side.borrowed(rival)
        if plan and values_of(plan) < values_of(side.best):
            side.search(0, plan, "local-search")
    return _judged(sides[0].whole(), sides[1].whole(), base)


def _require_comparable(base: Inquiry, other: Inquiry) -> None:
    one, two = base.situation.today, other.situation.today
    if one.ranks != two.ranks:
        names = f"{quoted(one.objective_name)} and {quoted(two.objective_name)}"
        raise InputError(f"the two sides have the objectives {names}; give one with --objective")
    if one.calendar != two.calendar:
        raise InputError("the two sides count time differently; give --plan-start and --unit")


def _judged(base: Replan, other: Replan, inquiry: Inquiry) -> WhatIf:
    """Compare the two sides on the first rank in which they are not proved equal."""
    pairs = list(zip(levels_of(base), levels_of(other), strict=False))
    is_tied = [len({*one, *two}) == 1 and one.objective is not None for one, two in pairs]
    rank = is_tied.index(False) if not all(is_tied) else 0
    (value, bound), (other_value, other_bound) = (
        _range(plan, level) for plan, level in zip((base, other), pairs[rank], strict=True)
    )
    least, most = bound - other_value, value - other_bound  # not a number if neither has a plan
    finding: Finding = "gains" if least > 0 else "costs" if most < 0 else "open"
    if all(is_tied) or base.status == other.status == "infeasible":
        finding = "same"
    in_hand = values_of(inquiry.whole(inquiry.standing))[rank] if inquiry.standing else math.inf
    has_plans = base.objective is not None and other.objective is not None
    comparison = WhatIf(
        finding=finding,
        objective=objective_name(base.instance.ranks[rank]),
        gain=_finite(value - other_value),
        least_gain=_finite(least),
        most_gain=_finite(most),
        noise=_finite(in_hand - value),
        changes=order_changes(base.instance, base.schedule, other) if has_plans else (),
        notes=tuple(dict.fromkeys((*base.notes, *other.notes))),
        base=base,
        other=other,
    )
    opening = [
        f"Both reach the same {objective_name(r)}, proved." for r in base.instance.ranks[:rank]
    ]
    return replace(comparison, answer=(*opening, *_sentences(comparison, value, other_value)))


def _range(plan: Replan, level: Level) -> tuple[float, float]:
    """The most and the least that a side's optimum can be. It is infinite if there is no plan."""
    if plan.status == "infeasible":
        return math.inf, math.inf
    value, bound = level
    return math.inf if value is None else value, -math.inf if bound is None else bound


def _finite(value: float) -> float | None:
    return tidy(value) if math.isfinite(value) else None


def _sentences(found: WhatIf, value: float, other_value: float) -> list[str]:
    gain, least, most, name = found.gain, found.least_gain, found.most_gain, found.objective
    if gain is None:
        words = {"infeasible": "no plan exists", "unknown": "no plan was found"}
        states = (words.get(plan.status, "there is a plan") for plan in (found.base, found.other))
        return ["Without the change, {}. With it, {}.".format(*states)]
    effect = (
        f"{'gains' if gain > 0 else 'costs'} {abs(gain)} in {name}: {value} becomes {other_value}"
    )
    effect = effect if gain else f"leaves {name} at {value}"
    if least == most == gain:
        return [f"The change {effect}. Both sides are proved optimal in that."]
    lines = [f"In the best plans found, the change {effect}."]
    if found.finding == "gains":
        limit = "" if most is None else f", and it is at most {most}"
        lines.append(f"A gain of at least {least} is proved{limit}.")
    elif found.finding == "costs" and most is not None:
        lines.append(f"A cost of at least {-most} is proved.")
    else:
        ends = [_gain_in_words(least, "any cost"), _gain_in_words(most, "any gain")]
        lines.append("That is not proved: the bounds allow anything from {} to {}.".format(*ends))
        lines.append("Part of it may be the luck of the search, which a longer time limit lessens.")
    if found.noise:
        gain_by_search = f"More search alone gained {found.noise} over the plan in hand"
        lines.append(f"{gain_by_search}; that is not credited to the change.")
    return lines


def _gain_in_words(gain: float | None, unlimited: str) -> str:
    if gain is None:
        return unlimited
    return f"a {'gain' if gain > 0 else 'cost'} of {abs(gain)}" if gain else "no difference"
