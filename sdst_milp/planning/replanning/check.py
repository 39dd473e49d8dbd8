"""Checks a replan: what had started is fact, and the rest must follow from the plant's state."""

from dataclasses import replace
from fractions import Fraction

from ...instances.decimals import as_fraction
from ...instances.errors import quoted
from ...instances.schema import Instance
from ...problem.objective import TERMS
from ...schedule.check import Verdict
from ...schedule.plan_rows import ReadPlan
from ...schedule.violations import Violation
from .clock import on_clock
from .settling import situation_of


def check_replan(instance: Instance, plan: ReadPlan) -> Verdict:
    """Judge the work that had not started, and that the started work agrees with the state."""
    assert plan.state is not None
    rows = plan.schedule
    timed = [row for row in rows if row.start is not None]
    instance = instance.with_origin(replace(instance.origin, floor=()))
    situation = situation_of(instance, plan._replace(schedule=timed), terms=TERMS)
    lead = as_fraction(situation.plant.today_begins)
    verdict = situation.judge(situation.on_left(on_clock(row, Fraction(1), lead) for row in rows))
    verdict = situation.whole_verdict(verdict)
    violations = list(verdict.violations)
    for machine, state in situation.state.machines.items():
        if machine in plan.state.machines and state.started > plan.state.machines[machine].started:
            since = situation.plant.when(situation.now)
            sentence = f"more work starts on {quoted(machine)} before {since} than had by then"
            violations.append(Violation(sentence, "machine_busy", machine=machine))
    ends = {(r.job, r.operation or 0): r.end + lead for r in timed if r.end is not None}
    for key, work in situation.past.started.items():
        if work.remaining and abs(float(ends.get(key, work.end)) - work.end) > 1e-3:
            name, end = situation.plant.name(key), situation.plant.when(work.end)
            sentence = f"{name} is running on {quoted(work.machine)}, and ends at {end}"
            violations.append(Violation(sentence, "processing_time", [key], work.machine))
    return replace(verdict, violations=tuple(violations))
