import signal

import numba
import pytest

import sdst_milp as sdst
from sdst_milp.runtime import interrupts

INSTANCE = sdst.from_arrays([4, 2, 7], objective="total_completion")
POOR, BEST = {"M1": ["J3", "J1", "J2"]}, {"M1": ["J2", "J1", "J3"]}


def compiling_after_ctrl_c():
    double = numba.njit(lambda x: 2 * x)

    def heuristic(instance):
        signal.raise_signal(signal.SIGINT)
        double(1)
        return BEST

    return heuristic, double


def test_ctrl_c_ends_a_compilation_and_keeps_the_plan(caplog):
    heuristic, double = compiling_after_ctrl_c()
    result = sdst.solve(INSTANCE, heuristic, start=POOR)
    assert (result.objective, result.stop_reason, double.signatures) == (31, "interrupted", [])
    assert "Stopping" in caplog.text
    assert "while compiling" in result.notes[-1]
    assert double(2) == 4


def test_a_run_that_is_stopped_before_its_first_plan_still_gives_one():
    result = sdst.solve(INSTANCE, compiling_after_ctrl_c()[0])
    assert (result.status, result.found_by) == ("feasible", "stopgap")
    assert sdst.check(INSTANCE, result).objective == result.objective


def test_a_second_ctrl_c_aborts_but_an_echo_of_the_first_does_not(monkeypatch):
    def impatient(instance):
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)
        return BEST

    monkeypatch.setattr(interrupts, "_SAME_SIGNAL_SECONDS", 600)
    assert sdst.solve(INSTANCE, impatient).objective == 21
    monkeypatch.setattr(interrupts, "_SAME_SIGNAL_SECONDS", -1)
    with pytest.raises(KeyboardInterrupt):
        sdst.solve(INSTANCE, impatient)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_program_keeps_its_own_handler(tmp_path):
    heard = []

    def terminated(instance):
        signal.raise_signal(signal.SIGTERM)
        return POOR

    before = signal.signal(signal.SIGTERM, lambda number, _: heard.append(number))
    try:
        result = sdst.solve(INSTANCE, terminated, out=tmp_path / "plan.csv")
    finally:
        signal.signal(signal.SIGTERM, before)
    assert heard == [signal.SIGTERM]
    assert result.stop_reason != "interrupted"
