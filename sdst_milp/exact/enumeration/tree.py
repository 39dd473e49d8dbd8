"""The depth-first search over partial schedules, for one lexicographic level or for its ties."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby
from operator import attrgetter, itemgetter, sub
from typing import Any

from ...bounds.cost_rates import CostRates
from ...bounds.process_rules import without_process_rules
from ...bounds.supports import PROCESS_RULES
from ...problem.objective import TOTAL_SETUP, Term
from ...problem.replanning import moved_operations
from ...schedule.run import OutOfTimeError, Run
from .best_times import RANK, SequenceTiming, TimingSetting
from .completion_bounds import Bounds, CompletionBounds
from .dominance import DominanceTable
from .earliest_times import Spans
from .partial import Numbers, Partial, empty_schedule, extended, moves
from .tables import ProblemLists

_MOVED = 1 << 128  # above any total of setups


class Enumeration:
    """A branch and bound that offers each schedule that beats the run's best, and misses none.

    Its criteria are the levels with an ε-constraint, the level to minimise, and with `ties` the
    moved operations and the total setup.
    """

    def __init__(self, run: Run, step: Callable[[], None], ties: bool = False) -> None:
        self.run, self.step, self.ties = run, step, ties
        problem = run.problem
        self.epsilons = problem.objective.epsilons
        mixes = [rank.coefficients for rank in problem.objective.ranks[: len(self.epsilons) + 1]]
        if ties:
            mixes.append({TOTAL_SETUP: 1})
        rates = None
        is_regular = all(CostRates.of(problem, mix).is_regular for mix in mixes)
        if not is_regular or not problem.features.isdisjoint(PROCESS_RULES):
            joined: Counter[Term] = Counter()
            for power, mix in enumerate(reversed(mixes)):
                joined.update({term: factor * RANK**power for term, factor in mix.items()})
            rates = CostRates.of(problem, joined)
            # The tree then only lists sequences, and timing them sees to the rules dropped here.
            problem = without_process_rules(problem)
            problem = replace(
                problem, rules=replace(problem.rules, resources=(), crew={}, tools={})
            )
        self.earlier_plan = problem.rules.earlier_plan if ties else None
        self.tables = ProblemLists(problem, [CostRates.of(problem, mix) for mix in mixes])
        self.timing = rates and TimingSetting(Spans(run.problem), self.tables, rates, step)
        self.completion = CompletionBounds(self.tables)
        groups = run.problem.machine_groups
        self.dominance = DominanceTable(
            self.tables,
            [[k] for k in self.tables.machines] if self.earlier_plan else groups,
            by_sequences=bool(self.earlier_plan or self.timing),
        )
        self.rejected: Numbers = ()

    def limits(self) -> list[int]:
        """The most that a better schedule has on each criterion."""
        best = self.run.best
        if best is None:
            return [*self.epsilons, RANK // 4]
        if self.ties:
            return [*self.epsilons, best.value, best.moved * _MOVED + best.total_setup - 1]
        return [*self.epsilons, best.value - 1]

    def search(self) -> None:
        """Visit every choice of the jobs that run, and every schedule for it that may be better."""
        tables = self.tables
        order = [tables.job_of[op] for op in tables.in_order if op in tables.completes]
        self._select([job for job in order if job in tables.rules.penalty], ())

    def _select(self, optional: list[int], rejected: Numbers) -> None:
        """Decide which jobs run. `optional` has each job after those that it follows."""
        tables = self.tables
        if optional:
            job, *others = optional
            left_out = sum(tables.of_job[other] for other in rejected)
            follows = tables.ancestors[tables.problem.last_operation[job]]
            if not follows & left_out:
                self._select(others, rejected)
            if self._may_leave_out(job, rejected):
                self._select(others, (*rejected, job))
            return
        orders = self.run.problem.rules.orders
        if any(len({lot in rejected for lot in lots}) > 1 for lots in orders):
            return
        self.rejected = rejected
        root = empty_schedule(tables, rejected)
        if bounds := self._bounds(root):
            self._visit(root, bounds)

    def _may_leave_out(self, job: int, rejected: Numbers) -> bool:
        """Whether all the job's followers are optional, and the penalties keep the limits."""
        tables = self.tables
        followers = (
            tables.job_of[op]
            for op in tables.operations
            if tables.ancestors[op] & tables.of_job[job]
        )
        return all(other in tables.rules.penalty for other in followers) and all(
            rates.maxima or sum(rates.left_out[j] for j in (*rejected, job)) <= limit
            for rates, limit in zip(tables.criteria, self.limits(), strict=True)
        )

    def _bounds(self, partial: Partial) -> Bounds | None:
        self.step()
        limits = self.limits()
        moved = self._moved(partial) * _MOVED
        limits[-1] -= moved
        if bounds := self.completion.bounds(partial, limits):
            bounds.values[-1] += moved
        return bounds

    def _moved(self, partial: Partial) -> int:
        """How many of the placed operations have moved against the earlier plan."""
        if not self.earlier_plan:
            return 0
        decided = [[op for op in s if not partial.unplaced >> op & 1] for s in self.earlier_plan]
        return len(moved_operations(decided, [list(sequence) for sequence in partial.sequences]))

    def _visit(self, partial: Partial, bounds: Bounds) -> None:
        """Branch on a partial schedule, or offer a complete one at its best times."""
        if self.timing:
            timing = SequenceTiming(self.timing, partial, self.rejected, bounds.maxima)
            slack = list(map(sub, self.limits(), bounds.values))
            if not timing.may_cost(slack):
                return
        if partial.unplaced:
            self._branch(partial)
        elif not self.timing:
            timed = self.run.offer(partial.solution(self.rejected))
            assert timed and timed.value <= bounds.values[len(self.epsilons)]
        elif solution := timing.best(slack):
            timed = self.run.offer(solution)
            assert timed or (len(self.epsilons) > 1 and not timing.is_regular)
            is_level = timed and timed.values[: len(self.epsilons)] == self.epsilons
            if not is_level and not timing.is_regular:
                # These times improve an earlier level, so the caller must search this one anew.
                raise OutOfTimeError

    def _branch(self, partial: Partial) -> None:
        """Visit the children in order of their beginning, which pruning and dominance rely on."""
        tables, dominance = self.tables, self.dominance
        for _, alike in groupby(sorted(moves(tables, partial)), attrgetter("begin")):
            children: list[tuple[Any, ...]] = []
            for move in alike:
                child = extended(tables, partial, move)
                if child is None or dominance.dominates(state := dominance.state(child)):
                    continue
                if bounds := self._bounds(child):
                    children.append((bounds.values[::-1], child, state, bounds))
                else:
                    dominance.add(state)
            for _, child, state, bounds in sorted(children, key=itemgetter(0)):
                is_open = all(map(int.__le__, bounds.values, self.limits()))
                if is_open and not dominance.dominates(state):
                    dominance.add(state)
                    self._visit(child, bounds)
