"""Chooses the started operations that the problem that is left still needs, and values the rest."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from ...instances.decimals import as_fraction
from ...instances.schema import Job
from ...problem.arrays import INF
from ...problem.objective import TERMS, JobEnd, Tally
from ..plant import Key
from .earlier import Work
from .past import Past


class Remnants:
    """Chooses the started operations that stay in the problem that is left.

    Those of a job in `first` stay in its route, from that step on. Each `loose` one becomes a job
    of its own, since only its machine or its tools matter.
    """

    def __init__(self, past: Past, terms: Collection[str]) -> None:
        plant = self._plant = past.plant
        self._past, self._terms = past, terms
        self._done, self._ends = past.steps_started, past.completions
        self.first: dict[str, int] = {}
        self.notes: list[str] = []
        lasts = [own[-1] for own in past.by_machine.values() if own]
        self.holding = {work.key for work in lasts if self._still_holds(work)}
        self.first |= dict(self.holding)
        self.first |= {job: self._done[job] - 1 for job in self._counting_jobs()}
        if plant.instance.same_order and len(self._ends) < len(self._done):
            self._keep_the_order()
        needed = [w for w in past.started.values() if w.remaining and plant.steps[w.key].tools]
        needed += [work for work, time in teardowns(past, terms).values() if time]
        if "makespan" in terms and past.started and self._may_set_the_makespan():
            needed.append(max(past.started.values(), key=lambda work: work.end))
        unique = {work.key: work for work in needed}
        self.loose = [w for (job, i), w in unique.items() if i < self.first.get(job, i + 1)]

    def _still_holds(self, work: Work) -> bool:
        """Whether an operation holds its machine for a next step that has not started."""
        is_open = work.operation is not None and self._done[work.job] == work.operation + 1
        return is_open and self._plant.steps[work.key].holds is not None

    def _counting_jobs(self) -> set[str]:
        """The fully started jobs whose ends may still decide a maximum, or their order's end."""
        jobs, ends, terms = self._plant.jobs, self._ends, self._terms
        open_jobs = [job for name, job in jobs.items() if name not in ends]
        open_orders = {job.order for job in open_jobs} - {None}
        by_end = sorted(ends, key=ends.__getitem__)
        last_lots = {jobs[name].order: name for name in by_end if jobs[name].order in open_orders}
        chosen = set(last_lots.values())
        if lateness := {n: ends[n] - due for n in by_end if (due := jobs[n].due) is not None}:
            latest = max(reversed(lateness), key=lateness.__getitem__)
            is_late = "max_tardiness" in terms and lateness[latest] > 0
            has_dues = any(job.due is not None for job in open_jobs)
            chosen |= {latest} if is_late or "max_lateness" in terms or not has_dues else set()
        if ends and ("max_delivery" in terms or not open_jobs):
            chosen.add(max(reversed(by_end), key=lambda name: ends[name] + jobs[name].delivery))
        return chosen

    def _may_set_the_makespan(self) -> bool:
        """Whether started work might set the makespan, as all that must still run fits before."""
        plant, past = self._plant, self._past
        last = max(work.end for work in past.started.values())
        busy = [max([past.now, *(w.end for w in past.by_machine[m][-1:])]) for m in plant.machines]
        lengths = [
            min(plant.lengths(key).values())
            for key in plant.steps
            if key not in past.started and plant.jobs[key[0]].penalty is None
        ]
        room = [max(last - time, 0) for time in busy]
        return not lengths or (max(lengths) <= max(room) and sum(lengths) <= sum(room))

    def _keep_the_order(self) -> None:
        """Keep all started steps, so that the rest follows the order in which they ran."""
        plant, past = self._plant, self._past
        order, last = TopologicalSorter[str](), dict[str, str]()
        for machine in plant.machines:
            jobs = [work.job for work in past.listed_on(machine)]
            last |= {machine: jobs[-1]} if jobs else {}
            for before, after in pairwise(jobs):
                order.add(after, *{before} - {after})
        for key in (key for key in plant.steps if key not in past.started):
            if len(only := plant.lengths(key)) == 1:
                order.add(key[0], *{last.get(machine, key[0]) for machine in only} - {key[0]})
        try:
            order.prepare()
        except CycleError:
            self.notes.append("The started work has no common order, so only the rest keeps one.")
            return
        for job, done in self._done.items():
            steps = [past.started[job, index] for index in range(done)]
            overlaps = [b.key[1] for a, b in pairwise(steps) if a.remaining or a.end > b.end]
            self.first[job] = max(overlaps, default=0)


def teardowns(past: Past, terms: Collection[str]) -> dict[str, tuple[Work, float]]:
    """By machine, its last started operation and the teardown after it, if the terms count that."""
    plant, are_counted = past.plant, "makespan" in terms or "total_setup" in terms
    return {
        machine: (last, plant.teardown(machine, plant.steps[last.key].family))
        for machine in plant.machines
        if are_counted
        for last in past.listed_on(machine)[-1:]
    }


def past_values(past: Past, left: Mapping[str, Job]) -> dict[str, Fraction]:
    """For each term that is a sum, the share of the past: the whole's value less `left`'s."""

    def order_of(job: Job) -> Key:
        return job.order or job.name, job.order is None

    plant = past.plant
    orders = {order_of(job): job for job in left.values()}
    ends: dict[Key, tuple[float, Job]] = {}
    for name, end in sorted(past.completions.items(), key=lambda pair: pair[1]):
        ends[order_of(plant.jobs[name])] = end, plant.jobs[name]
    finished = [_job_end(*ends[order]) for order in ends if order not in orders]
    setups = sum(as_fraction(work.setup) for work in past.started.values())
    tally = Tally(finished, [], setups, _cost_of_changeovers(past), 0)  # type: ignore[arg-type]
    values = {name: Fraction(term.value(tally)) for name, term in TERMS.items() if term.is_sum}
    values["total_flow_time"] += sum(
        as_fraction(job.weight) * as_fraction(job.release - plant.jobs[job.name].release)
        for job in orders.values()
    )
    return defaultdict(Fraction, values)


def _job_end(end: float, job: Job) -> JobEnd:
    """A job's figures as terms read them, in the user's own units."""
    due = INF if job.due is None else job.due
    figures = end, job.release, due, job.delivery, job.weight, job.earliness_weight
    return JobEnd(*(x if x == INF else as_fraction(x) for x in figures))  # type: ignore[arg-type]


def _cost_of_changeovers(past: Past) -> Fraction:
    """The cost of the changeovers between the listed operations, where they took place."""
    plant, total = past.plant, Fraction()
    for name, machine in plant.machines.items():
        before = machine.initial_family
        for work in past.listed_on(name):
            time, cost, _ = plant.changeover(name, before, family := plant.steps[work.key].family)
            total += as_fraction(cost) if work.setup >= time else 0
            before = family
    return total
