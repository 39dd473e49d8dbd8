"""Threads that search are lent to a prover, and go on searching afterwards."""

import math
import threading
import time

import sdst_milp as sdst
from sdst_milp import auto
from sdst_milp.problem.scaling import to_problem
from sdst_milp.schedule.run import Run, RunState
from sdst_milp.schedule.solution import Solution
from sdst_milp.schedule.threads import all_threads, run_with_lenders


def test_a_lender_stops_while_it_lends_and_is_then_called_again():
    problem = to_problem(sdst.from_arrays([100, 201], objective="makespan"))
    started, stopped, done = threading.Semaphore(0), threading.Semaphore(0), threading.Event()

    def search(run):
        started.release()
        while not run.should_stop():
            time.sleep(0.001)
        stopped.release()

    def lead(run):
        try:
            assert started.acquire(timeout=30)
            run.offer(Solution([[0, 1]]))
            with all_threads(run.part(threads=1)) as threads:
                assert threads == 1  # the gap is wide
            run.prove(300)
            with all_threads(run.derived(problem, bound=None).part(threads=1)) as threads:
                assert threads == 1  # the search is on another state
            with all_threads(run.part(threads=1)) as threads:
                assert threads == 2
                assert stopped.acquire(timeout=30)
                assert not started.acquire(timeout=0.05)
            assert started.acquire(timeout=30)
        finally:
            done.set()

    run = Run(RunState(problem, 0), "", math.inf, 2, support=auto.SUPPORT, cancels=(done,))
    run_with_lenders(run, lead, [search])
