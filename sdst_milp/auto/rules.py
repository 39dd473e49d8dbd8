"""The constructive rules with which `auto` begins, so that it is never worse than they are."""

from collections.abc import Callable

from ..heuristics import dispatch, jackson, schrage
from ..heuristics.catalog import HEURISTICS
from ..schedule.run import Run

# Each gives what its method gives by default, and leaves the method's own statistics out.
RULES: dict[str, Callable[[Run], object]] = {
    "jackson": jackson.offer_pair,
    "schrage": schrage.offer_passes,
    "dispatch": dispatch.offer_rules,
}
# Of the time, for one-operation jobs: there local search soon overtakes the rules. In a large shop
# it does not, so they take what they need.
_SHARE = 0.1


def apply_rules(run: Run) -> None:
    """Offer the schedule of each rule that takes the problem."""
    run = run.part(seconds=run.remaining() * (1 if run.problem.has_routes else _SHARE))
    supports = {method.name: method.support for method in HEURISTICS}
    for name, offer in RULES.items():
        if not run.should_stop() and supports[name].covers(run.problem):
            offer(run.part(name))
