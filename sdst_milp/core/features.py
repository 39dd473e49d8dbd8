"""The features that an instance may have and that a method must declare."""

import numpy as np

from .problem import FAR, NEVER, SUM_OBJECTIVES, Problem

FEATURES = {
    "several_machines": "several machines",
    "machine_choice": "a choice of machine for an operation",
    "unrelated_machines": "machines that differ in times, eligibility, setups or initial state",
    "routes": "jobs with several operations",
    "releases": "release dates",
    "availability": "machines that become available late",
    "deadlines": "deadlines",
    "weights": "unequal weights",
    "forbidden": "forbidden changeovers",
    "initial_setups": "initial setups",
    "teardown": "teardown times",
    "non_anticipatory": "non-anticipatory setups",
}


def features_of(problem: Problem) -> set[str]:
    """The features that bear on the feasibility or the value of a plan for this problem."""
    ranges, eligible = problem.setup_ranges, problem.eligible
    routes = problem.n_operations > problem.n_jobs
    releases = bool(problem.release.any())
    present = {
        "several_machines": problem.n_machines > 1,
        "machine_choice": (eligible.sum(axis=0) > 1).any(),
        "unrelated_machines": len(problem.machine_groups) > 1,
        "routes": routes,
        "releases": releases,
        "availability": problem.available.any(),
        "deadlines": (problem.deadline != FAR).any(),
        "weights": problem.objective in SUM_OBJECTIVES and np.ptp(problem.weight) > 0,
        "forbidden": _has_forbidden_changeover(problem),
        "initial_setups": ranges.initial[eligible].any(),
        "teardown": problem.objective in ("makespan", "total_setup") and ranges.final.any(),
        "non_anticipatory": not problem.anticipatory and (routes or releases),
    }
    return {name for name, is_present in present.items() if is_present}


def _has_forbidden_changeover(problem: Problem) -> bool:
    if NEVER not in problem.setups.times:
        return False
    if (problem.setup_ranges.initial[problem.eligible] == FAR).any():
        return True
    for group in problem.machine_groups:
        table, _, count = problem.family_table(group[0])
        if (table == NEVER).sum() > (count == 1).sum():
            return True
    return False
