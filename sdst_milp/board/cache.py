"""Turns what the folder stores into instances and plans, and caches the last few."""

import json
from functools import lru_cache
from typing import Any

from ..instances.errors import InputError
from ..instances.schema import Instance
from ..planning.plans import check
from ..planning.questions.inquiry import Inquiry
from ..planning.questions.retime import PlanMover
from ..planning.replanning.result import CheckedReplan, Figures, KeptOperation, Move, Replan
from ..planning.view import PlanView
from ..schedule.result import Level, Result
from .folder import BoardFolder
from .locks import with_locks
from .reading import ReadInputs, read_inputs
from .records import BoardStep, OrderLock, StoredPlan

_AT_HAND = 8  # enough to undo a few steps, or to set scenarios side by side, without waiting


class BoardCache:
    """A cache of tables, plans and views. It has no other state, so any thread may use it."""

    def __init__(self, folder: BoardFolder) -> None:
        self.folder = folder
        self._plans: dict[str, Result] = {}
        self.read = lru_cache(_AT_HAND)(self._read)
        self.view = lru_cache(_AT_HAND)(self._view)
        self.retimer = lru_cache(1)(self._retimer)

    def tables(self, inputs: str, has_plan: bool) -> ReadInputs:
        """The inputs as they are read. Beside a plan, orders may wait for work that only it has."""
        found = self.read(inputs, False)
        if found.instance is None and has_plan and self.read(inputs, True).instance:
            return self.read(inputs, True)
        return found

    def instance(self, step: BoardStep) -> Instance:
        """A step's instance, with its locks. Raises InputError if there is none."""
        return with_locks(self.tables(step.inputs, bool(step.plan)).required(), step.locks)

    def store(self, plan: Result, step: BoardStep, freeze: str) -> StoredPlan:
        """Keep a plan that was made from a step's inputs and locks."""
        digest = self.folder.put(json.dumps(plan.to_dict()).encode())
        self._remember(digest, plan)
        return StoredPlan(digest=digest, inputs=step.inputs, locks=step.locks, freeze=freeze)

    def plan(self, stored: StoredPlan) -> Result:
        """A plan as it was made. One from an earlier run of the board is checked again."""
        plan = self._plans.get(stored.digest)
        if plan is None:
            instance = with_locks(self.tables(stored.inputs, True).required(), stored.locks)
            plan = _restored(json.loads(self.folder.get(stored.digest)), instance)
        self._remember(stored.digest, plan)
        return plan

    def _remember(self, digest: str, plan: Result) -> None:
        others = [item for item in self._plans.items() if item[0] != digest]
        self._plans = dict([*others[-_AT_HAND:], (digest, plan)])

    def _read(self, inputs: str, has_past: bool) -> ReadInputs:
        return read_inputs(self.folder.inputs(inputs), self.folder, has_past)

    def _view(self, stored: StoredPlan) -> PlanView:
        return PlanView(self.plan(stored))

    def _retimer(self, stored: StoredPlan, locks: tuple[OrderLock, ...]) -> PlanMover:
        instance = self.instance(BoardStep(inputs=stored.inputs, locks=locks, plan=stored))
        return PlanMover(Inquiry(instance, self.plan(stored), freeze=stored.freeze))


def _restored(data: dict[str, Any], instance: Instance) -> Result:
    """A result from its JSON. Its schedule and its value are the checker's."""
    verdict = check(instance, data)
    if not verdict or verdict.objective != data["objective"]:
        cause = verdict.violations[0] if verdict.violations else "its value has changed"
        raise InputError(f"the stored plan no longer holds: {cause}; plan afresh")
    own = {
        name: data[name] for name in ("status", "objective", "bound", "gap", "method", "seconds")
    }
    own |= {name: getattr(verdict, name) for name in ("instance", "schedule", "rejected")}
    own["levels"] = tuple(Level(**level) for level in data["levels"])
    own["notes"] = tuple(data["notes"])
    own["stop_reason"] = data["stop_reason"].replace("running", "interrupted")
    if not isinstance(verdict, CheckedReplan):
        return Result(**own)
    return Replan(
        **own,
        **{name: tuple(data[name]) for name in ("moved", "added", "freed")},  # type: ignore[arg-type]
        now=data["now"],
        state=verdict.state,
        moves=tuple(Move(**move) for move in data["moves"]),
        kept=tuple(KeptOperation(**operation) for operation in data["kept"]),
        comparison={name: Figures(**figures) for name, figures in data["comparison"].items()},
    )
