"""Each machine's setup table, from all that the setups and the rules say.

A named pair comes first, then a wildcard in the setups, then the rules, then the default. Only a
named pair lifts a ban.
"""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from ..instances.decimals import plain
from ..instances.errors import InputError, listing, quoted
from ..instances.limits import MAX_CELLS, MAX_FAMILIES
from .cells import key
from .changeovers import Changeovers, Pairs
from .families import LIST_JOINER, SetupClass, SetupClasses
from .machines import Machines
from .patterns import Mask, Times
from .rules import ChangeoverRules


class SetupSources:
    """Works out the changeovers from any product to the families in use. It can be pickled."""

    def __init__(
        self,
        found: Changeovers,
        rules: ChangeoverRules,
        default: float | None,
        in_use: set[str],
        machines: Machines,
    ) -> None:
        self.rules, self._default = rules, default
        # For each machine, the keys of the grids that hold: for all, for its group, and its own.
        self.owners = {name: _owners(name, found, machines) for name in machines.records}
        self.owner_names = list(found.machines)
        aspects = [aspect for aspect, grids in found.grids.items() if grids]
        if found.layouts and not (found.grids["time"] or found.grids["cost"]):
            aspects.append("time")  # whose gaps are then refused
        timing = machines.reading.timing
        self._pairs = {aspect: Pairs(found, aspect, sorted(in_use), timing) for aspect in aspects}
        self._has_wildcards = found.has_wildcards
        self.in_campaigns: Collection[str] = ()  # machines whose wear any change of product ends

    def between(
        self, items: list[SetupClass], machine: str, needed: Mask, where: str
    ) -> tuple[Times, Times | None, Mask]:
        """The times, the costs and whether they clean, without the jobs' own setups.

        Each has a last row and column for the idle machine. A time that nothing states is NaN.
        """
        families, owners = [item.family for item in items], self.owners[machine]
        pairs = self._pairs.get("time")
        times = pairs.named(owners, families, needed) if pairs else np.full(needed.shape, math.nan)
        unnamed = needed & np.isnan(times)
        attributes = [item.attributes for item in items]
        ruled = self.rules.between(attributes, machine, unnamed) if self.rules else {}
        np.copyto(times, ruled.pop("time", math.nan), where=unnamed)
        if pairs and self._has_wildcards:
            matched = pairs.matched(owners, families, unnamed)
            applies = unnamed & ~np.isnan(matched) & ~np.isinf(times)
            np.copyto(times, matched, where=applies)
            unnamed &= ~applies
        codes = np.unique(families, return_inverse=True)[1]
        changes = needed & np.pad(codes[:, None] != codes, (0, 1))
        must_be_full = self._default is None and not self.rules
        if self._default is not None:
            times[changes & np.isnan(times)] = self._default
        elif pairs and must_be_full:
            pairs.refuse_gaps(owners, families, changes & np.isnan(times), where)
        others = {aspect: np.nan_to_num(values) * unnamed for aspect, values in ruled.items()}
        for aspect, pairs in self._pairs.items():
            if aspect == "time":
                continue
            stated = pairs.named(owners, families, needed)
            is_open = np.isnan(stated)
            np.copyto(stated, pairs.matched(owners, families, needed & is_open), where=is_open)
            if must_be_full and aspect == "cost":
                pairs.refuse_gaps(owners, families, changes & np.isnan(stated), where)
            times[np.isinf(stated)] = math.inf
            others[aspect] = np.where(np.isfinite(stated), stated, others.get(aspect, 0))
        cleans = needed & (others.get("cleans", 0) > 0)
        if machine in self.in_campaigns:
            cleans |= changes
        return times, others.get("cost"), cleans

    def time_to_mount(self, tool: str, used: SetupClass, machine: str) -> float:
        """The time of a change to a tool, whose key is a class's family or one of its values."""
        attributes = zip(self.rules.rules, used.attributes, strict=True)
        named = [name for name, value in attributes if tool in value.split(LIST_JOINER)]
        times = [self.rules.time_to(name, tool, machine) for name in named]
        if tool == used.family and "time" in self._pairs:
            times.append(self._pairs["time"].longest_to(self.owners[machine], tool))
        return max(times, default=0)


def _owners(machine: str, found: Changeovers, machines: Machines) -> tuple[str, ...]:
    stated = {owner for grids in found.grids.values() for owner in grids}
    groups = [g for g, members in machines.groups.items() if g in stated and machine in members]
    if len(groups) > 1:
        cause = f"{quoted(machine)} is in {listing(groups)}, which each have changeovers"
        raise InputError(f"{found.place}: {cause}")
    own = (machines.setup_groups.get(machine), key(machine))
    return ("", *dict.fromkeys([*groups, *(name for name in own if name and name in stated)]))


class SetupTables:
    """Builds the instance's setup tables, one for all machines that have the same changeovers."""

    def __init__(self, classes: SetupClasses, sources: SetupSources) -> None:
        self._classes, self._sources, self._size = classes, sources, 0
        self.example = ""  # one changeover in words

    def build(self, machines: Machines) -> dict[str, dict[str, Any]]:
        """The instance's tables. Also names each machine's table in its record."""
        own_differs = any(isinstance(used.own, tuple) for used in self._classes.names)
        alike: dict[tuple[tuple[str, ...], tuple[bool, ...], str], list[str]] = {}
        scopes = [*self._sources.rules.scopes(), self._sources.in_campaigns]
        for machine, owners in self._sources.owners.items():
            signature = tuple(machine in scope for scope in scopes)
            alike.setdefault((owners, signature, machine * own_differs), []).append(machine)
        spelling = {key(name): name for name in reversed(self._sources.owner_names)}
        tables: dict[str, dict[str, Any]] = {}
        for (owners, signature, alone), members in alike.items():
            name = f"setups of {spelling[owners[-1]]}" if owners[-1] else "setups"
            if any(signature) or alone or name in tables:
                name = f"setups on {members[0]}"
            where = f" on {quoted(members[0])}" * (len(alike) > 1 or len(owners) > 1)
            tables[name] = self._table(members, where)
            for machine in members:
                initial = self._classes.initial.get(machine)
                family = initial and self._classes.names[initial]
                machines.records[machine] |= {"setups": name, "initial_family": family}
        return tables

    def _table(self, machines: list[str], where: str) -> dict[str, Any]:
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
        times, costs, cleans = self._sources.between(classes, machines[0], needed, where)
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
        } | ({"cleans": cleans[:-1, :-1].tolist()} if cleans.any() else {})


def _example(names: list[str], times: Times, where: str) -> str:
    """Word one changeover that differs from its way back, so that a turned matrix shows."""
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
