"""Times machine sequences under longest waits, held machines, cleaning, moves and materials.

A longest wait is an arc backwards in time, and so is a held machine where two jobs swap. When such
an arc is broken, the earlier operation gets a floor, which is a time before which it may not begin.
It and all that was placed after it are then placed again. Floors only rise, so without resources
and materials this ends at the least times that keep every arc.
"""

from bisect import insort
from heapq import heappop, heappush
from itertools import pairwise
from typing import Any, NamedTuple

from ..problem.arrays import INF, Sequences
from ..problem.problem import Problem
from .placement import start_to_end_by, work_calendar
from .timer import Stated, Timer

# An arc that is still broken after so many tries is taken to lie on a cycle, and left broken.
_TRIES_AN_ARC = 200
_TRIES_IN_ALL, _TRIES_AN_OPERATION = 2000, 10


class _Stock:
    """What has come of one material and has not been taken, as times and amounts in order."""

    def __init__(self, arrivals: tuple[tuple[int, int], ...]) -> None:
        self.parcels: list[tuple[Any, int]] = list(arrivals)

    def time_for(self, amount: int) -> Any:
        """When that much is there; INF if more has to be made first."""
        for time, size in self.parcels:
            if (amount := amount - size) <= 0:
                return time
        return INF

    def take(self, amount: int) -> list[tuple[Any, int]]:
        """Take the oldest parcels, and give them."""
        taken = []
        while amount and self.parcels:
            time, size = self.parcels.pop(0)
            taken.append((time, min(size, amount)))
            if size > amount:
                self.parcels.insert(0, (time, size - amount))
            amount -= min(size, amount)
        return taken

    def withdraw(self, time: Any, amount: int) -> None:
        """Take back what was made at that time."""
        at_once = [parcel for parcel in self.parcels if parcel[0] == time]
        self.parcels = [parcel for parcel in self.parcels if parcel[0] != time]
        if left := sum(size for _, size in at_once) - amount:
            insort(self.parcels, (time, left))


class _Placed(NamedTuple):
    """An operation that has been placed, and the state before it."""

    op: int
    k: int
    wear: int
    units: list[tuple[int, list[Any]]]  # stretches of the units, each with its first index
    places: dict[int, int | None]  # of the tools that move
    taken: list[tuple[_Stock, list[tuple[Any, int]]]]


class ProcessTimer(Timer):
    """A timer that can go back, and in which a setup's length depends on what came before."""

    def __init__(self, problem: Problem, sequences: Sequences, stated: Stated) -> None:
        super().__init__(problem, sequences, stated)
        self.rules = rules = problem.rules
        self.machine_of = {op: k for k, sequence in enumerate(sequences) for op in sequence}
        self.next_on_machine = dict(pair for sequence in sequences for pair in pairwise(sequence))
        self.changeover, self.release = self.table.setup[:], self.ready[:]
        cleans_matter = rules.cleaning or rules.cleaning_crew
        self.includes_cleaning = (
            problem.setups_that_clean(sequences, ()) if cleans_matter else set()
        )
        self.wear = {k: rule.used for k, rule in rules.cleaning.items()}
        self.places = {r: each.on for r, each in enumerate(rules.resources) if each.move}
        self.uses: dict[int, list[tuple[_Stock, int]]] = {}
        self.makes: dict[int, list[tuple[_Stock, int]]] = {}
        for material in rules.materials if self.machine_of.keys() - stated.start.keys() else ():
            stock = _Stock(material.arrivals)
            for by_operation, amounts in ((self.uses, material.uses), (self.makes, material.makes)):
                for op, amount in amounts.items():
                    by_operation.setdefault(op, []).append((stock, amount))
        self.longest_waits: dict[int, list[tuple[int, int]]] = {}
        for before, op, most in rules.longest_waits:
            if before in self.machine_of and before not in stated.start:
                self.longest_waits.setdefault(op, []).append((before, most))
        self.placed: dict[int, _Placed] = {}  # in order
        self.first_priority: dict[int, Any] = {}
        # Machines that wait, by the step that lets them go, and those that wait for material.
        self.held: dict[int, int] = {}
        self.starved: list[int] = []
        self.floors: dict[tuple[int, bool], Any] = {}  # by operation, and whether for its setup
        self.raised: list[tuple[int, bool]] = []  # the floors, each time that one rose
        self.tries: dict[int, list[int]] = {}  # by operation that broke an arc: when in `raised`
        self.tries_left = _TRIES_IN_ALL + _TRIES_AN_OPERATION * problem.n_operations

    def _place_all(self) -> None:
        while self.queue or self.held or self.starved:
            is_forced = not self.queue
            k = self._least_stuck() if is_forced else heappop(self.queue)[1]
            op = self.table.sequences[k][self.done[k]]
            if not is_forced and self._in_stock_from(op) == INF:
                self.starved.append(k)
                continue
            self._book(k, op)
            self._pass_on(k, op)
            if not self._goes_back_from(op):
                self._wake_after(op)

    def _least_stuck(self) -> int:
        """Choose a machine to go on, when all of them wait.

        A held machine comes first, since two jobs may be swapping machines. One that lacks material
        is placed regardless, and the checker then reports the shortage.
        """
        return self.held.pop(next(iter(self.held))) if self.held else self.starved.pop(0)

    def _wake_after(self, op: int) -> None:
        """Queue the machines that waited for this operation to release them or to make material."""
        woken = [self.held.pop(op)] if op in self.held else []
        if op in self.makes:
            woken, self.starved = woken + self.starved, []
        for k in woken:
            self._advance(k)

    def _enqueue(self, k: int, op: int) -> None:
        table = self.table
        ends = (
            table.end[a] + wait for a, wait in self.problem.predecessors[op] if a in self.placed
        )
        self.ready[op] = max([self.release[op], *ends])
        table.setup[op] = self._setup_of(k, op)[0]
        if not self._is_let_go(k, op):
            self.held[table.sequences[k][self.done[k] - 1] + 1] = k
        elif (in_stock := self._in_stock_from(op)) == INF:
            self.starved.append(k)
        else:
            priority = self._priority(k, op, in_stock)
            if op in self.longest_waits:  # else others would take its crew each time it is delayed
                priority = self.first_priority.setdefault(op, priority)
            heappush(self.queue, (priority, k))

    def _is_let_go(self, k: int, op: int) -> bool:
        """Note when the machine is free for an operation. False if that is still to be seen."""
        table, is_known = self.table, True
        self.free[k] = int(self.problem.available[k])
        if self.done[k]:
            before = table.sequences[k][self.done[k] - 1]
            step = before + 1
            if before not in self.rules.holds or step in self.placed:
                self.free[k] = self.rules.let_go(before, table.start, table.end)
            elif step in self.stated.start:
                length = table.duration[step] * (self.rules.holds[before] == "end")
                c = work_calendar(self.plant, self.machine_of[step], step)
                self.free[k] = self._end_from(c, self.stated.start[step], length)
            else:
                self.free[k], is_known = table.end[before], False
        self.free[k] = max(self.free[k], self.floors.get((op, True), self.free[k]))
        return is_known

    def _in_stock_from(self, op: int) -> Any:
        return max((stock.time_for(amount) for stock, amount in self.uses.get(op, ())), default=0)

    def _setup_of(self, k: int, op: int) -> tuple[int, bool]:
        """The length of the machine's next setup, and whether a cleaning is added to it."""
        rules, setup = self.rules, self.changeover[op]
        for tool in rules.tools.get(op, ()):
            if self.places.get(tool) not in (None, k):
                setup = max(setup, rules.resources[tool].move)
        if k not in rules.cleaning or op in self.includes_cleaning:
            return setup, False
        is_due = self.wear[k] + self._wear_of(k, op) > rules.cleaning[k].every
        is_added = self.stated.cleanings.get(op, is_due)
        return setup + rules.cleaning[k].takes * is_added, is_added

    def _wear_of(self, k: int, op: int) -> int:
        return 0 if self.rules.wear is None else int(self.rules.wear[k, op])

    def _book(self, k: int, op: int) -> None:
        """Place an operation, and keep what it takes to undo that."""
        table, first_unit, tools = self.table, self.plant.first_unit, self.rules.tools.get(op, ())
        table.setup[op], is_added = self._setup_of(k, op)
        cleans, in_stock = is_added or op in self.includes_cleaning, self._in_stock_from(op)
        crew = self.rules.crew_for(k, cleans)
        resources = tools if crew is None else (crew, *tools)
        self.placed[op] = _Placed(
            op,
            k,
            self.wear.get(k, 0),
            [(first_unit[r], self.units[first_unit[r] : first_unit[r + 1]]) for r in resources],
            {tool: self.places[tool] for tool in tools if tool in self.places},
            [(stock, stock.take(amount)) for stock, amount in self.uses.get(op, ())],
        )
        floors = self.floors.get((op, False), 0), self.stated.not_before.get(op, 0)
        self._place(k, op, max(*floors, in_stock * (in_stock < INF)), cleans)
        if is_added:
            table.cleanings.add(op)
        if k in self.wear:
            self.wear[k] = self.wear[k] * (not cleans) + self._wear_of(k, op)
        self.places.update(dict.fromkeys(self.placed[op].places, k))
        for stock, amount in self.makes.get(op, ()):
            insort(stock.parcels, (table.end[op], amount))

    def _goes_back_from(self, op: int) -> bool:
        """If the operation breaks an arc backwards, raise a floor and undo all from there on."""
        tries = self.tries.get(op, [])
        if len(tries) > _TRIES_AN_ARC or self.tries_left <= 0:
            return False
        if not (floors := self._floors_asked_by(op)):
            return False
        self.tries[op], self.tries_left = [*tries, len(self.raised)], self.tries_left - 1
        if len(tries) < _TRIES_AN_ARC:
            self.floors |= floors
            self.raised += floors
        else:  # the cycle has only pushed its operations further and further
            floors = dict.fromkeys(self.raised[tries[0] :])
            self.floors = {key: time for key, time in self.floors.items() if key not in floors}
        for earlier, _ in floors:
            while earlier in self.placed:
                self._undo(self.placed.popitem()[1])
        self.queue, self.blocked, self.held, self.starved = [], {}, {}, []
        for k in range(len(self.done)):
            self._advance(k)
        return True

    def _floors_asked_by(self, op: int) -> dict[tuple[int, bool], Any]:
        """The floors that would mend the longest waits and the hold that this operation breaks."""
        table, floors = self.table, {}
        for before, most in self.longest_waits.get(op, ()):
            if table.end[before] < (end := table.start[op] - most):
                k, length = self.machine_of[before], table.duration[before]
                floors[before, False] = start_to_end_by(self.plant, k, before, length, end)
        following = self.next_on_machine.get(op - 1) if op - 1 in self.rules.holds else None
        if following in self.placed and following not in self.stated.setup_start:
            let_go = self.rules.let_go(op - 1, table.start, table.end)
            if table.setup_start[following] < let_go:
                floors[following, True] = let_go
        return floors

    def _undo(self, last: _Placed) -> None:
        """Take back the operation that was placed last."""
        op, k = last.op, last.k
        self.done[k] -= 1
        self.table.cleanings.discard(op)
        if k in self.wear:
            self.wear[k] = last.wear
        for first, units in last.units:
            self.units[first : first + len(units)] = units
        self.places |= last.places
        for stock, amount in self.makes.get(op, ()):
            stock.withdraw(self.table.end[op], amount)
        for stock, parcels in last.taken:
            stock.parcels = sorted(parcels + stock.parcels)
        for later, _ in self.problem.successors[op]:
            self.missing[later] += 1
