"""Adds a user's cuts to a model, in a cutting-plane loop at the root, and checks them."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..heuristics import stopgap
from ..instances.errors import InputError
from ..mip.bridge import Session, timing
from ..mip.highs import aside
from ..mip.linear import LinearProgram
from ..mip.matrix import all_variables, free_variables, the_objective, values_kept
from ..mip.milp import TOLERANCE, Attempt, Outcome
from ..problem.arrays import Floats
from ..schedule.run import OutOfTimeError, Run
from ..schedule.timetable import BrokenPlanError
from .base import Model, Separator
from .building import load_start
from .changes import CUTS
from .plans import checked_plan, rounded
from .separation import add_rows, is_violated, violated_rows
from .starts import completed

_LOOP_SHARE, _CHECK_SHARE = 0.5, 0.1  # the most that each takes of the time left
_LONGEST_QUOTE = 200  # characters of a cut, in a message


def add_root_cuts(run: Run, model: Model, warm: bool) -> None:
    """Add the cuts of the model's separators to it as rows, unless that has been done.

    The variables keep their values, which are a start if `warm`. Raises InputError for a cut that
    is found to cut off a plan.
    """
    if not (separators := model.additions.separators):
        return
    model.additions = model.additions._replace(separators=())
    run = aside(replace(run, solver="highs"))  # the user's solver and options are for the MILP
    with timing(run, "cut_seconds"), values_kept(all_variables(model.pyomo)):
        uncut = Session(run, model.pyomo, needs_matrix="separate")
        part = run.part(seconds=_LOOP_SHARE * run.remaining())
        cuts = _cutting_planes(part, model, uncut, separators)
    if cuts and (seconds := model.request.options["check_cuts"]):
        part = run.part(seconds=min(seconds, _CHECK_SHARE * run.remaining()))
        with timing(run, "cut_check_seconds"), values_kept(all_variables(model.pyomo)):
            _check(part, model, uncut, cuts, warm)


def _cutting_planes(
    run: Run, model: Model, session: Session, separators: Sequence[Separator]
) -> list[Any]:
    """Solve the LP, add the cuts that it violates, and solve again from its basis. Gives them."""
    matrix, sense = session.matrix, int(the_objective(model.pyomo).sense)
    assert matrix is not None
    lp, cuts, rounds, bounds = LinearProgram(run), [], 0, []
    lp.load(matrix)
    try:
        while solution := lp.solve():
            bounds.append(rounded(sense * (lp.value + matrix.offset)))
            if rounds == model.request.options["max_cut_rounds"]:
                break
            session.load(solution[0])
            if not (found := violated_rows(model.pyomo, separators, "separate")):
                break
            rows = add_rows(model.pyomo, CUTS, found)
            lp.add_rows(*session.as_arrays(rows))
            cuts += rows
            rounds += 1
    except OutOfTimeError:
        run.note(f"Time ran out for the cuts after {rounds} rounds, so another run's may differ.")
    run.record(cut_rounds=rounds, cuts=len(cuts))
    if bounds:
        run.record(bound_before_cuts=bounds[0], bound_after_cuts=bounds[-1])
    return cuts


def _check(run: Run, model: Model, uncut: Session, cuts: list[Any], warm: bool) -> None:
    """Hold the cuts against the plans that the model gives without them."""
    points = _solutions(run, model, uncut, warm)
    for point in points:
        uncut.load(point)
        # A violation may be the solver's noise, which making the point exact removes.
        if any(map(is_violated, cuts)) and (exact := uncut.polished(run, point)) is not None:
            uncut.load(exact)
            if (cut := next(filter(is_violated, cuts), None)) is not None:
                _refuse_if_a_plan(run, model, cut)
    if not points and not run.remaining():
        run.note("The cuts are unchecked, since no plan was found in the time of check_cuts.")


def _solutions(run: Run, model: Model, session: Session, warm: bool) -> list[Floats]:
    """The start or else a list schedule, and then each solution that the solver comes upon."""
    if not warm and model.takes_start:
        for variable in free_variables(model.pyomo):
            variable.set_value(None)
        apart = run.uncancellable(math.inf)
        stopgap.offer(apart)
        if apart.best:
            with suppress(KeyError):  # a model of fixed times may lack this schedule's
                load_start(apart, model, apart.best)
                warm = True
    start = completed(run, model, session, session.point()) if warm else None
    found = [] if start is None else [start]

    def keep(outcome: Outcome, is_solution: bool) -> None:
        if is_solution and outcome.values is not None:
            found.append(np.copy(outcome.values))

    session.solve(run, Attempt(TOLERANCE, start, presolve=model.presolve), keep)
    return found


def _refuse_if_a_plan(run: Run, model: Model, cut: Any) -> None:
    """Raise InputError if the solution in the variables, which violates the cut, is a plan."""
    if violated_rows(model.pyomo, model.additions.lazy, "lazy"):
        return
    with suppress(BrokenPlanError):
        sequences: dict[str, list[str]] = {}
        for row in checked_plan(model, model.additions.variant).schedule:
            sequences.setdefault(row.machine, []).append(f"{row.job} at {row.start}")
        plan = "; ".join(f"{machine}: {', '.join(jobs)}" for machine, jobs in sequences.items())
        text = str(cut.expr)
        text = text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]} ..."
        raise InputError(
            f"{run.source}: separate gave a cut that is not valid: {text}. It cuts off this plan, "
            f"which keeps every rule: {plan}"
        )
