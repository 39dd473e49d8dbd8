"""A heuristic and a formulation of one's own, as your-own-methods.toml names them."""

from itertools import permutations

import pyomo.environ as pyo

import sdst_milp as sdst


def by_release(instance: sdst.Instance) -> dict[str, list[str]]:
    """Deal the jobs out to identical machines in order of release."""
    names = [job.name for job in sorted(instance.jobs, key=lambda job: job.release)]
    count = len(instance.machines)
    return {machine.name: names[k::count] for k, machine in enumerate(instance.machines)}


def changeover(instance: sdst.Instance, before: sdst.Job, after: sdst.Job) -> float:
    name = instance.machines[0].setups
    if name is None:
        return 0
    table = instance.setups[name]
    row, column = (table.families.index(job.family or job.name) for job in (before, after))
    return table.times[row][column]


def build(instance: sdst.Instance) -> pyo.ConcreteModel:
    """One machine, without a big-M: flow[i, j, k] says that j, at position k, follows i."""
    jobs, indices = instance.jobs, range(len(instance.jobs))
    arcs = list(permutations(indices, 2))
    model = pyo.ConcreteModel()
    model.at = pyo.Var(indices, indices, domain=pyo.Binary)  # job, position
    model.flow = pyo.Var(arcs, indices[1:], bounds=(0, 1))
    model.end = pyo.Var(indices, domain=pyo.NonNegativeReals)
    model.rows = pyo.ConstraintList()
    at, flow, end, add = model.at, model.flow, model.end, model.rows.add
    for j in indices:
        add(sum(at[j, k] for k in indices) == 1)
    for k in indices:
        add(sum(at[j, k] for j in indices) == 1)
        work = sum(jobs[j].processing * at[j, k] for j in indices)
        add(end[k] >= sum(jobs[j].release * at[j, k] for j in indices) + work)
        if k == 0:
            continue
        for j in indices:
            add(sum(flow[j, i, k] for i in indices if i != j) == at[j, k - 1])
            add(sum(flow[i, j, k] for i in indices if i != j) == at[j, k])
        setup = sum(changeover(instance, jobs[i], jobs[j]) * flow[i, j, k] for i, j in arcs)
        add(end[k] >= end[k - 1] + setup + work)
    model.total = pyo.Objective(expr=sum(end.values()))
    return model


def decode(instance: sdst.Instance, model: pyo.ConcreteModel) -> dict[str, list[str]]:
    order = sorted((k, j) for j, k in model.at if model.at[j, k].value > 0.5)
    return {instance.machines[0].name: [instance.jobs[j].name for _, j in order]}


positions = sdst.Formulation(
    name="positions",
    build=build,
    decode=decode,
    objectives=["total_completion"],
    features=["releases"],
)
