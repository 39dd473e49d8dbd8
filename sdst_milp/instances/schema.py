"""The instance: machines, jobs, setup tables and an objective. Validated on creation."""

import hashlib
import json
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from ..runtime.templates import render
from .by_job import JobSetups, SetupsByMachine, processing_matrix
from .calendar import SECONDS_IN, Calendar
from .decimals import THOUSAND, whole_as_int
from .errors import InputError, quoted
from .fields import AS_IT_IS, FAIL_FAST, Name, Record, Switch
from .hours import Shifts
from .jobs import Job, Operation
from .limits import MAX_MACHINES, MAX_OPERATIONS, MAX_RESOURCES
from .machines import Cleaning, Machine, SetupTable
from .objectives import OBJECTIVES, Objective, StoredObjective, objective_name, ranks_of, stored
from .origin import Origin
from .own_data import EMPTY, OwnData
from .references import check_objective, check_process_rules, check_references, check_size
from .resources import Arrivals, CountOrResource, SharedResource
from .rounding import Rounder
from .validation import validated

__all__ = [
    "SECONDS_IN",
    "Calendar",
    "Cleaning",
    "Instance",
    "Job",
    "Machine",
    "Operation",
    "SetupTable",
    "SharedResource",
    "Shifts",
]


def _readable(version: object) -> object:
    if version in ("1", "2", "3"):
        raise InputError(f"expected a number without quotes, found {quoted(version)}")
    if version not in (1, 2, 3):
        raise InputError(f"this release reads versions 1 to 3, not {quoted(version)}")
    return version


class Instance(Record):
    """A scheduling problem. Its fields are those of the JSON instance file.

    Args:
        version: The format's version. It becomes the lowest that can state the instance.
        name: What results call it.
        objective: A term's name; a mix, {name: factor}; a list of those, the most important
            first; or text such as "total_tardiness + 0.5*total_setup, makespan".
        setup_timing: "anticipatory" if a setup may run before its job is ready.
        calendar: The unit of the times, and the date of time 0.
        same_order: Whether one order of the jobs holds on every machine.
        resources: For each crew and tool, how many there are, or an object with its rules.
        materials: For each material, its arrivals as [time, amount].
        machines: The machines.
        jobs: The jobs.
        setups: The setup tables, by name.
        data: Any JSON object of one's own. The built-in methods do not read it.
    """

    version: Annotated[Literal[1, 2, 3], BeforeValidator(_readable)] = 1
    name: Annotated[str, Field(strict=True)] = "instance"
    objective: Annotated[StoredObjective, BeforeValidator(stored), AS_IT_IS]
    setup_timing: Literal["anticipatory", "non_anticipatory"] = "anticipatory"
    calendar: Calendar | None = None
    same_order: Switch = False
    resources: dict[Name, CountOrResource] = Field({}, max_length=MAX_RESOURCES)
    materials: dict[Name, Arrivals] = Field({}, max_length=MAX_RESOURCES)
    machines: Annotated[
        tuple[Machine, ...], Field(min_length=1, max_length=MAX_MACHINES), FAIL_FAST
    ]
    jobs: Annotated[tuple[Job, ...], Field(min_length=1, max_length=MAX_OPERATIONS), FAIL_FAST]
    setups: dict[Name, SetupTable] = Field({})
    data: OwnData = EMPTY

    _origin: Origin = PrivateAttr(default_factory=Origin)
    _SINCE: ClassVar = {"same_order": 2, "resources": 2, "materials": 3, "data": 3}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        check_references(self.jobs, self.machines, self.setups, self.resources)
        check_objective(self.objective, self.jobs)
        object.__setattr__(self, "version", self._lowest_version())  # the record is frozen
        if self.version == 3:
            check_process_rules(self.jobs, self.machines, self.shared_resources, self.materials)
        return self

    def _lowest_version(self) -> int:
        records = [self, *self.machines, *self.setups.values(), *self.jobs]
        records += [each for each in self.resources.values() if isinstance(each, SharedResource)]
        return max(1 if self.objective in OBJECTIVES else 2, *(r._version() for r in records))

    @classmethod
    def from_dict(
        cls, data: Mapping[str, object], *, resolution: float | None = None
    ) -> "Instance":
        """An instance from the content of a JSON file. Raises InputError.

        Args:
            data: The file's fields.
            resolution: Round the times to multiples of this, in the safe direction.
        """
        if isinstance(data, Mapping):
            data = dict(data)
            jobs, machines = data.get("jobs"), data.get("machines")
            if isinstance(jobs, list) and isinstance(machines, list):
                check_size(len(jobs), len(machines))  # before the work on each job
        rounder = None if resolution is None else Rounder(resolution)
        instance = validated(Instance, data, context=rounder)
        if rounder:
            rounder.report()
        return instance

    def to_dict(self) -> dict[str, Any]:
        """The content of the JSON file, without the fields that have their default."""
        fields = self.model_dump(mode="json", exclude_defaults=True, warnings=False)
        fields.pop("version", None)
        return _with_whole_numbers({"version": self._lowest_version(), "name": self.name} | fields)

    @property
    def shared_resources(self) -> dict[str, SharedResource]:
        """Each crew and tool with its count and its rules, also where only a count is given."""
        return {
            name: each if isinstance(each, SharedResource) else SharedResource(count=each)
            for name, each in self.resources.items()
        }

    @property
    def ranks(self) -> tuple[dict[str, float], ...]:
        """The objective as the factor of each term in each rank, the most important first."""
        return ranks_of(self.objective)

    @property
    def objective_name(self) -> str:
        """The objective as text, in one spelling. For a single term, that is its name."""
        return objective_name(self.objective)

    def with_objective(self, objective: Objective) -> "Instance":
        """The same shop and jobs under another objective.

        Args:
            objective: In any form that the field takes.
        """
        if objective == self.objective:
            return self
        return Instance.from_dict({**dict(self), "objective": objective}).with_origin(self.origin)

    @property
    def origin(self) -> Origin:
        """What the tables that this instance was read from say beyond the problem."""
        return self._origin

    def with_origin(self, origin: Origin) -> "Instance":
        """The same instance, with `origin` as what its tables say beyond the problem."""
        copy = self.model_copy()
        copy._origin = origin
        return copy

    def content_hash(self) -> str:
        """Identifies the data, whatever the instance's name, objective and calendar."""
        data = self.to_dict() | {"version": 1}  # the true version depends on the objective
        del data["name"], data["objective"]
        data.pop("calendar", None)
        if self.version == 3:  # in own data too, 3.0 is 3
            data |= whole_as_int({key: part for key, part in data.items() if key != "setups"})
        return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:32]

    def setup_time(
        self,
        before: Job | str | None,
        after: Job | str | None,
        machine: Machine | str | None = None,
    ) -> float:
        """The setup between two jobs; infinite if it is forbidden or a job cannot run there.

        Args:
            before: A job or its name. None gives the setup before the machine's first job.
            after: A job or its name. None gives the teardown after the machine's last job.
            machine: A machine or its name. It is needed only if the machines differ in this.
        """
        return self._setups_on(machine).between(before, after)

    def setup_matrix(self, machine: Machine | str | None = None) -> NDArray[np.float64]:
        """`setup_time` for all pairs of jobs in their order, row = from and column = to.

        Args:
            machine: A machine or its name. It is needed only if the machines differ in this.
        """
        return self._setups_on(machine).matrix()

    def processing_matrix(self) -> NDArray[np.float64]:
        """A row for each operation and a column for each machine; infinite where not eligible."""
        return processing_matrix(self.jobs, self.machines)

    @cached_property
    def _by_machine(self) -> SetupsByMachine:
        return SetupsByMachine(self.jobs, self.machines, self.setups)

    def _setups_on(self, machine: Machine | str | None) -> JobSetups:
        # model_copy brings the original's along.
        if not self._by_machine.is_of(self.jobs, self.machines, self.setups):
            del self.__dict__["_by_machine"]
        return self._by_machine.on(machine)

    def __repr__(self) -> str:
        size = f"{len(self.jobs)} jobs, {len(self.machines)} machines"
        return f"<Instance {self.name!r}: {size}, {self.objective_name}>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        data = self.to_dict()
        size = f"{len(self.jobs)} jobs, {len(self.machines)} machines"
        rules = f"{self.setup_timing} setups" + ", one order on all machines" * self.same_order
        resources = [
            {"resource": name} | (each if isinstance(each, dict) else {"count": each})
            for name, each in data.get("resources", {}).items()
        ]
        materials = [{"material": m, "arrivals": a} for m, a in data.get("materials", {}).items()]
        return render(
            "instances/display.html",
            title=self.name,
            summary=f"{size}, {rules}. Minimise {self.objective_name}.",
            tables=[data["machines"], resources, materials, data["jobs"]],
        )


def _with_whole_numbers(record: dict[str, Any]) -> dict[str, Any]:
    """A record of the file with 3 for 3.0. A researcher's own data stays as it was given."""
    result = dict(record)
    for key, value in record.items():
        if key in ("machines", "jobs", "operations"):
            result[key] = [*map(_with_whole_numbers, value)]
        elif key == "setups" and isinstance(value, dict):
            result[key] = {name: _with_whole_numbers(table) for name, table in value.items()}
        elif key in ("times", "costs"):  # most of a large instance, so they take a quicker way
            result[key] = [*map(_plain_row, value)]
        elif key not in ("data", "cleans"):
            result[key] = whole_as_int(value)
    return result


def _plain_row(row: list[float | None]) -> list[float | None]:
    return [
        None if x is None else int(x) if x == int(x) else round(x * THOUSAND) / THOUSAND
        for x in row
    ]
