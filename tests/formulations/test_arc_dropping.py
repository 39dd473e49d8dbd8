"""Dropping arcs from the arc-time network, against the exact reference."""

from dataclasses import replace
from itertools import islice

import numpy as np

from sdst_milp.formulations.arc_dropping import without_useless_arcs
from sdst_milp.formulations.time_network import reachable_networks
from sdst_milp.schedule.evaluator import evaluate
from sdst_milp.schedule.solution import Solution

from ..support.audit import Trial
from ..support.lopsided import lopsided_case


def weighted_sums():
    """Problems with one-operation jobs, each with a poor schedule and a better, optimal one."""
    for case in (lopsided_case(seed, most_operations=6) for seed in range(10_000)):
        if case.data["objective"] in ("total_completion", "total_tardiness") and case.poor:
            problem = Trial(case).problem
            if case.optimal and not problem.has_routes:
                poor, best = (evaluate(problem, Solution(p)) for p in (case.poor, case.optimal))
                if not poor.missed_deadlines and poor.value > best.value:
                    yield problem, poor, best


def test_an_optimum_stays_although_it_beats_the_start_by_only_one(cases=40):
    smaller = 0
    for problem, poor, best in islice(weighted_sums(), cases):
        whole = reachable_networks(
            problem, np.minimum(problem.deadline, problem.horizon), lambda: None
        )
        kept = without_useless_arcs(
            problem, whole, replace(poor, value=best.value + 1), lambda: None
        )
        for timed in (poor, best):
            assert sum(len(network.arcs_of(timed)) for network in kept) == problem.n_jobs
        smaller += sum(len(n.tail) for n in kept) < sum(len(n.tail) for n in whole)
    assert smaller > cases / 2
