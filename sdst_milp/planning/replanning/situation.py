"""Where a plant stands at a moment: what has happened, and the problem that is left."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from ...instances.decimals import as_fraction, plain
from ...instances.errors import listing
from ...instances.schema import Instance
from ...problem.problem import Problem
from ...problem.replanning import Replanning
from ...problem.scaling import to_problem
from ...runtime import clock
from ...runtime.interrupts import stoppable
from ...schedule.check import Verdict, judge
from ...schedule.plan_rows import PlanRow, ReadPlan, plan_rows
from ...schedule.plant_state import PlantState
from ...schedule.result import Level, Result, relative_gap
from ...schedule.rows import ScheduleRow, schedule_rows
from ...schedule.run import TracePoint
from ...solving import Settings, solve_with
from ..plant import changed, with_pins
from .earlier import Work
from .frozen import begun_work, frozen_work
from .left import LeftBuilder
from .past import Past, overruled_rules
from .result import CheckedReplan, KeptOperation, Move, Replan, figures_of, moves_between

# The fields of a result that are values of the objective.
_VALUES = ("objective", "bound", "lp_bound", "root_bound", "start_objective", "instance_bound")


class Situation:
    """Today's instance at a moment, split into what has happened and what is left to plan.

    Attributes:
        today: The whole instance. All times here are on its clock.
        left: What remains, as an instance. Its machines start from their state, and frozen work is
            pinned. Its jobs keep their names, but not their finished steps. It may hold remnants
            of started work, so solve and judge it only through this class.
        frozen: The operations that have not started, but keep their machine and start.
        freed: Those that should have and cannot, each with the reason.
    """

    def __init__(
        self,
        past: Past,
        state: PlantState,
        terms: Collection[str],
        remarks: list[str],
        wanted: list[Work],
    ) -> None:
        """Freeze as much of the `wanted` work as today's rules allow.

        In each of the objective's `terms`, `left` differs from the whole only by a constant.
        """
        self.past, self.plant, self.now = past, past.plant, past.now
        self.today, self._terms, self._remarks = past.plant.instance, terms, remarks
        left = LeftBuilder(past, state, terms).left()
        free_from = {name: own.free_from for name, own in state.machines.items()}
        self.frozen, self.freed = frozen_work(past, left, wanted, free_from)
        begun = {kept.machine for kept in begun_work(left, self.frozen)}
        if begun != left.changeovers_from.keys():  # a changeover for freed work starts anew
            machines = {
                name: own if name in begun else changed(own, changeover_from=None)
                for name, own in state.machines.items()
            }
            state = changed(state, machines=machines)
            left = LeftBuilder(past, state, terms).left()
        pins = {left.key_of(key): (work.machine, work.start) for key, work in self.frozen.items()}
        self.state, self.remaining, self.left = state, left, with_pins(left.instance, pins)

    @cached_property
    def problem(self) -> Problem:
        """`left` in integers, with the earlier plan to stay close to."""
        return to_problem(self.left, self._replanning(None))

    def problem_of(
        self, instance: Instance | None, earlier: Iterable[ScheduleRow] | None = None
    ) -> Problem:
        """The same for a changed copy of `left`, or for another plan to stay close to."""
        if instance is None and earlier is None:
            return self.problem
        return to_problem(instance or self.left, self._replanning(earlier))

    @cached_property
    def planned(self) -> list[ScheduleRow]:
        """The earlier plan's rows of today's operations, on their whole routes."""
        return [work.row for work in self.past.plan if work.operation is not None]

    @property
    def earlier(self) -> list[ScheduleRow]:
        """Those of them that have not started, on the routes of `left`."""
        return self.on_left(self.planned)

    def on_left(self, rows: Iterable[Any]) -> list[Any]:
        """A whole plan's rows without those that have started, on the routes of `left`."""
        steps: dict[str, int] = defaultdict(int)
        found = []
        for row in rows:
            key = row.job, steps[row.job] if row.operation is None else row.operation
            steps[row.job] += 1
            if key not in self.past.started:
                operation = key[1] - self.remaining.first.get(row.job, 0)
                found.append(row._replace(operation=None if row.operation is None else operation))
        return found

    def thawed(self, reason: str) -> "Situation":
        """The same moment with frozen work freed: first that whose changeover has not begun."""
        begun = [work for work in self.frozen.values() if work.setup_start < self.now]
        wanted = [] if len(begun) == len(self.frozen) else begun
        other = Situation(self.past, self.state, self._terms, self._remarks, wanted)
        freed = {key: reason for key in self.frozen if key not in other.frozen}
        other.freed = self.freed | freed | other.freed
        return other

    def _replanning(self, earlier: Iterable[ScheduleRow] | None) -> Replanning:
        """The kept work in `left`, and the plan to stay close to: by default the earlier one."""
        left, sequences = self.remaining, defaultdict(list)
        settled = {(kept.job, kept.operation) for kept in left.remnants}
        rows = [r for r in (self.earlier if earlier is None else earlier) if r[:2] not in settled]
        for job, operation, machine in (*(r[:3] for r in left.remnants), *(r[:3] for r in rows)):
            sequences[machine].append((job, operation))
        setup_starts = {
            (r.job, r.operation): r.start - r.setup if r.setup_start is None else r.setup_start
            for r in rows
        }
        kept = [*left.remnants, *begun_work(left, self.frozen)]
        return Replanning(sequences, kept, left.not_before, setup_starts)

    def solve(
        self,
        settings: Settings,
        instance: Instance | None = None,
        earlier: Iterable[ScheduleRow] | None = None,
        progress: Callable[[TracePoint], None] | None = None,
    ) -> Result:
        """Solve `left`, or a changed copy. A start among the settings has the routes of `left`."""
        if isinstance(start := settings.start, ReadPlan):
            settings = replace(
                settings, start=ReadPlan(start.name, self._with_remnants(start.schedule))
            )
        began, problem = clock.now(), self.problem_of(instance, earlier)
        seconds = max(settings.time_limit - (clock.now() - began), 0)
        settings = replace(settings, problem=problem, time_limit=seconds)
        return solve_with(problem.instance, settings, progress)

    def judge(self, rows: Iterable[Any], instance: Instance | None = None) -> Verdict:
        """The verdict on a plan for `left`, or for a changed copy."""
        problem = self.problem_of(instance, ())
        return judge(problem, self._with_remnants(plan_rows(list(rows))))

    def _with_remnants(self, rows: list[PlanRow]) -> list[PlanRow]:
        pinned = self.remaining.remnant_rows
        keys = {(row.job, row.operation) for row in pinned}
        return [*pinned, *(row for row in rows if (row.job, row.operation) not in keys)]

    def carried_on(self, earlier: Iterable[ScheduleRow] | None = None) -> Verdict | None:
        """The earlier plan's order under today's conditions, on `left`, if it keeps every rule."""
        with clock.paused():
            from ...heuristics.plant_search import carry_on

        problem = self.problem_of(None, earlier)
        with stoppable([]):
            timed = carry_on(problem)
        if timed is None or timed.missed_deadlines:
            return None
        ranks = zip(timed.values, problem.objective.ranks, strict=True)
        levels = tuple(plain(value * rank.unit) for value, rank in ranks)
        return Verdict(
            violations=(),
            instance=self.left,
            objective=levels[0],
            levels=levels if len(levels) > 1 else (),
            schedule=schedule_rows(problem, timed),
            rejected=tuple(problem.names.jobs[job] for job in timed.rejected),
        )

    def lifted(self, value: float | None, rank: int = 0, instance: Instance | None = None) -> Any:
        """Add the past's share to a value or a bound of `left`, which gives one of the whole."""
        factors = (instance or self.today).ranks[rank].items()
        past = sum(
            (as_fraction(f) * self.remaining.values[name] for name, f in factors), Fraction()
        )
        return value if value is None or not past else plain(as_fraction(value) + past)

    def whole_rows(self, rows: Iterable[ScheduleRow]) -> tuple[ScheduleRow, ...]:
        """A plan for `left`, with the started work before it on each machine."""
        by_machine = {m: [work.row for work in self.past.listed_on(m)] for m in self.plant.machines}
        for row in rows:
            job, operation = key = self.remaining.whole_key(row.job, row.operation)
            if job in self.plant.jobs and key not in self.past.started:
                by_machine[row.machine].append(row._replace(operation=operation))
        return tuple(row for own in by_machine.values() for row in own)

    def whole(self, result: Result, carried_on: Verdict | None = None) -> Replan:
        """A result for `left` as one for today's instance, compared with the earlier plan."""

        def lifted(value: float | None, rank: int = 0) -> Any:
            return self.lifted(value, rank, result.instance)

        own = vars(result) | {name: lifted(getattr(result, name)) for name in _VALUES}
        rows, moves = tuple[ScheduleRow, ...](), tuple[Move, ...]()
        comparison = {"earlier": figures_of(self.today, self.planned)}
        if carried_on:
            carried = self.whole_rows(carried_on.schedule), self.lifted(carried_on.objective)
            comparison["carrying_on"] = figures_of(self.today, *carried)
        if result.objective is not None:
            rows = self.whole_rows(result.schedule)
            moves = moves_between(self.planned, rows)
            comparison["new"] = figures_of(self.today, rows, own["objective"])
        own |= {
            "instance": self.today,
            "schedule": rows,
            "gap": relative_gap(own["objective"], own["bound"]),
            "levels": tuple(
                Level(*(lifted(value, rank) for value in level))
                for rank, level in enumerate(result.levels)
            ),
            "trace": tuple(map(self.lifted_point, result.trace)),
            "notes": (*self.notes(), *result.notes),
        }
        known = {row.job for row in self.planned}
        return Replan(
            **own,
            now=self.now,
            state=self.state,
            moved=tuple(dict.fromkeys(move.job for move in moves)),
            moves=moves,
            added=tuple(dict.fromkeys(row.job for row in rows if row.job not in known)),
            kept=tuple(self._kept()),
            freed=tuple(dict.fromkeys(job for job, _ in self.past.held_up | self.freed)),
            comparison=comparison,
        )

    def whole_verdict(self, verdict: Verdict) -> CheckedReplan:
        """A verdict on a plan for `left`, as one for today's instance."""
        for violation in verdict.violations:
            violation.operations = tuple(self.remaining.whole_key(*k) for k in violation.operations)
        past = self.remaining.values
        own: dict[str, Any] = vars(verdict) | {
            "instance": self.today,
            "objective": self.lifted(verdict.objective),
            "levels": tuple(self.lifted(value, rank) for rank, value in enumerate(verdict.levels)),
            "values": {n: plain(as_fraction(v) + past[n]) for n, v in verdict.values.items()},
            "schedule": () if verdict.objective is None else self.whole_rows(verdict.schedule),
        }
        return CheckedReplan(**own, state=self.state)

    def lifted_point(self, point: TracePoint) -> TracePoint:
        """A point of a search's progress on `left`, in values of the whole."""
        return point._replace(
            objective=self.lifted(point.objective), bound=self.lifted(point.bound)
        )

    def _kept(self) -> Iterator[KeptOperation]:
        for work in sorted(self.past.started.values(), key=lambda work: work.start):
            yield KeptOperation(*work.key, "running" if work.remaining else "finished")
        for key, work in self.frozen.items():
            is_begun = work.setup_start == self.state.machines[work.machine].changeover_from
            yield KeptOperation(*key, "running" if is_begun else "frozen")

    def notes(self) -> Iterator[str]:
        """What had to be assumed, freed or overruled."""
        yield from self._remarks
        by_reason: dict[str, list[str]] = defaultdict(list)
        for (job, _), reason in (self.past.held_up | self.freed).items():
            by_reason[reason].append(job)
        for reason, jobs in by_reason.items():
            yield f"Freed {listing(dict.fromkeys(jobs))}, which {reason}."
        yield from overruled_rules(self.past)
        yield from self.remaining.notes
