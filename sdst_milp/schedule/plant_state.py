"""The state of the plant at the moment of a replan. Every output of that replan carries it."""

from typing import Any, Protocol, Self

from pydantic import Field

from ..instances.decimals import whole_as_int
from ..instances.fields import Record
from ..instances.schema import Calendar, Instance
from .plan_context import SetUpFor


def wears_by_time(instance: Instance, machine: str) -> bool:
    """Whether a machine's wear is its running time, and not a count or a quantity."""
    steps = (step for job in instance.jobs for step in job.route() if step.wear is not None)
    return not any(not isinstance(s.processing, dict) or machine in s.processing for s in steps)


class Begun(Protocol):
    """An operation with its start."""

    @property
    def job(self) -> str: ...
    @property
    def machine(self) -> str: ...
    @property
    def start(self) -> float: ...


class MachineState(Record):
    """What one machine has done by the moment of a replan, and what that leaves it with.

    Args:
        assumed: Whether it is taken to have followed the earlier plan, as no floor table names it.
        started: How many of the plan's operations have started on it.
        running: The job that it is working on.
        remaining: The processing time that is left of that.
        free_from: When it can begin a setup for work that has not started.
        changeover_from: When its changeover for the next operation began, if that is under way.
        changeover_until: When a changeover ends that is under way for a job since cancelled.
        changeover_crew: The crew that this changeover holds until then.
        set_up_for: What it is set up for then, if that is known.
        clean_used: Its wear then, if it has a limit between cleanings.
    """

    assumed: bool = True
    started: int = 0
    running: str | None = None
    remaining: float | None = None
    free_from: float
    changeover_from: float | None = None
    changeover_until: float | None = None
    changeover_crew: str | None = None
    set_up_for: SetUpFor | None = None
    clean_used: float | None = None

    @property
    def product(self) -> str | None:
        """The name of the product or family that it is set up for."""
        return str(self.set_up_for.get("product")) if self.set_up_for else None


class StockState(Record):
    """What started work has done to the stock of one material.

    Args:
        stated: The stock that the tables gave. While it is the same, it was not counted anew.
        change: What that work makes, less what it takes.
    """

    stated: float
    change: float


class PlantState(Record):
    """All that the next replan, and `check`, must know of the time before `now`.

    Args:
        now: The moment of the replan.
        calendar: The clock on which these times count.
        machines: Each machine's state, by its name.
        tools: The machine on which each tool was last, for those that take time to move.
        materials: What started work has taken of each material, and added to it.
        ended: When each job or step ended that is no longer listed, but is still waited for.
    """

    now: float
    calendar: Calendar | None = None
    machines: dict[str, MachineState] = Field(default_factory=dict)
    tools: dict[str, str] = Field(default_factory=dict)
    materials: dict[str, StockState] = Field(default_factory=dict)
    ended: dict[str, float] = Field(default_factory=dict)

    def has_started(self, work: Begun) -> bool:
        """Whether an operation of the replan that has this state had started by `now`."""
        machine = self.machines.get(work.machine)
        is_running = machine is not None and machine.running == work.job
        return work.start < self.now or (is_running and work.start == self.now)

    def to_dict(self) -> dict[str, Any]:
        """The state as JSON holds it."""
        return dict(whole_as_int(self.model_dump(mode="json", exclude_none=True)))

    def on_clock(self, instance: Instance, scale: float, offset: float) -> Self:
        """The same state on an instance's clock, which has `scale` times ours, plus `offset`."""

        def moved(time: float) -> float:
            return round(time * scale + offset, 4)

        machines = {
            name: own.model_copy(
                update={
                    "free_from": moved(own.free_from),
                    "changeover_from": None
                    if own.changeover_from is None
                    else moved(own.changeover_from),
                    "changeover_until": own.changeover_until and moved(own.changeover_until),
                    "remaining": own.remaining and own.remaining * scale,
                    "clean_used": own.clean_used
                    and own.clean_used * (scale if wears_by_time(instance, name) else 1),
                }
            )
            for name, own in self.machines.items()
        }
        ended = {job: moved(end) for job, end in self.ended.items()}
        changes = {"now": moved(self.now), "machines": machines, "ended": ended}
        return self.model_copy(update={"calendar": instance.calendar, **changes})
