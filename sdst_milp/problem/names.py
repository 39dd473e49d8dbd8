"""The user's names for what a problem numbers, as messages and models show them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from ..instances.calendar import Calendar


@dataclass(frozen=True)
class Names:
    """The name of each job, machine and setup family, in the order of their numbers."""

    jobs: tuple[str, ...]
    machines: tuple[str, ...]
    families: tuple[str, ...]
    initial_families: tuple[str | None, ...]  # by machine: what it is set up for at the start
    steps: tuple[tuple[float, ...], ...]  # by job: the plant's own step numbers, if it has any
    calendar: Calendar | None  # gives times their dates

    def of_jobs(self, jobs: Iterable[int]) -> "Names":
        """The names for a problem that has only these jobs."""
        kept = list(jobs)
        return replace(
            self,
            jobs=tuple(self.jobs[job] for job in kept),
            steps=tuple(self.steps[job] for job in kept),
        )
