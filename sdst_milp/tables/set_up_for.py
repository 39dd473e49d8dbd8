"""What a machine is set up for, and the changeovers from that to today's families.

An instance has setups only for today's products. A replan also needs those from a product whose
order has ended, so the instance's origin keeps what the tables say of all others.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..instances.errors import InputError, quoted
from ..instances.rounding import Rounder
from ..instances.schema import Instance
from .attributes import ProductValues, joined_value
from .cells import key
from .families import LIST_JOINER, Families, SetupClass
from .names import unknown_name
from .questions import OpenQuestions
from .setups import SetupSources


class SetupRow(NamedTuple):
    """The changeovers from one product to each family of a machine's setup table."""

    times: tuple[float | None, ...]  # None if it is forbidden, or the family cannot run there
    costs: tuple[float, ...]
    cleans: tuple[bool, ...]


@dataclass(frozen=True)
class KnownChangeovers:
    """What an instance's tables say about the changeovers from any product, as plain data."""

    sources: SetupSources
    families: Families
    attributes: Mapping[str, ProductValues]  # by key
    classes: Mapping[str, SetupClass]  # by the name of the instance's family
    run_on: Mapping[str, set[SetupClass]]  # by machine

    def state(self, product: str, used: SetupClass) -> dict[str, Any]:
        """What a product of this class leaves a machine set up for, as in `Origin.set_up_for`."""
        values = zip(self.attributes.items(), used.attributes, strict=True)
        attributes = {name: v.split(LIST_JOINER) for (name, own), v in values if not own.is_product}
        group = self.families.groups.get(key(product))
        state = {"product": product, "family": group, "attributes": attributes}
        return {field: value for field, value in state.items() if value}


def changeovers_from(
    instance: Instance, machine: str, state: Mapping[str, Any] | str
) -> SetupRow | None:
    """The changeovers from what a machine is set up for; None if it has no setups.

    `state` comes from `Origin.set_up_for`, or is the name of a product or a family. Where the
    changeovers are unknown, an InputError says why.
    """
    name = next(own.setups for own in instance.machines if own.name == machine)
    if name is None:
        return None
    table, known = instance.setups[name], instance.origin.changeovers
    if known is None:
        family = state if isinstance(state, str) else state.get("family", state["product"])
        if family not in table.families:
            cause = f"the setups of {quoted(machine)} do not list {quoted(family)}"
            raise unknown_name(family, table.families, cause)
        row, size = table.families.index(family), len(table.families)
        costs = tuple(cost or 0 for cost in table.costs[row]) if table.costs else (0,) * size
        cleans = tuple(map(bool, table.cleans[row])) if table.cleans else (False,) * size
        return SetupRow(table.times[row], costs, cleans)
    after = [known.classes[family] for family in table.families]
    before = (
        _class_by_name(known, state, instance) if isinstance(state, str) else _class(known, state)
    )
    needed = np.zeros((len(after) + 2,) * 2, bool)
    needed[0, 1:-1] = [used in known.run_on.get(machine, ()) for used in after]
    times, prices, marks = known.sources.between([before, *after], machine, needed, "")
    lengths = np.nan_to_num(times[0, 1:-1], posinf=math.inf) + [c.own_on(machine) for c in after]
    lengths[~needed[0, 1:-1]] = math.inf
    rounder = Rounder(instance.origin.settings.get("resolution") or 0.001)
    return SetupRow(
        tuple(None if time == math.inf else rounder.up(time) for time in lengths.tolist()),
        (0,) * len(after) if prices is None else tuple(prices[0, 1:-1].round(3).tolist()),
        tuple(marks[0, 1:-1].tolist()),
    )


def _class_by_name(known: KnownChangeovers, name: str, instance: Instance) -> SetupClass:
    """Find the setup class of a bare name. Refuse one that is misspelt or stands for several."""
    if name in known.classes:
        return known.classes[name]
    for own in known.attributes.values():
        if key(name) in own.varying:
            raise InputError(f"the {own.name} of {quoted(name)} differs from order to order")
    listed = {*known.families.names, *known.families.groups}
    listed.update(*(own.cells for own in known.attributes.values()))
    if key(name) not in listed | set(map(key, instance.origin.settings.get("names", ()))):
        error = unknown_name(name, known.families.names.values(), f"{quoted(name)} is unknown")
        if isinstance(error, OpenQuestions):
            raise error
    return _class(known, {"product": name})


def _class(known: KnownChangeovers, state: Mapping[str, Any]) -> SetupClass:
    """Find a state's setup class. Today's tables win, unless an order's own row gave the value."""
    product, carried = state["product"], state.get("attributes", {})
    family = known.families.groups.get(key(product)) or state.get("family", product)
    known.families.require(family)
    values = []
    for name, own in known.attributes.items():
        is_carried = name in carried and (own.is_in_orders or key(product) not in own.cells)
        value = joined_value(carried[name] if is_carried else own.names_in(own.cell_of(product)))
        covered = known.sources.rules.covered.get(name)
        for part in set(value.split(LIST_JOINER)) - covered if covered else ():
            raise InputError(f"no rule covers the {own.name} {quoted(part)} of {quoted(product)}")
        values.append(value)
    return SetupClass(key(family), tuple(values))
