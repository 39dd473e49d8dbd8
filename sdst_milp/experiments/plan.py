"""The runs of a study, each with its key, in the order in which they are made."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..instances.errors import InputError, located, log, quoted, suggestion
from ..instances.files import write_text
from .cases import Case, cases_of
from .configurations import Configuration, configurations_of
from .rows import Row, digest, instance_fields
from .study import MAX_RUNS, InstanceEntry, Study, read_study

_CACHE = "_instances.json"


class PlannedRun(NamedTuple):
    run_id: str
    case: Case
    facts: Row  # the instance's name, hash, objective and size
    configuration: Configuration
    seed: int


@dataclass(frozen=True)
class Plan:
    study: Study
    runs: list[PlannedRun]
    facts: dict[str, Row]  # by the fingerprint of a case


def run_id(facts: Row, configuration: Configuration, seed: int) -> str:
    problem = facts["instance_hash"], facts["objective_name"]
    return digest(*problem, configuration.settings_hash, seed)


def plan_study(path: Path, out: Path) -> Plan:
    """Check the study and all its instances. Writes nothing."""
    facts = _remembered(out)
    with located(path):
        study = read_study(path)
        configurations = configurations_of(study, path.parent)
        placed: list[tuple[float, PlannedRun]] = []
        for index, entry in enumerate(study.instances):
            with located(f"instances[{index}]"):
                chosen = _chosen(entry, configurations)
                cases = cases_of(entry, path.parent)
                if len(placed) + len(cases) * sum(len(c.seeds) for c in chosen) > MAX_RUNS:
                    raise InputError(f"a study may have {MAX_RUNS:,} runs; split this one")
                for position, case in enumerate(cases):
                    # Entries advance together, so that an unfinished study is still balanced.
                    place = position / len(cases)
                    placed += ((place, run) for run in _runs_on(case, chosen, facts))
    placed.sort(key=lambda item: item[0])
    runs: dict[str, PlannedRun] = {}
    for _, run in placed:
        runs.setdefault(run.run_id, run)
    if repeats := len(placed) - len(runs):
        log.info(f"{repeats} runs are left out, as their instances repeat others of the study.")
    return Plan(study, list(runs.values()), facts)


def remember_instances(plan: Plan, out: Path) -> None:
    """Spare a resumed study from making every instance again just to learn its hash."""
    if plan.facts != _remembered(out):
        write_text(out / _CACHE, json.dumps(plan.facts))


def _remembered(out: Path) -> dict[str, Row]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((out / _CACHE).read_bytes()))
    return {}


def _chosen(entry: InstanceEntry, configurations: list[Configuration]) -> list[Configuration]:
    if entry.methods is None:
        return configurations
    known = dict.fromkeys(name for found in configurations for name in found.names)
    for name in (name for name in entry.methods if name not in known):
        raise InputError(f"methods: the study has no {quoted(name)}{suggestion(name, known)}")
    return [found for found in configurations if set(found.names) & set(entry.methods)]


def _runs_on(
    case: Case, configurations: list[Configuration], known: dict[str, Row]
) -> Iterator[PlannedRun]:
    fingerprint = case.fingerprint()
    if fingerprint not in known:
        known[fingerprint] = instance_fields(case.load())
    facts = known[fingerprint]
    for configuration in configurations:
        for seed in configuration.seeds:
            yield PlannedRun(run_id(facts, configuration, seed), case, facts, configuration, seed)
