"""The variables of each operation, and the rows that hold whatever the machines' orders."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from ...problem.objective import MAKESPAN, MAXIMA, TOTAL_SETUP, WEIGHTED_SUMS
from ...problem.problem import Problem
from ...problem.support import PARALLEL_MACHINES, Support
from .circuit_sizes import needs_circuit

# Here no rule links the times of two machines, which allows smaller models.
_INDEPENDENT_MACHINES = Support((*WEIGHTED_SUMS, *MAXIMA, TOTAL_SETUP), PARALLEL_MACHINES)


def total(terms: Iterable[tuple[int, Any]]) -> Any:
    """The sum of variables, each after its factor."""
    pairs = [(factor, variable) for factor, variable in terms if factor]
    return cp_model.LinearExpr.weighted_sum([v for _, v in pairs], [int(f) for f, _ in pairs])


class Operations:
    """The variables of each operation: its times, its machine, and whether it runs.

    The times of a job that is left out mean nothing.
    """

    def __init__(self, problem: Problem, limits: list[int]) -> None:
        self.problem, self.cp = problem, cp_model.CpModel()
        self.limits = [max(limit, 0) for limit in limits]
        self.sizes: dict[int, int] = {}  # each integer variable's largest absolute value, by index
        rules, always = problem.rules, self.cp.new_constant(1)
        is_parallel = _INDEPENDENT_MACHINES.covers(problem)
        has_dates = bool(problem.features & {"releases", "deadlines"})
        self.is_timed = has_dates or not (is_parallel and problem.term in (MAKESPAN, TOTAL_SETUP))
        # Identical machines share one set of arcs, unless the objective needs each one's load.
        is_alike = is_parallel and problem.n_machines > 1 and len(problem.machine_groups) == 1
        self.is_pooled = is_alike and problem.term in WEIGHTED_SUMS and needs_circuit(problem, 0)
        self.machines = [0] if self.is_pooled else list(range(problem.n_machines))
        self.job_runs = [self.new_bool() if j in rules.penalty else always for j in self._jobs()]
        self.runs = [self.job_runs[job] for job in problem.job_of.tolist()]
        self.start, self.end = self.new_times(), self.new_times()
        self.on = [self._choose_machine(op) for op in range(problem.n_operations)]
        # A setup has times of its own only where a rule asks for them.
        waits = "non_anticipatory" in problem.features
        self.is_staged = bool(waits or rules.hinder_setups or rules.cleaning)
        self.setup_start = self.new_times() if self.is_staged else self.start
        for op, limit in enumerate(limits if self.is_timed else ()):
            self._add_dates(op, limit)
        for before, after, most in rules.longest_waits:
            self.require(self.start[after] <= self.end[before] + most, self.runs[after])
        for first, *others in rules.orders:
            for lot in others if first in rules.penalty else ():
                self.cp.add(self.job_runs[lot] == self.job_runs[first])

    def _jobs(self) -> range:
        return range(self.problem.n_jobs)

    def new_bool(self) -> Any:
        return self.cp.new_bool_var("")

    def new_int(self, least: int, most: int) -> Any:
        variable = self.cp.new_int_var(int(least), int(max(least, most)), "")
        self.sizes[variable.index] = int(max(abs(least), most))
        return variable

    def new_times(self) -> list[Any]:
        return [self.new_int(0, limit) for limit in self.limits]

    def let_go(self, op: int) -> Any:
        """When an operation's machine is free again."""
        return self.problem.rules.let_go(op, self.start, self.end)

    def require(self, row: Any, *conditions: Any) -> None:
        self.cp.add(row).only_enforce_if(conditions)

    def _choose_machine(self, op: int) -> dict[int, Any]:
        choices = np.flatnonzero(self.problem.eligible[self.machines, op]).tolist()
        if len(choices) == 1:
            return {choices[0]: self.runs[op]}
        on = {k: self.new_bool() for k in choices}
        self.cp.add_exactly_one([*on.values(), ~self.runs[op]])
        return on

    def _add_dates(self, op: int, limit: int) -> None:
        problem, rules, runs = self.problem, self.problem.rules, self.runs[op]
        job, begin = problem.job_of[op], self.setup_start[op]
        waiting = self.start[op] if problem.anticipatory else begin
        self.require(self.end[op] <= int(min(limit, problem.deadline[job])), runs)
        self.require(waiting >= int(problem.release[job]), runs)
        for before, wait in problem.predecessors[op]:
            self.require(waiting >= self.end[before] + wait, runs)
            self.cp.add_implication(runs, self.runs[before])
        for k, on in self.on[op].items():
            if opens := max(int(problem.available[k]), rules.setup_floor(k, op)):
                self.require(begin >= opens, on)
        if op in rules.fixed_start:
            self.require(self.start[op] == rules.fixed_start[op], runs)
