"""The message by which a worker process is given one run of a study."""

from dataclasses import dataclass

from .. import __version__
from ..instances.schema import Instance
from .configurations import Configuration
from .rows import Row, stamped

_SETTLED_BY_THE_RUN = ("start", "objective_name")


@dataclass(frozen=True)
class StudyTask:
    """One run, with all that a process on another machine needs to make it."""

    instance: Instance
    configuration: Configuration
    seed: int
    known: Row  # the columns that do not depend on the outcome
    grace: float
    memory_limit: float | None
    version: str = __version__

    @property
    def allowed_seconds(self) -> float:
        """After this long, imports and compilation aside, the run counts as hung."""
        return 1.1 * self.configuration.worst_seconds + self.grace

    def row(self, outcome: Row) -> Row:
        """Join the run's outcome and the columns that were known beforehand into a whole row."""
        extended = outcome["extended"] or self.configuration.extended  # also if it failed
        # Only the run knows of a start that `lns` brought, and of a changed model's objective.
        settled = {name: outcome[name] for name in _SETTLED_BY_THE_RUN if name in outcome}
        return stamped(outcome | self.known | settled | {"extended": extended})
