"""A run can be watched and cancelled from another thread, and has a clock of its own."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pytest

import sdst_milp as sdst
from sdst_milp.runtime import clock

from ..experiments.support import wait_for

HARD = sdst.generate("yalaoui-nguyen", jobs=150, machines=3, alpha=0.6)
THREE = sdst.from_arrays([4, 2, 7], objective="total_completion")


def has_a_plan(watch):
    return (best := watch.best()) is not None and best.objective is not None


def first_waits(model, instance):
    model.wait = pyo.Constraint(expr=model.C["J1"] >= 9000)


@pytest.mark.parametrize(
    ("instance", "method", "start"),
    [
        (HARD, "auto", None),
        (sdst.generate("yalaoui-nguyen", jobs=25), "gf", "greedy"),
        (sdst.generate("yalaoui-nguyen", jobs=25), sdst.extend("gf", first_waits), "greedy"),
    ],
    ids=["auto", "gf", "extended"],
)
def test_another_thread_sees_the_best_plan_and_cancels(instance, method, start):
    watch = sdst.Watch()
    assert watch.best() is None
    with ThreadPoolExecutor(1) as pool:
        settings = {"start": start, "time_limit": 1e4, "threads": 2, "watch": watch}
        running = pool.submit(sdst.solve, instance, method, **settings)
        try:
            wait_for(lambda: running.done() or has_a_plan(watch))
            seen = watch.best()
        finally:
            watch.cancel()
    result = running.result()
    assert (seen.stop_reason, result.stop_reason) == ("running", "interrupted")
    assert sdst.check(instance, seen).objective == pytest.approx(seen.objective)
    assert result.objective <= seen.objective and watch.best() is result
    if seen.extended:  # and not the start, which breaks the rule
        assert seen.to_frame().set_index("job").end["J1"] >= 9000


def test_a_run_that_is_cancelled_before_it_begins_still_gives_a_plan():
    watch = sdst.Watch()
    watch.cancel()
    result = sdst.solve(HARD, time_limit=1e4, watch=watch)
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")


def test_a_replan_can_be_cancelled():
    watch, plan = sdst.Watch(), sdst.solve(HARD, "greedy")
    result = sdst.replan(
        HARD, plan, now=100, time_limit=1e4, watch=watch, progress=lambda _: watch.cancel()
    )
    assert result.stop_reason == "interrupted" and watch.best() is result


def test_a_run_is_neither_paused_nor_cancelled_by_another():
    watch, is_paused, may_go_on = sdst.Watch(), threading.Event(), threading.Event()

    def compiling(instance):
        with clock.paused():
            is_paused.set()
            may_go_on.wait()

    def reading_the_clock(instance):
        before = clock.now()
        wait_for(lambda: clock.now() > before, seconds=5)
        return {"M1": ["J1", "J2", "J3"]}

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(sdst.solve, THREE, compiling, watch=watch)
        is_paused.wait()
        watch.cancel()
        try:
            other = sdst.solve(THREE, reading_the_clock)
        finally:
            may_go_on.set()
    assert (other.stop_reason, running.result().stop_reason) == ("finished", "interrupted")


def test_cancelling_reaches_a_solve_inside_a_users_method():
    watch, inner = sdst.Watch(), []

    def decomposition(instance):
        watch.cancel()
        inner.append(sdst.solve(HARD, time_limit=1e4))

    sdst.solve(THREE, decomposition, watch=watch)
    assert inner[0].stop_reason == "interrupted"
