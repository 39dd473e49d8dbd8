"""Expands a study's instance entries into cases, each of which says how to make one instance."""

import glob
import hashlib
import itertools
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import Any

from .. import __version__
from ..instances import generators
from ..instances.errors import InputError, located, quoted, suggestion
from ..instances.files import read_bytes
from ..instances.generators.factors import Protocol
from ..instances.schema import Instance
from ..planning.reading import read
from .own_generator import OwnGenerator
from .rows import Row, digest, to_json
from .sampling import even_cells
from .study import MAX_RUNS, InstanceEntry, crossed, levels_of
from .user_code import UserCode, named_in_study


@dataclass(frozen=True, eq=False)  # two with the data 1 and True would be equal
class Case:
    """How to make one instance. A study holds these, as its instances may not fit in memory."""

    entry: InstanceEntry
    factors: dict[str, Any]
    source: Path | Instance | Protocol | OwnGenerator
    seed: int = 0
    data: dict[str, Any] = field(default_factory=dict)  # goes into the instance's own

    def load(self) -> Instance:
        entry, source = self.entry, self.source
        if isinstance(source, Path):
            made = read(source, objective=entry.objective, resolution=entry.resolution)
        elif isinstance(source, Protocol):
            made = generators.generate(source.name, seed=self.seed, **self.factors)
        elif isinstance(source, OwnGenerator):
            made = source.generate(self.seed, self.factors)
        else:
            made = source
        made.origin.refuse_floor()
        if entry.objective and made.objective_name != entry.objective:
            made = made.with_objective(entry.objective)
        if entry.add_setups:
            with located(source if isinstance(source, Path) else made.name):
                ratio = self.factors["setup_ratio"]
                made = generators.add_setups(made, ratio=ratio, seed=self.seed)
        return self._with_data(made) if self.data else made

    def _with_data(self, made: Instance) -> Instance:
        """The instance with this case's data, and a name that tells the levels of that apart."""
        words = [made.name]
        for name, value in self.data.items():
            if len(levels := self.entry.data[name]) > 1:
                is_short = isinstance(value, str | Real)
                place = next(n for n, level in enumerate(levels, 1) if level is value)
                words.append(f"{name}={value}" if is_short else f"{name}#{place}")
        changes = {"name": "_".join(words), "data": {**made.data, **self.data}}
        return Instance.from_dict(dict(made) | changes).with_origin(made.origin)

    def fingerprint(self) -> str | None:
        """A hash that changes whenever the instance does, and is much quicker than making it.

        None for a user's generator, which may read anything, and for an instance in memory.
        """
        entry, source = self.entry, self.source
        if isinstance(source, Path):
            with located(source):
                origin = [source.name, hashlib.sha256(read_bytes(source)).hexdigest()]
        elif isinstance(source, Protocol):
            origin = [source.name]
        else:
            return None
        recipe = [entry.objective, entry.resolution, self.factors, self.seed]
        recipe += [self.data, entry.data] if self.data else []
        return digest(__version__, origin, recipe)

    def fields(self) -> Row:
        """The columns of the result table that say how the instance was made."""
        name = self.source.name if isinstance(self.source, Protocol | OwnGenerator) else None
        return {
            "generator": name,
            "factors": to_json(self.factors | self.data),
            "instance_seed": self.seed if name or self.entry.add_setups else None,
        }


def cases_of(entry: InstanceEntry, folder: Path) -> list[Case]:
    """List an entry's cases, in an order in which any first few are a balanced sample."""
    levels = levels_of("data", entry.data)
    cases = _cases_without_data(entry, folder)
    for name in levels.keys() & {"jobs", "machines", *cases[0].factors}:
        raise InputError(f"data: {quoted(name)} is the name of a factor already")
    if len(cases) * math.prod(map(len, levels.values())) > MAX_RUNS:
        raise InputError(f"data: gives over {MAX_RUNS:,} instances, the most runs of a study")
    if not levels:
        return cases
    entry = entry.model_copy(update={"data": levels})
    cells = crossed("data", levels)
    return [replace(case, entry=entry, data=cell) for case in cases for cell in cells]


def _cases_without_data(entry: InstanceEntry, folder: Path) -> list[Case]:
    if entry.instance is not None:
        return list(_tagged(entry, [entry.instance]))
    if entry.files is not None:
        return list(_tagged(entry, _matches(entry.files, folder)))
    with located("generator"):
        generator = _generator(entry.generator, folder)
    cases = list(_from_grid(entry, generator))
    if isinstance(generator, OwnGenerator):
        once, again = (cases[0].load().content_hash() for _ in range(2))
        if once != again:
            raise InputError(
                f"generator: {generator.name} gives different instances for one seed, so the "
                "study could not be resumed or repeated; draw from random.Random(seed)"
            )
    return cases


def _tagged(entry: InstanceEntry, sources: Sequence[Path | Instance]) -> Iterator[Case]:
    """The cases for files or instances in memory, with the user's tags as their factors."""
    for name, value in entry.factors.items():
        if name in ("jobs", "machines"):
            raise InputError(f"factors: {quoted(name)} is a column of the result table already")
        if not isinstance(value, str | Real):
            raise InputError(f"factors.{name}: expected a text or a number, found {quoted(value)}")
    for source in sources:
        if entry.add_setups is None:
            yield Case(entry, entry.factors, source)
        for ratio in entry.add_setups or ():
            yield Case(entry, entry.factors | {"setup_ratio": ratio}, source, entry.seed)


def _matches(pattern: str, folder: Path) -> list[Path]:
    pattern = os.path.expanduser(pattern)
    if os.path.isfile(folder / pattern):
        names = [pattern]
    else:
        names = glob.glob(pattern, root_dir=folder, recursive=True)
    paths = [folder / name for name in sorted(names, key=digest) if (folder / name).is_file()]
    if not paths:
        hint = "; it is a folder, so add /*" if os.path.isdir(folder / pattern) else ""
        raise InputError(f"no file matches {quoted(pattern)} in {folder.absolute()}{hint}")
    return paths


def _generator(given: object, folder: Path) -> Protocol | OwnGenerator:
    named = named_in_study(given, folder) if isinstance(given, str) else given
    if not isinstance(named, str):
        return OwnGenerator(named.load() if isinstance(named, UserCode) else named)
    if named not in generators.PROTOCOLS:
        raise InputError(f"{quoted(named)} is unknown{suggestion(named, generators.PROTOCOLS)}")
    return generators.PROTOCOLS[named]


def _from_grid(entry: InstanceEntry, generator: Protocol | OwnGenerator) -> Iterator[Case]:
    """The cases for a generator: each combination of its factors' levels, once for each seed."""
    defaults = generator.defaults
    for name in (name for name in entry.factors if name not in defaults):
        hint = suggestion(name, defaults)
        raise InputError(f"factors: {generator.name} has no factor {quoted(name)}{hint}")
    levels = dict(sorted(levels_of("factors", entry.factors).items()))
    for name, values in levels.items():
        if isinstance(defaults[name], tuple | list) and isinstance(values[0], int | float):
            levels[name] = [values]  # the factor is a range, so a list of numbers is one level
    sizes = [len(values) for values in levels.values()]
    count = math.prod(sizes) * entry.replicates
    if count > MAX_RUNS:
        raise InputError(f"has {count:,} instances, and a study may have {MAX_RUNS:,} runs")
    if (entry.sample or 0) > count:
        raise InputError(f"sample: the grid has only {count:,} instances")

    cells = []
    for cell in itertools.islice(even_cells(sizes), entry.sample):
        given = {name: levels[name][level] for name, level in zip(levels, cell, strict=True)}
        with located("factors"):
            cells.append(generator.check(given))
    seeds = range(entry.seed, entry.seed + entry.replicates)
    for seed, factors in itertools.islice(itertools.product(seeds, cells), entry.sample):
        yield Case(entry, factors, generator, seed)
