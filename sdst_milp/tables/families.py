"""From products to the families of the instance's setup tables."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from ..instances.decimals import plain
from ..instances.errors import quoted
from .cells import key
from .changeovers import Changeovers
from .names import check_names, check_unnamed, unknown_name
from .table import Reading

# Up to here each product keeps its own row in the setup tables, which is easier to read. Beyond
# it the tables' size counts for more.
MOST_PRODUCTS_KEPT_APART = 500

LIST_JOINER = "\n"  # between the values of an attribute that is a list; no key has it

OwnSetup = float | tuple[tuple[str, float], ...]
"""A time, or one for each machine."""


class Families:
    """The labels under which products stand in the setups sheet."""

    def __init__(self, found: Changeovers, has_rules: bool, groups: Mapping[str, str]) -> None:
        """`groups` gives a product's label where that is not its own name."""
        self.names = dict(found.families)  # the first spelling of each key
        self.groups = groups
        is_open = has_rules or found.has_wildcards or not found.layouts
        self._listed_in = "" if is_open else found.place  # where each must stand

    def of(self, product: str) -> str:
        """The key of a product's label. Without rules or wildcards, the setups must list it."""
        name = self.groups.get(key(product), product)
        self.require(name)
        self.names.setdefault(key(name), name)
        return key(name)

    def require(self, name: str) -> None:
        """Refuse a label that the setups must list, and do not."""
        if self._listed_in and key(name) not in self.names:
            cause = f"{quoted(name)} is not in {self._listed_in}"
            raise unknown_name(name, self.names.values(), cause)

    def check_names(
        self, found: Changeovers, used: set[str], listed: set[str], reading: Reading
    ) -> None:
        """Ask about a name in the orders or the setups that is almost another.

        `used` are the keys of the families in use, and `listed` those of the product masters.
        """
        if not found.layouts:
            return
        sure = found.families.keys() & (found.sides[0] & found.sides[1] | used) | listed
        places = {name: "the orders" for family, name in self.names.items() if family in used}
        places |= dict.fromkeys(found.families.values(), found.place)
        spelt = [self.names.get(family, family) for family in sorted(sure)]
        asked = check_names(reading, "product", places, spelt)
        is_unrelated = found.families.keys().isdisjoint(used | listed | asked)
        if found.families and is_unrelated and len(used) > 1:
            text = "None of its products is in the orders. Is the orders' column of products right?"
            reading.decide("unused:setups", found.place, text, found.families.values())
        elif found.has_wildcards:
            known, unlisted = used | listed | asked, used - found.families.keys() - asked
            idle = [name for family, name in found.families.items() if family not in known]
            unnamed = {name: place for name, place in places.items() if key(name) in unlisted}
            check_unnamed(reading, "product", unnamed, (), idle)


class SetupClass(NamedTuple):
    """All that the setup before or after an operation depends on."""

    family: str  # its key
    attributes: tuple[str, ...] = ()  # those that rules speak of
    own: OwnSetup = 0

    def own_on(self, machine: str) -> float:
        return dict(self.own).get(machine, 0) if isinstance(self.own, tuple) else self.own


class SetupClasses:
    """The setup classes in use. Each becomes a family of the instance."""

    def __init__(
        self,
        families: Families,
        uses: Iterable[tuple[SetupClass, tuple[str, ...]]],
        initial: Mapping[str, SetupClass],
        told_apart: Collection[str] | None,
    ) -> None:
        """`uses` are classes with their machines, and `initial` what each machine is set up for.

        `told_apart` are the families whose name matters to a changeover; None if each one's does.
        """
        uses = list(dict.fromkeys(uses))
        rank = {family: index for index, family in enumerate(families.names)}
        every = dict.fromkeys(used for used, _ in uses)
        # What a machine is set up for needs no row of its own beside a job's with an own setup.
        rows = {used._replace(own=0): used for used in reversed(every)}
        initial = {machine: rows.get(state, state) for machine, state in initial.items()}
        every |= dict.fromkeys(initial.values())
        ordered = sorted(every, key=lambda used: rank[used.family])
        self._stand_in = _stand_ins(ordered, told_apart)
        self.initial = {machine: self._stand_in[state] for machine, state in initial.items()}
        self.run_on: dict[str, set[SetupClass]] = {}
        for used, machines in uses:
            for machine in machines:
                self.run_on.setdefault(machine, set()).add(self._stand_in[used])
        self.names = _names(self._stand_in, families.names)  # in the order of the setups sheet
        self.families = {used.family for used in every}

    def name(self, used: SetupClass) -> str:
        return self.names[self._stand_in[used]]


def _stand_ins(
    classes: list[SetupClass], told_apart: Collection[str] | None
) -> dict[SetupClass, SetupClass]:
    """Map each class to the first with the same changeovers, if there are too many to list."""
    if told_apart is None or len(classes) <= MOST_PRODUCTS_KEPT_APART:
        return {used: used for used in classes}
    first: dict[SetupClass, SetupClass] = {}
    kinds = [used if used.family in told_apart else used._replace(family="") for used in classes]
    return {used: first.setdefault(kind, used) for used, kind in zip(classes, kinds, strict=True)}


def _names(
    stand_in: Mapping[SetupClass, SetupClass], spelling: Mapping[str, str]
) -> dict[SetupClass, str]:
    """A name for each class: its product's, with what sets it apart where several share that."""
    sizes = Counter(stand_in.values())
    variants = Counter(used.family for used in sizes)
    names: dict[str, SetupClass] = {}
    for used, size in sizes.items():
        name = spelling[used.family]
        if size > 1:
            name += f" and {size - 1:,} alike"
        elif variants[used.family] > 1:
            own = used.own if isinstance(used.own, tuple) else [("setup", used.own)]
            details = [*used.attributes, *(f"{at} {plain(time)}" for at, time in own if used.own)]
            name += f" ({', '.join(details).replace(LIST_JOINER, ' + ')})" if details else ""
        while name in names:
            name += "'"
        names[name] = used
    return {used: name for name, used in names.items()}
