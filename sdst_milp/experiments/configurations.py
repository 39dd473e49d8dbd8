"""Expands a study's method entries into configurations, one for each combination of settings."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from ..catalog import METHODS, find_method
from ..instances.construct import from_arrays
from ..instances.errors import InputError, located, quoted, suggestion
from ..schedule.method import Method
from ..solving import Settings, begin, checked
from .rows import Row, default_label, digest, to_json
from .study import MethodEntry, RunKeys, Study, crossed
from .user_code import Portable, identity, loaded, portable


@dataclass(frozen=True, kw_only=True)
class Configuration:
    """Everything about a run except its instance and its seed."""

    label: str
    names: tuple[str, ...]  # by which an instance entry may pick it
    method: Portable
    method_name: str
    options: dict[str, Any]  # those that differ from the defaults, so new options keep old keys
    defaults: dict[str, Any]
    start: Portable | None
    start_name: str | None
    start_options: dict[str, Any]
    solver: str | None
    solver_options: dict[str, object]
    extended: bool
    variant: str | None
    own_objective: str | None  # the variant's
    time_limit: float
    lp_time_limit: float
    threads: int
    seeds: tuple[int, ...]

    @cached_property
    def settings_hash(self) -> str:
        """The part of a run's key that stands for these settings. Stored tables depend on it."""
        limits = [float(self.time_limit), float(self.lp_time_limit), self.threads]
        parts = [identity(self.method), self.options, identity(self.start), self.solver, limits]
        # A setting that stored runs did not have joins the key only where it is used.
        if self.solver_options:
            parts.append(self.solver_options)
        if self.start_options:
            parts += ["start_options", self.start_options]
        return digest(*parts)

    @property
    def worst_seconds(self) -> float:
        return self.time_limit + self.lp_time_limit

    def settings(self, seed: int) -> Settings:
        return Settings(
            method=loaded(self.method),
            options=self.options,
            start=loaded(self.start),
            start_options=self.start_options,
            time_limit=self.time_limit,
            threads=self.threads,
            seed=seed,
            solver=self.solver or "highs",
            solver_options=self.solver_options,
            lp_time_limit=self.lp_time_limit,
        )

    def fields(self) -> Row:
        """The columns of the result table that describe these settings."""
        objective = {"objective_name": self.own_objective} if self.own_objective else {}
        return objective | {
            "label": self.label,
            "method": self.method_name,
            "variant": self.variant,
            "options": to_json(self.defaults | self.options),
            "start": self.start_name,
            "start_options": to_json(self.start_options),
            "solver": self.solver,
            "solver_options": to_json(self.solver_options),
            "time_limit": self.time_limit,
            "threads": self.threads,
            "settings_hash": self.settings_hash,
        }


def configurations_of(study: Study, folder: Path) -> list[Configuration]:
    """List a study's configurations, and refuse two with the same settings or label."""
    by_label: dict[str, Configuration] = {}
    labels: dict[str, str] = {}
    for index, entry in enumerate(study.methods):
        with located(f"methods[{index}]"):
            for found in _expanded(entry, study, folder):
                if twin := labels.get(found.settings_hash):
                    raise InputError(f"repeats the settings of {quoted(twin)}")
                if found.label in by_label:
                    raise InputError(f"the label {quoted(found.label)} is taken; give another")
                by_label[found.label], labels[found.settings_hash] = found, found.label
    return list(by_label.values())


def _expanded(entry: MethodEntry, study: Study, folder: Path) -> Iterator[Configuration]:
    """One configuration for each combination of an entry's starts, options and solver options."""
    method = portable(entry.method, folder)
    declared = _declared(method)
    keys = _run_keys(entry, study, declared)
    starts = _starts(entry, folder)
    choices = crossed("options", entry.options)
    tunings = crossed("solver_options", keys.pop("solver_options"))
    if keys["solver"] not in (None, "highs") or any(tunings):
        _try_solver(keys["solver"], tunings)

    defaults, own = declared.settings({}), entry.model_fields_set
    for start, chosen, tuning in itertools.product(starts, choices, tunings):
        options = declared.settings(chosen)
        # A given label needs only what tells its crossed runs apart.
        shown = {k: options[k] for k in chosen if not entry.label or _varies(k, choices)}
        if "solver" in own and not entry.label:
            shown["solver"] = keys["solver"]
        shows_all = "solver_options" in own and not entry.label
        shown |= {k: value for k, value in tuning.items() if shows_all or _varies(k, tunings)}
        label = default_label(entry.label or declared.name, shown)
        if not entry.label or len(starts) > 1:
            label = default_label(label, {}, start.name, start.options)
        yield Configuration(
            label=label,
            names=(label, entry.label or label, declared.name),
            method=method,
            method_name=declared.name,
            options={name: value for name, value in options.items() if value != defaults.get(name)},
            defaults=defaults,
            start=start.code,
            start_name=start.name,
            start_options=start.options,
            solver_options=tuning,
            extended=declared.extended,
            variant=declared.variant.name if declared.variant else None,
            own_objective=declared.variant.objective_name if declared.variant else None,
            **keys,
        )


def _run_keys(entry: MethodEntry, study: Study, method: Method) -> dict[str, Any]:
    """The limits, seeds and solver for an entry: its own where it has them, else the study's."""
    own = entry.model_fields_set
    keys = {key: getattr(entry if key in own else study, key) for key in RunKeys.model_fields}
    keys["seeds"] = tuple(dict.fromkeys(keys["seeds"]))
    if method.kind != "formulation":
        for key in sorted(own & {"solver", "solver_options", "lp_time_limit"}):
            raise InputError(f"{key}: only a formulation takes it, and {method.name} is none")
        return keys | {"solver": None, "solver_options": {}, "lp_time_limit": 0}
    if keys["lp_time_limit"] is None:
        keys["lp_time_limit"] = keys["time_limit"]
    return keys


def _varies(name: str, combinations: list[dict[str, object]]) -> bool:
    return any(other[name] != combinations[0][name] for other in combinations)


def _try_solver(solver: str, tunings: list[dict[str, object]]) -> None:
    """Refuse a missing solver or a wrong option now, and not once in every run."""
    from ..mip import bridge  # Pyomo takes a second to import

    with located("solver"):
        bridge.prepare(solver)
    one_job = from_arrays([1], machines=1, objective="makespan")
    for tuning in tunings:
        settings = checked(Settings(solver=solver, solver_options=tuning))
        bridge.try_options(begin(one_job, METHODS["gf"], settings))


def _declared(method: Portable) -> Method:
    found = loaded(method)
    if not isinstance(method, str) and isinstance(found, str):
        raise InputError(f"{quoted(method.name)} is text, and no method of your own")
    return find_method(found)


class _Start(NamedTuple):
    """One start with one choice of its options. Its code is None for a run without a start."""

    code: Portable | None
    name: str | None
    options: dict[str, Any]


def _starts(entry: MethodEntry, folder: Path) -> list[_Start]:
    """Each start, crossed with the values of those of the start options that it takes."""
    starts, taken = [], set[str]()
    for given in entry.start:
        if given in (None, "none"):
            starts.append(_Start(None, None, {}))
            continue
        with located("start"):
            code = portable(given, folder)
            heuristic = _heuristic(code)
        known = {*heuristic.options, *(entry.start_options if heuristic.any_option else ())}
        taken |= known
        own = {name: values for name, values in entry.start_options.items() if name in known}
        for chosen in crossed("start_options", own):
            with located("start_options"):
                parsed = heuristic.settings(chosen)
            starts.append(_Start(code, heuristic.name, {name: parsed[name] for name in chosen}))
    for name in sorted(entry.start_options.keys() - taken):
        hint = suggestion(name, sorted(taken))
        raise InputError(f"start_options: no start of this entry takes {quoted(name)}{hint}")
    return starts


def _heuristic(start: Portable) -> Method:
    heuristics = [name for name, method in METHODS.items() if method.kind == "heuristic"]
    if isinstance(start, str) and start not in heuristics:
        hint = suggestion(start, [*heuristics, "none"])
        raise InputError(f"there is no heuristic {quoted(start)}{hint}")
    declared = _declared(start)
    if not declared.can_start:
        raise InputError(f"{declared.name} is not a heuristic")
    return declared
