"""The figures that a run records about its own work."""

from dataclasses import asdict, dataclass, field, fields
from types import SimpleNamespace
from typing import Any


@dataclass(frozen=True, kw_only=True, repr=False)
class WorkFigures:
    """The part of a `Result` that methods record. docs/results-table.md says what each means."""

    start: str | None = None
    start_options: dict[str, Any] = field(default_factory=dict)
    start_objective: float | None = None
    start_accepted: bool | None = None
    solver_settings: dict[str, Any] = field(default_factory=dict)
    lp_bound: float | None = None
    root_bound: float | None = None
    instance_bound: float | None = None
    start_seconds: float | None = None
    build_seconds: float | None = None
    tighten_seconds: float | None = None
    tighten_closed: bool | None = None
    handover_seconds: float | None = None
    solve_seconds: float | None = None
    lp_seconds: float | None = None
    rows: int | None = None
    columns: int | None = None
    nonzeros: int | None = None
    nodes: int | None = None
    details: dict[str, Any] = field(default_factory=dict)  # a method's own figures, by name


FIGURES = frozenset(each.name for each in fields(WorkFigures))


class Statistics(SimpleNamespace):
    """The fields of `WorkFigures`, while a run still changes them."""

    def __init__(self, **figures: Any) -> None:
        super().__init__(**asdict(WorkFigures(**figures)))

    def _holder(self, name: str) -> dict[str, Any]:
        is_field = name in FIGURES and name != "details"
        return vars(self) if is_field else self.details

    def record(self, name: str, value: Any) -> None:
        """Set a figure. One that has no field goes into `details`."""
        self._holder(name)[name] = value

    def count(self, name: str, amount: float) -> None:
        """Add to a figure, which begins at 0."""
        self.record(name, (self._holder(name).get(name) or 0) + amount)

    def copy(self) -> "Statistics":
        return Statistics(**vars(self) | {"details": dict(self.details)})
