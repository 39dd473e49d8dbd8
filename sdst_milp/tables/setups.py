"""Each machine's setup table, from the changeovers that its jobs can need.

A named pair comes first, then a wildcard in the setups, then the rules, then the default. Only a
named pair lifts a ban. A job's own setup is added to whichever holds.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..instances.decimals import plain
from ..instances.errors import InputError, listing, quoted
from ..instances.limits import MAX_CELLS, MAX_FAMILIES
from .cells import key
from .changeovers import Changeovers
from .families import SetupClass, SetupClasses
from .machines import Machines
from .pairs import Pairs
from .patterns import Mask, Times
from .rules import ChangeoverRules
from .timing import Timing


class SetupTables:
    """Builds the instance's setup tables, one for all machines that have the same changeovers."""

    def __init__(
        self,
        classes: SetupClasses,
        found: Changeovers,
        rules: ChangeoverRules,
        default: float | None,
        timing: Timing,
    ) -> None:
        self._classes, self._found, self._rules, self._default = classes, found, rules, default
        self._timing, self._size = timing, 0
        self.example = ""  # one changeover in words

    def build(self, machines: Machines) -> dict[str, dict[str, Any]]:
        """The instance's tables. Also names each machine's table in its record."""
        own_differs = any(isinstance(used.own, tuple) for used in self._classes.names)
        alike: dict[tuple[tuple[str, ...], tuple[bool, ...], str], list[str]] = {}
        for machine in machines.records:
            owners, signature = self._owners(machine, machines), self._rules.signature(machine)
            alike.setdefault((owners, signature, machine * own_differs), []).append(machine)
        spelling = {key(name): name for name in reversed(self._found.machines)}
        tables: dict[str, dict[str, Any]] = {}
        for (owners, signature, alone), members in alike.items():
            name = f"setups of {spelling[owners[-1]]}" if owners[-1] else "setups"
            if any(signature) or alone or name in tables:
                name = f"setups on {members[0]}"
            where = f" on {quoted(members[0])}" * (len(alike) > 1 or len(owners) > 1)
            tables[name] = self._table(owners, members, where)
            for machine in members:
                initial = self._classes.initial.get(machine)
                family = initial and self._classes.names[initial]
                machines.records[machine] |= {"setups": name, "initial_family": family}
        return tables

    def _owners(self, machine: str, machines: Machines) -> tuple[str, ...]:
        """The keys of the grids that hold on a machine: for all, for its group, and its own."""
        stated = self._found.times.keys() | self._found.costs.keys()
        groups = [g for g, members in machines.groups.items() if g in stated and machine in members]
        if len(groups) > 1:
            cause = f"{quoted(machine)} is in {listing(groups)}, which each have changeovers"
            raise InputError(f"{self._found.place}: {cause}")
        own = (machines.setup_groups.get(machine), key(machine))
        return ("", *dict.fromkeys([*groups, *(name for name in own if name and name in stated)]))

    def _table(self, owners: Sequence[str], machines: list[str], where: str) -> dict[str, Any]:
        after = [self._classes.run_on.get(machine, set()) for machine in machines]
        first = [{self._classes.initial.get(machine)} for machine in machines]
        before = list(map(set.union, after, first))
        present = set().union(*before)
        classes = [used for used in self._classes.names if used in present]
        self._size += len(classes) ** 2
        if len(classes) > MAX_FAMILIES or self._size > MAX_CELLS:
            raise InputError(
                f"the changeovers tell {len(classes):,} products apart{where}; the limit is "
                f"{MAX_FAMILIES:,}, and {MAX_CELLS:,} pairs in all the machines' different tables"
            )
        # The pairs that can follow each other on one of the machines, and those with the idle one.
        sources, targets = (
            np.array([[used in runs for used in classes] + [True] for runs in side], np.float32)
            for side in (before, after)
        )
        needed = sources.T @ targets > 0
        needed[-1] = True
        times, costs = self._stated(owners, classes, needed, machines[0], where)
        has_initial, has_final = (not np.isnan(end).all() for end in (times[-1], times[:, -1]))
        np.nan_to_num(times, copy=False, posinf=math.inf)
        own = np.array([used.own_on(machines[0]) for used in classes])
        times[:, :-1] += own
        times[~needed] = math.inf
        names = [self._classes.names[used] for used in classes]
        self.example = self.example or _example(names, times[:-1, :-1], where)
        return {
            "families": names,
            "times": _as_lists(times[:-1, :-1]),
            "initial": times[-1, :-1].tolist() if has_initial or own.any() else None,
            "final": times[:-1, -1].tolist() if has_final else None,
            "costs": None if costs is None or not costs.any() else _as_lists(costs[:-1, :-1]),
        }

    def _stated(
        self, owners: Sequence[str], items: list[SetupClass], needed: Mask, machine: str, where: str
    ) -> tuple[Times, Times | None]:
        """Times and costs, with a last row and column for the idle machine."""
        families, found = [item.family for item in items], self._found
        pairs = Pairs(found, owners, families, self._timing)
        times, costs = pairs.named(needed), None
        unnamed = needed & np.isnan(times)
        if self._rules:
            ruled, costs = self._rules.between([i.attributes for i in items], machine, unnamed)
            np.copyto(times, ruled, where=unnamed)
        if found.has_wildcards:
            matched = pairs.matched(unnamed)
            applies = unnamed & ~np.isnan(matched) & ~np.isinf(times)
            np.copyto(times, matched, where=applies)
            unnamed &= ~applies
        costs = None if costs is None else costs * unnamed
        must_be_full = self._default is None and not self._rules
        if self._default is not None:
            times[pairs.gaps(times, needed)] = self._default
        elif must_be_full and (found.times or not found.costs) and found.layouts:
            pairs.refuse_gaps(times, needed, where)
        if found.costs:
            pairs = Pairs(found, owners, families, None)
            stated = pairs.named(needed)
            stated = np.where(np.isnan(stated), pairs.matched(needed & np.isnan(stated)), stated)
            if must_be_full:
                pairs.refuse_gaps(stated, needed, where)
            times[np.isinf(stated)] = math.inf
            costs = np.where(np.isfinite(stated), stated, 0 if costs is None else costs)
        return times, costs


def _example(names: list[str], times: Times, where: str) -> str:
    """A changeover that a matrix read the wrong way round would get wrong, if there is one."""
    uneven = np.isfinite(times) & np.isfinite(times.T) & (times != times.T)
    if not uneven.any():
        return ""
    i, j = np.unravel_index(uneven.argmax(), uneven.shape)
    there, back = (plain(round(float(time), 3)) for time in (times[i, j], times[j, i]))
    pair = f"from {quoted(names[i])} to {quoted(names[j])}{where}"
    return f"Changing {pair} takes {there}, and the way back {back}."


def _as_lists(matrix: Times) -> list[list[float | None]]:
    """A matrix as lists whose equal entries share one object, which keeps millions small."""
    levels = np.unique(matrix)
    objects = np.array([None if x == math.inf else round(x, 9) for x in levels.tolist()], object)
    return [objects[np.searchsorted(levels, row)].tolist() for row in matrix]
