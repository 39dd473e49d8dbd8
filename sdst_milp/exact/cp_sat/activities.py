"""Models runs, setups and teardowns: their lengths in open time, and what they hold."""

from collections import defaultdict
from typing import Any, NamedTuple

from ...problem.calendars import ALWAYS_OPEN, open_stretches
from ...schedule.timing import first_span
from .circuits import CircuitArc, Circuits
from .operations import Operations, total


class _Span(NamedTuple):
    """The variables for when a run, a setup or a teardown begins and ends."""

    begin: Any
    end: Any
    limit: int  # on its end


class Intervals:
    """The interval variables of the model, by the machine or resource that they occupy."""

    def __init__(self, ops: Operations, circuits: Circuits) -> None:
        self.ops, self.problem, self.cp, self.circuits = ops, ops.problem, ops.cp, circuits
        self.on_machine: dict[int, list[Any]] = defaultdict(list)
        self.holding: dict[int, list[Any]] = defaultdict(list)  # by resource
        self.into: dict[tuple[int, int], list[CircuitArc]] = defaultdict(list)  # those with a setup
        for arc in circuits.arcs:
            if arc.setup:
                self.into[arc.machine, arc.after].append(arc)

    def add(self) -> None:
        problem, ops = self.problem, self.ops
        for op in range(problem.n_operations):
            self._add_run(op)
            if ops.is_staged:
                self._add_setup(op)
        for runs in self.on_machine.values():
            if ops.is_pooled:
                self.cp.add_cumulative(runs, [1] * len(runs), problem.n_machines)
            else:
                self.cp.add_no_overlap(runs)
        for resource, holds in self.holding.items():
            self.cp.add_cumulative(holds, [1] * len(holds), problem.rules.resources[resource].count)

    def _add_run(self, op: int) -> None:
        problem, ops = self.problem, self.ops
        span = _Span(ops.start[op], ops.end[op], ops.limits[op])
        lengths = {k: int(problem.processing[k, op]) for k in ops.on[op]}
        for k, length in lengths.items():
            on, calendar = ops.on[op][k], problem.calendars.work[k] if length else ALWAYS_OPEN
            may_pause = op not in problem.rules.non_resumable and calendar != ALWAYS_OPEN
            self._take(span, length, calendar, on, may_pause)
            size = ops.new_int(length, span.limit) if may_pause else length
            self.on_machine[k].append(self._interval(span, size, on))
        if len(lengths) > 1:  # it holds before a machine is chosen
            ops.require(span.end >= span.begin + min(lengths.values()), ops.runs[op])

    def _add_setup(self, op: int) -> None:
        problem, ops, rules = self.problem, self.ops, self.problem.rules
        span = _Span(ops.setup_start[op], ops.new_int(0, ops.limits[op]), ops.limits[op])
        self.cp.add(span.end <= ops.start[op])
        whole, has_setups = span._replace(end=ops.end[op]), []
        for k, on in ops.on[op].items():
            has_setup = self._take_setup(span, k, op)
            has_setups.append(has_setup)
            if k in rules.crew:
                self._hold(rules.crew[k], span, has_setup)
            for tool in rules.tools.get(op, ()):
                self._hold(tool, whole, on if problem.processing[k, op] else has_setup)
        ops.require(span.begin == ops.start[op], *(~has_setup for has_setup in has_setups))

    def _take_setup(self, span: _Span, k: int, after: int) -> Any:
        """Make the span last as long as the setup, and give the variable that says if it exists."""
        arcs, has_setup = self.into[k, after], self.ops.new_bool()
        self.cp.add_exactly_one([*(arc.chosen for arc in arcs), ~has_setup])
        if arcs:
            length = total((arc.setup, arc.chosen) for arc in arcs)
            self._take(span, length, self.problem.calendars.setup[k], has_setup, may_pause=True)
        return has_setup

    def teardown_end(self, k: int) -> Any:
        """A time from 0 on, which the machine's teardown does not outlast."""
        ops, calendars, arcs = self.ops, self.problem.calendars, self.into[k, self.problem.idle]
        if not arcs:
            return 0
        limit, longest = max(ops.limits), max(arc.setup for arc in arcs)
        limit = first_span(calendars, calendars.setup[k], limit, longest, True).end
        span = _Span(ops.new_int(0, limit), ops.new_int(0, limit), limit)
        self._take_setup(span, k, self.problem.idle)
        for arc in arcs:
            ops.require(span.begin >= ops.end[arc.before], arc.chosen)
        return span.end

    def _take(self, span: _Span, length: Any, calendar: int, happens: Any, may_pause: bool) -> None:
        """Make the span hold that much open time of the calendar, if it `happens`.

        Work begins at least a tick before its stretch closes, and ends a tick after it opens.
        """
        ops, paused = self.ops, 0
        if calendar != ALWAYS_OPEN:
            stretches = open_stretches(self.problem.calendars, calendar, span.limit)
            begins = [ops.new_bool() for _ in stretches]
            ends = [ops.new_bool() for _ in stretches] if may_pause else begins
            for choices in (begins, ends):
                self.cp.add_exactly_one([*choices, ~happens])
            for (opens, closes, _), begun, ended in zip(stretches, begins, ends, strict=True):
                self.cp.add_linear_constraint(span.begin, opens, closes - 1).only_enforce_if(begun)
                self.cp.add_linear_constraint(span.end, opens + 1, closes).only_enforce_if(ended)
            if may_pause:
                closed = [stretch.closed_before for stretch in stretches]
                paused = total(zip(closed, ends, strict=True))
                paused -= total(zip(closed, begins, strict=True))
        ops.require(span.end == span.begin + length + paused, happens)

    def _interval(self, span: _Span, size: Any, happens: Any) -> Any:
        return self.cp.new_optional_interval_var(span.begin, size, span.end, happens, "")

    def _hold(self, resource: int, span: _Span, happens: Any) -> None:
        size = self.ops.new_int(1, span.limit)
        self.holding[resource].append(self._interval(span, size, happens))
