"""Give a solver your own heuristic as its first schedule."""

import sdst_milp as sdst


def shortest_first(instance: sdst.Instance) -> dict[str, list[str]]:
    """Deal the jobs out to the machines, by release plus duration."""
    jobs = sorted(instance.jobs, key=lambda job: job.release + job.processing)
    count = len(instance.machines)
    return {
        machine.name: [job.name for job in jobs[k::count]]
        for k, machine in enumerate(instance.machines)
    }


instance = sdst.generate("yalaoui-nguyen", jobs=7, machines=2, alpha=0.6)
result = sdst.solve(instance, "gf", start=shortest_first)
print(f"The start is worth {result.start_objective}; accepted: {result.start_accepted}")
print(result)
