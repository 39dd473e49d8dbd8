"""The true optimum of a tiny instance, by enumeration and with no code of the package.

It works on the content of an instance file, in exact fractions.
"""

import math
from fractions import Fraction
from functools import cache, lru_cache


@lru_cache(maxsize=None, typed=True)
def exact(number):
    return number if isinstance(number, int) else Fraction(str(number))


class Shop:
    def __init__(self, data):
        self.data = data
        self.jobs, self.machines = data["jobs"], data["machines"]
        self.routes = [job.get("operations") or [job] for job in self.jobs]

    def family(self, job, step):
        return self.routes[job][step].get("family") or self.jobs[job].get(
            "family", self.jobs[job]["name"]
        )

    def duration(self, job, step, k):
        time = self.routes[job][step]["processing"]
        if isinstance(time, dict):
            time = time.get(self.machines[k]["name"])
        return None if time is None else exact(time)

    def changeover(self, k, before, after):
        """`before` is None at the start and `after` None at the end. None if forbidden."""
        machine = self.machines[k]
        if "setups" not in machine:
            return 0
        table = self.data["setups"][machine["setups"]]
        position, zeros = table["families"].index, [0] * len(table["families"])
        before = before or machine.get("initial_family")
        if after is None:
            time = table.get("final", zeros)[position(before)]
        elif before is None:
            time = table.get("initial", zeros)[position(after)]
        else:
            time = table["times"][position(before)][position(after)]
        return None if time is None else exact(time)

    def job_cost(self, job, end):
        fields, objective = self.jobs[job], self.data["objective"]
        weight = exact(fields.get("weight", 1))
        late = end - exact(fields["due"]) if "due" in fields else -math.inf
        if objective == "total_completion":
            return weight * end
        if objective == "total_tardiness":
            return weight * max(late, 0)
        if objective == "max_lateness":
            return late
        return end + exact(fields.get("delivery", 0)) if objective == "max_delivery" else 0


def optimum(data):
    """The least objective value; infinite if no schedule exists."""
    shop, objective = Shop(data), data["objective"]
    adds = objective.startswith("total")
    early_setups = data.get("setup_timing", "anticipatory") == "anticipatory"

    def closing_cost(machines):
        used = [
            (free, shop.changeover(k, last, None))
            for k, (free, last) in enumerate(machines)
            if last
        ]
        if objective == "makespan":
            return max(free + teardown for free, teardown in used)
        if objective == "total_setup":
            return sum(teardown for _, teardown in used)
        return 0 if adds else -math.inf

    @cache
    def rest(jobs, machines):
        if not any(jobs):
            return closing_cost(machines)
        best = math.inf
        for job, state in enumerate(jobs):
            if state is None:
                continue
            step, ready = state
            family, completes = shop.family(job, step), step + 1 == len(shop.routes[job])
            for k, (free, last) in enumerate(machines):
                duration = shop.duration(job, step, k)
                setup = None if duration is None else shop.changeover(k, last, family)
                if setup is None:
                    continue
                start = max(free + setup, ready if early_setups else ready + setup)
                end = start + duration
                if "deadline" in shop.jobs[job] and end > exact(shop.jobs[job]["deadline"]):
                    continue
                later = rest(
                    (*jobs[:job], None if completes else (step + 1, end), *jobs[job + 1 :]),
                    (*machines[:k], (end, family), *machines[k + 1 :]),
                )
                if objective == "total_setup":
                    later += setup
                elif completes:
                    cost = shop.job_cost(job, end)
                    later = later + cost if adds else max(later, cost)
                best = min(best, later)
        return best

    value = rest(
        tuple((0, exact(job.get("release", 0))) for job in shop.jobs),
        tuple((exact(machine.get("available_from", 0)), None) for machine in shop.machines),
    )
    return float(value)
