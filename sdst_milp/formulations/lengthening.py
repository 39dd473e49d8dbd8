"""Chooses the horizon of a changed model, and raises it when a proof needs a longer one."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ..mip.trust import trust_in
from ..problem.arrays import INF
from ..problem.support import UnsupportedError
from ..schedule.run import Run
from .base import BuildRequest, Model
from .building import build_model, first_horizon
from .changes import NO_CHANGE, Original, is_copy_with_our_limits
from .horizons import HorizonProof, has_our_limits_in_its_rows, horizon_caveat, keeps_to_the_grid
from .overlay import fits_over, laid_over

Rebuild = Callable[[int], Model]
"""Builds an extension anew for a horizon, in ticks."""
_WIDENING = 10  # each time that the model has no solution within its horizon
# A rule whose big-M is a variable's upper bound grows with the horizon, and would never be done.
_MOST_RAISES = 12
_TIE = 2e-4  # the arguments are about better solutions, and a later rank is about equal ones


class Lengthening:
    """Keeps the horizon, in ticks, with which a user's model is being solved.

    A model from `sdst.extend` gets a longer one by being built again. In a model that was edited by
    hand, our rows are swapped for a while for rows with a larger big-M: the overlay.

    Attributes:
        model: The user's model, with their change.
        original: What that model was before the change.
        in_use: The formulation whose rows are active now: `model`, or the overlay.
        chooses_horizon: False if the user set the horizon, or if nothing was changed.
        cutoff: The value of a known solution, if `tighten` should drop all that is worse.
        first_rank: Its value while a later rank is minimised. Only that decides the horizon.
    """

    def __init__(
        self, run: Run, model: Model, options: Mapping[str, Any], rebuild: Rebuild | None = None
    ) -> None:
        self.run, self._rebuild = run, rebuild
        self._given_by_user = options.get("horizon") is not None
        self.model, self.horizon = model, model.own_horizon()
        self.review()
        # The solver sees the user's units, so its limit applies to those too. Half leaves room for
        # the setup and processing times that a big-M adds to the horizon.
        longest = trust_in(run.solver).largest_time // 2
        self._longest = int(longest / max(float(model.time_unit), 1))
        self._raises_left = _MOST_RAISES
        self.first_rank: float | None = None
        self.cutoff: int | None = None
        self.in_use = model

    def review(self) -> None:
        """Look at what the user's model has changed. This is due again once it has gained rows."""
        model = self.model
        self.original = original = Original.of(model.pyomo)
        is_changed = original and not original.same_optimum
        self.change = original.change() if original and is_changed else NO_CHANGE
        self.chooses_horizon = not (self._given_by_user or self.change.is_empty)
        self._proof = (
            HorizonProof(self.run, original) if original and self.chooses_horizon else None
        )
        self._takes_overlay = self._is_off_grid = False
        if original and not self.change.is_empty:
            is_narrowed = model.request.options.get("tighten")
            if not model.continuous_time:
                self._is_off_grid = not keeps_to_the_grid(original)
            elif not is_narrowed:
                self._takes_overlay = not has_our_limits_in_its_rows(original)

    @property
    def _may_raise(self) -> bool:
        is_able = self.horizon is not None if self._rebuild else self._takes_overlay
        return bool(self._raises_left and self._proof and is_able)

    def _needed(self, value: float) -> float:
        """A horizon within which a solution beats `value` if any does; infinite if unknown."""
        assert self._proof is not None
        if self.first_rank is not None:
            value = self.first_rank + _TIE
        # A solution that misses a deadline is no plan, whatever the change has done.
        deadline = int(self.run.problem.deadline.max())
        if deadline < INF and deadline <= (self.horizon or 0):
            return deadline
        return min(self._proof.needed(value), deadline if deadline < INF else math.inf)

    def first(self) -> int | None:
        """The horizon to begin with: one that is enough for any claim, if there is one."""
        if not self._may_raise:
            return self.horizon
        needed = self._needed(math.inf)
        return max(first_horizon(self.run.problem), int(needed) if needed <= self._longest else 0)

    def depends_on_a_solution(self) -> bool:
        """Whether only a solution's value could show that a horizon is enough."""
        if self._proof is None or (self.supposition() and not self._may_raise):
            return False
        return self._needed(math.inf) > (self.first() or 0)

    def is_enough_for(self, value: float) -> bool:
        """Whether, if any solution beats `value`, one also does so within the present horizon."""
        if self._proof is None:
            return True
        return self.horizon is not None and self.horizon >= self._needed(value)

    def longer_for(self, value: float) -> int | None:
        """A horizon that is enough for `value`, if the present one is not and it can be had."""
        if not self._may_raise or self.is_enough_for(value):
            return None
        needed = self._needed(value)
        return int(needed) if needed <= self._longest else None

    def widened(self) -> int | None:
        """The next horizon to try, when there is no solution within the present one."""
        if not (self._may_raise and self.horizon) or self.is_enough_for(math.inf):
            return None
        # A model with variables for each moment or shift grows with its horizon.
        most = math.inf if self.model.continuous_time else _WIDENING * self.run.problem.horizon
        wider = int(min(_WIDENING * self.horizon, self._longest, most))
        return wider if wider > self.horizon else None

    def supposition(self) -> str | None:
        """A note if the model may lack schedules that end by its horizon, and so proves nothing."""
        step = self.run.problem.user_time(1)
        if is_copy_with_our_limits(self.model.pyomo):
            reason = "it is a copy, whose limits on time cannot be raised; build it with horizon"
        elif self.change.is_empty:
            return None
        elif supposed := self.in_use.supposes():
            reason = supposed
        elif self._is_off_grid:
            reason = f"its times are multiples of {step}, and your change may need others"
        elif self._is_coarse():
            reason = (
                f"its times are multiples of {step}, and the variant's data may call for others; "
                "the option on_grid says that it does not"
            )
        else:
            return None
        return f"Nothing is proved of the changed model, because {reason}."

    def _is_coarse(self) -> bool:
        """Whether a variant's model lacks some whole times, as when the instance's are all even."""
        model = self.model
        is_in_doubt = model.additions.variant and not model.request.options.get("on_grid")
        return bool(is_in_doubt and model.has_a_grid and model.problem.time_unit.numerator > 1)

    def caveat(self, value: float) -> str | None:
        """Say why a bound of `value` may not hold without the horizon, or give None if it does."""
        if supposition := self.supposition():
            return supposition
        if self.is_enough_for(value) or self.horizon is None:
            return None
        return horizon_caveat(self.run.problem, self.horizon)

    @contextmanager
    def at(self, horizon: int | None) -> Iterator[None]:
        """Inside, `model` has this horizon, or keeps its own if it cannot have another."""
        if horizon is not None and horizon != self.horizon:
            self._raises_left = max(self._raises_left - 1, 0)
            if self._rebuild:
                self._build_anew(self._rebuild, horizon)
                horizon = self.horizon
        fresh = self._overlay(horizon)
        self.in_use = fresh or self.model
        self.horizon = self.in_use.own_horizon()
        if self.horizon != horizon:
            self._raises_left = 0
        if fresh and self.original:
            with laid_over(self.original, fresh):
                yield
        else:
            yield

    def _build_anew(self, rebuild: Rebuild, horizon: int) -> None:
        try:
            self.model = rebuild(horizon)
        except UnsupportedError as error:
            self._raises_left = 0
            self.run.note(f"The model cannot have the longer horizon that a proof needs: {error}")
        else:
            self.horizon = self.model.own_horizon()
            self.review()

    def _overlay(self, horizon: int | None) -> Model | None:
        """Our formulation for this horizon and cutoff, if it is needed and fits over the user's."""
        model, problem = self.model, self.run.problem
        if horizon is None or (horizon == model.own_horizon() and self.cutoff is None):
            return None
        if self.original is None or not self._takes_overlay:
            self.cutoff = None
            return None
        options = {**model.request.options, "horizon": problem.user_time(horizon)}
        if self.cutoff is not None:
            options["tighten"] = True
        request = BuildRequest(
            problem,
            in_user_units=True,
            options=options,
            check_time=self.run.check_time,
            cutoff=self.cutoff,
        )
        fresh = build_model(self.run, type(model), request)
        if fresh.supposes() is None and fits_over(self.original, fresh):
            return fresh
        if self.cutoff is None:
            return None
        self.cutoff = None
        return self._overlay(horizon)
