"""The cost that the search lowers, and a plan with the sums that price a move quickly.

All six objectives become one sum: each job pays for the time by which it passes a target and a
deadline, each changeover has a price, and each machine pays for finishing after a target. Floats
cannot overflow, and the evaluator has the last word on every plan.
"""

from typing import NamedTuple

import numpy as np

from ...problem import objective
from ...problem.arrays import FORBIDDEN, INF, Floats, Ints, Sequences
from ...problem.objective import WEIGHTED_SUMS
from ...problem.problem import Problem
from ...runtime.kernel import inlined, int64, lean_kernel
from ...schedule.timing import earliest_start

# Columns of CostModel.job.
RELEASE, TARGET, WEIGHT, DEADLINE, TAIL = range(5)
# Entries of CostModel.price.
LATE_PRICE, WORK_PRICE, FINISH_TARGET = range(3)
# Columns of Plan.at. All but END are sums up to a position.
END, COST, SLOPE, IDLE = range(4)
# Columns of Plan.machine.
TOTAL, VALUE, VIOLATION, SETUP = range(4)
# How the machines' values make the objective.
JOB_SUM, JOB_MAX, MAKESPAN, SETUP_SUM = range(4)


class CostModel(NamedTuple):
    """The problem in floats, with prices and targets that the search changes as it goes."""

    processing: Floats  # machine x job; negative where ineligible
    changeover: Floats  # time and price of each entry of the setup tables
    forbidden: Ints
    row: Ints
    column: Ints
    job: Floats
    price: Floats
    finish_price: Floats  # by machine
    available: Floats
    group: Ints  # machines with the same number are interchangeable
    kind: int
    anticipatory: bool


class Plan(NamedTuple):
    """Each machine's sequence and running sums. Position 0 is the idle state, and jobs follow."""

    sequence: Ints
    length: Ints
    at: Floats  # machine x position x column
    run_end: Ints  # the last position reached from each one without idle time
    machine: Floats
    machine_of: Ints
    position_of: Ints
    changed: Ints  # by machine: whether it differs from the best plan


def cost_model(problem: Problem) -> CostModel:
    kinds = {objective.MAKESPAN: MAKESPAN, objective.TOTAL_SETUP: SETUP_SUM}
    is_sum = problem.term in WEIGHTED_SUMS
    kind = kinds.get(problem.term, JOB_SUM if is_sum else JOB_MAX)
    weight = problem.weight if is_sum else np.full(problem.n_jobs, kind == JOB_MAX)
    group = np.zeros(problem.n_machines, dtype=np.int64)
    for number, machines in enumerate(problem.machine_groups):
        group[machines] = number
    times, row, column = problem.setups
    columns = problem.release, problem.cost_from, weight, problem.deadline, problem.tail
    return CostModel(
        problem.processing.astype(float),
        np.column_stack([np.maximum(times, 0), np.zeros(len(times))]),
        (times == FORBIDDEN).astype(np.int64),
        row,
        column,
        np.column_stack(columns).astype(float),
        np.zeros(3),
        np.full(problem.n_machines, float(kind == MAKESPAN)),
        problem.available.astype(float),
        group,
        kind,
        problem.anticipatory,
    )


def empty_plan(problem: Problem) -> Plan:
    m, n = problem.n_machines, problem.n_jobs
    plan = Plan(
        np.zeros((m, n + 2), dtype=np.int64),
        np.zeros(m, dtype=np.int64),
        np.zeros((m, n + 2, 4)),
        np.zeros((m, n + 2), dtype=np.int64),
        np.zeros((m, 4)),
        np.zeros(n, dtype=np.int64),
        np.zeros(n, dtype=np.int64),
        np.ones(m, dtype=np.int64),
    )
    plan.sequence[:, 0] = n
    plan.at[:, 0, END] = problem.available
    return plan


def load(model: CostModel, plan: Plan, sequences: Sequences) -> None:
    for k, sequence in enumerate(sequences):
        plan.length[k] = len(sequence)
        plan.sequence[k, 1 : len(sequence) + 1] = sequence
    refresh_all(model, plan)


@inlined
def job_cost(model: CostModel, job: int, end: float) -> float:
    cost = model.job[job, WEIGHT] * max(end - model.job[job, TARGET], 0.0)
    return cost + model.price[LATE_PRICE] * max(end - model.job[job, DEADLINE], 0.0)


@inlined
def step(model: CostModel, k: int, last: int, job: int, free: float) -> tuple[float, float]:
    """The end and the cost of a job that is appended to a machine."""
    entry, duration = model.row[k, last] + model.column[k, job], model.processing[k, job]
    start = earliest_start(
        model.anticipatory, free, model.job[job, RELEASE], model.changeover[entry, 0]
    )
    if duration < 0:
        return start, np.inf
    cost = model.changeover[entry, 1] + model.price[WORK_PRICE] * duration
    return start + duration, cost + job_cost(model, job, start + duration)


@inlined
def closing_cost(model: CostModel, k: int, last: int, free: float) -> float:
    """What a machine pays for its teardown, and for finishing after the target."""
    idle = len(model.job)
    if model.kind < MAKESPAN or last == idle:
        return 0.0
    entry = model.row[k, last] + model.column[k, idle]
    overrun = max(free + model.changeover[entry, 0] - model.price[FINISH_TARGET], 0.0)
    return model.changeover[entry, 1] + model.finish_price[k] * overrun


@inlined
def add_up(model: CostModel, plan: Plan, k: int) -> None:
    size = plan.length[k]
    closing = closing_cost(model, k, plan.sequence[k, size], plan.at[k, size, END])
    plan.machine[k, TOTAL] = plan.at[k, size, COST] + closing


@lean_kernel
def refresh(model: CostModel, plan: Plan, k: int, first: int) -> None:
    """Recompute a machine's sums from position `first` on."""
    at, size = plan.at, plan.length[k]
    last, free = plan.sequence[k, first - 1], at[k, first - 1, END]
    cost, slope, idle = at[k, first - 1, COST], at[k, first - 1, SLOPE], at[k, first - 1, IDLE]
    for position in range(first, size + 1):
        job = plan.sequence[k, position]
        end, own = step(model, k, last, job, free)
        setup = model.changeover[model.row[k, last] + model.column[k, job], 0]
        idle += end - model.processing[k, job] - setup - free
        cost += own
        slope += model.job[job, WEIGHT] if end >= model.job[job, TARGET] else 0.0
        slope += model.price[LATE_PRICE] if end > model.job[job, DEADLINE] else 0.0
        at[k, position, END], at[k, position, COST] = end, cost
        at[k, position, SLOPE], at[k, position, IDLE] = slope, idle
        plan.machine_of[job], plan.position_of[job] = k, position
        last, free = job, end
    add_up(model, plan, k)
    plan.changed[k] = 1
    reach = size
    for position in range(size, 0, -1):
        plan.run_end[k, position] = reach
        if at[k, position, IDLE] > at[k, position - 1, IDLE]:
            reach = position - 1
            if position < first:
                break


@lean_kernel
def score(model: CostModel, plan: Plan, k: int) -> None:
    """Recompute a machine's objective value, its violations and its setup time."""
    violation = setup = 0.0
    value = 0.0 if model.kind == JOB_SUM else -float(INF)
    size = plan.length[k]
    for position in range(1, size + 1):
        job, end = plan.sequence[k, position], plan.at[k, position, END]
        entry = model.row[k, plan.sequence[k, position - 1]] + model.column[k, job]
        setup += model.changeover[entry, 0]
        violation += model.forbidden[entry] + max(end - model.job[job, DEADLINE], 0.0)
        if model.kind == JOB_SUM:
            value += model.job[job, WEIGHT] * max(end - model.job[job, TARGET], 0.0)
        else:
            value = max(value, end + model.job[job, TAIL])
    teardown = model.changeover[
        model.row[k, plan.sequence[k, size]] + model.column[k, len(model.job)], 0
    ]
    if model.kind == MAKESPAN:
        value += teardown
    elif model.kind == SETUP_SUM:
        value = setup + teardown
    plan.machine[k, VALUE], plan.machine[k, VIOLATION] = value, violation
    plan.machine[k, SETUP] = setup + teardown


@lean_kernel
def refresh_all(model: CostModel, plan: Plan) -> None:
    for k in range(len(plan.length)):
        refresh(model, plan, k, int64(1))
        score(model, plan, k)
