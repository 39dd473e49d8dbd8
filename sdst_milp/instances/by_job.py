"""Looks up setup and processing times by job. The instance stores its setups by family."""

import math

import numpy as np
from numpy.typing import NDArray

from .decimals import THOUSAND, thousandths, without_noise
from .errors import InputError, quoted, unknown
from .jobs import Job
from .limits import MAX_CELLS
from .machines import Machine, SetupTable

_Jobs = tuple[Job, ...]
_Machines = tuple[Machine, ...]
_Tables = dict[str, SetupTable]


class JobSetups:
    """One machine's setup times between jobs. An impossible changeover takes infinitely long."""

    def __init__(self, jobs: _Jobs, machine: Machine, table: SetupTable | None) -> None:
        self._machine = machine.name
        self._table = table
        position = {f: i for i, f in enumerate(table.families)} if table else {}
        self._first = position.get(machine.initial_family or "")
        # Each job's rows in the table: none if it never runs here, and several if its steps differ.
        self._rows = {
            job.name: {
                position.get(family, 0)
                for family, time in job.steps()
                if not isinstance(time, dict) or machine.name in time
            }
            for job in jobs
        }

    def between(self, before: Job | str | None, after: Job | str | None) -> float:
        rows = [self._row(job) for job in (before, after) if job is not None]
        if -1 in rows:
            return math.inf
        table = self._table
        if table is None or not rows:
            return 0
        if after is None:
            return table.final[rows[0]] if table.final else 0
        source = self._first if before is None else rows[0]
        if source is None:
            return table.initial[rows[0]] if table.initial else 0
        time = table.times[source][rows[-1]]
        return math.inf if time is None else without_noise(time)

    def matrix(self) -> NDArray[np.float64]:
        if len(self._rows) ** 2 > MAX_CELLS:
            raise InputError(
                f"a matrix of {len(self._rows):,} jobs has more than {MAX_CELLS:,} cells; use "
                "setup_time, or the tables by family under setups"
            )
        rows = np.array([self._row(job) for job in self._rows])
        given = np.array(self._table.times if self._table else [[0]], dtype=float, ndmin=2)
        times = np.where(np.isnan(given), np.inf, thousandths(np.nan_to_num(given)) / THOUSAND)
        return np.pad(times, (0, 1), constant_values=np.inf)[np.ix_(rows, rows)]

    def _row(self, job: Job | str) -> int:
        """The job's row in the table, or -1 if it never runs here."""
        name = job.name if isinstance(job, Job) else job
        if not isinstance(name, str):
            raise InputError(f"expected a job or its name, found {quoted(job)}")
        if name not in self._rows:
            raise unknown("job", name, self._rows)
        if len(self._rows[name]) > 1:
            raise InputError(
                f"job {quoted(name)} has operations of several families on {quoted(self._machine)}"
                ", so its setups go by family; they are under setups"
            )
        return next(iter(self._rows[name]), -1)


class SetupsByMachine:
    """Each machine's setups by job, worked out when first asked for."""

    def __init__(self, jobs: _Jobs, machines: _Machines, tables: _Tables) -> None:
        self._jobs, self._machines, self._tables = jobs, machines, tables
        self._known: dict[str | None, JobSetups] = {}

    def is_of(self, jobs: _Jobs, machines: _Machines, tables: _Tables) -> bool:
        """Whether this was made for these very objects, and so is not out of date."""
        return jobs is self._jobs and machines is self._machines and tables is self._tables

    def on(self, machine: Machine | str | None) -> JobSetups:
        name = machine.name if isinstance(machine, Machine) else machine
        if not isinstance(name, str | None):
            raise InputError(f"expected a machine or its name, found {quoted(machine)}")
        if name not in self._known:
            found = self._any_machine() if name is None else self._named(name)
            self._known[name] = JobSetups(self._jobs, found, self._tables.get(found.setups or ""))
        return self._known[name]

    def _named(self, name: str) -> Machine:
        machines = {machine.name: machine for machine in self._machines}
        if name not in machines:
            raise unknown("machine", name, machines)
        return machines[name]

    def _any_machine(self) -> Machine:
        """The machine to use if none is named. All must then have the same setups and jobs."""
        machines = self._machines
        times = (time for job in self._jobs for _, time in job.steps())
        is_choosy = any(isinstance(time, dict) and len(time) < len(machines) for time in times)
        if is_choosy or len({(each.setups, each.initial_family) for each in machines}) > 1:
            raise InputError("the machines differ in their setups or jobs; name one as machine")
        return machines[0]


def processing_matrix(jobs: _Jobs, machines: _Machines) -> NDArray[np.float64]:
    names = [machine.name for machine in machines]
    times = (time for job in jobs for _, time in job.steps())
    return np.array(
        [
            [time.get(name, math.inf) if isinstance(time, dict) else time for name in names]
            for time in times
        ],
        dtype=float,
    )
