"""Watches which of `auto`'s provers and searches run and contribute, and can leave one out."""

import threading
from collections.abc import Callable
from importlib import import_module
from typing import Any

from sdst_milp.auto import provers, rules
from sdst_milp.heuristics import local_search
from sdst_milp.schedule.run import RunState

# Parts that are no entry of a table: the module, and the function or method that does the work.
_PARTS = {
    "batching": ("heuristics.batching", "search"),
    "machine tour": ("exact.machine_by_machine", "_tour_of"),
    "tour fitting": ("exact.tour_fitting", "TourFitting.work"),
    "tour refuting": ("exact.tour_refuting", "TourRefuting.work"),
    "guided windows": ("exact.windows.guided", "GuidedSearch.work"),
    "window beam": ("exact.windows", "beam_order"),
}


def watch_sources(left_out: str) -> Callable[[], dict[str, Any]]:
    """Gives a function that tells, and then forgets, what ran and what gave a plan or a bound."""
    ran: set[str] = set()
    gave: set[str] = set()
    at_work = threading.local()

    def watched(name: str, work: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(*arguments: Any) -> Any:
            if name == left_out:
                return None
            ran.add(name)
            outer = getattr(at_work, "names", ())
            at_work.names = (*outer, name)
            try:
                found = work(*arguments)
            finally:
                at_work.names = outer
            if name == "window beam" and found:  # its caller offers the plan
                gave.add(name)
            return found

        return wrapper

    record = RunState._record

    def recording(state: RunState) -> None:
        gave.update(getattr(at_work, "names", ()))
        record(state)

    RunState._record = recording
    provers.PROVERS = tuple(p._replace(work=watched(p.name, p.work)) for p in provers.PROVERS)
    rules.RULES.update({name: watched(name, offer) for name, offer in rules.RULES.items()})
    for name, (module, path) in _PARTS.items():
        owner, (*classes, function) = import_module(f"sdst_milp.{module}"), path.split(".")
        owner = getattr(owner, classes[0]) if classes else owner
        setattr(owner, function, watched(name, getattr(owner, function)))
    # Without a search of its own, a problem falls to the last one, which takes all.
    *special, general = local_search._KINDS
    kept = [kind for kind in special if kind.searcher.__name__ != left_out]
    local_search._KINDS = (*kept, general)
    for kind in kept:
        kind.searcher.work = watched(kind.searcher.__name__, kind.searcher.work)

    def tell() -> dict[str, Any]:
        told = {"ran": sorted(ran), "gave": sorted(gave)}
        ran.clear()
        gave.clear()
        return told

    return tell
