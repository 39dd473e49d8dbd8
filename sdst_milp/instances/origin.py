"""What planners' tables say beyond the scheduling problem."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Origin:
    """Travels with an instance to the outputs. No method reads it.

    It is outside the instance's file, its content hash and its equality. An instance that did not
    come from tables has an empty one.
    """

    warnings: tuple[str, ...] = field(default=(), compare=False)
    """What may make the plan differ from the one that the tables mean."""
    headers: tuple[str, ...] = field(default=(), compare=False)
    """The order list's own columns."""
    cells: Mapping[str, tuple[str, ...]] = field(default_factory=dict, compare=False)
    """For each job, the text under `headers` in its first row."""
    orders: Mapping[str, str] = field(default_factory=dict, compare=False)
    """The order number of each job that is only a part of an order, such as a lot."""
    products: Mapping[str, str] = field(default_factory=dict, compare=False)
    """The product of each job whose setup family has another name."""
    steps: Mapping[str, tuple[float, ...]] = field(default_factory=dict, compare=False)
    """The plant's own number for each step of a job, such as 10, 20, 30, where it gives them."""
    quantities: Mapping[str, tuple[float | None, ...]] = field(default_factory=dict, compare=False)
    """The quantity that is planned at each step of a job: a lot's own, or what remains to make."""
    dues: Mapping[str, float] = field(default_factory=dict, compare=False)
    """Each job's due time before `resolution` rounds it, so that a due day stays that day."""
    settings: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """The arguments with which the tables were read."""
    files: Mapping[str, bytes] = field(default_factory=dict, compare=False, repr=False)
    """Each file's content, by its path. A replan finds a finished order's changeovers there."""

    def order_of(self, job: str) -> str:
        """The order that a job belongs to. An order ends when the last of its jobs does."""
        return self.orders.get(job, job)
