"""The objective of an instance from tables."""

from typing import Any

from ...instances.errors import listing
from ...instances.objectives import Objective, ranks_of
from .jobs import Job
from .options import Reading
from .questions import OpenQuestions

# These add up over jobs, so that an order in lots would count several times.
_SUMS_OVER_DUE_DATES = {"total_tardiness", "tardy_jobs", "total_earliness"}
_SUMS = _SUMS_OVER_DUE_DATES | {"total_completion", "total_flow_time"}


def choose_objective(
    jobs: list[Job], setups: dict[str, dict[str, Any]], reading: Reading
) -> Objective:
    """The given objective, or the one that the tables suggest. Asks if it misses what they say."""
    objective = reading.settings.objective
    has_penalties = any("penalty" in job.fields for job in jobs)
    if objective is None:
        has_due = any("due" in job.fields for job in jobs)
        objective = (
            "total_tardiness" if has_due else "makespan"
        ) + " + total_penalty" * has_penalties
        priced = [table["times"] for table in setups.values() if table["costs"]]
        if priced and not any(any(row) for times in priced for row in times):
            objective += ", setup_cost"  # the changeovers are costs alone
    terms = {term for rank in ranks_of(objective) for term in rank}
    if has_penalties and "total_penalty" not in terms:
        for table in (table for table in reading.tables if "penalty" in table.columns):
            text = "The objective has no '+ total_penalty'. Add that, unless every order must run."
            table.ask(table.columns["penalty"].position, text, {}, "ignore")
        raise OpenQuestions("")
    if lots := [job for job in jobs if job.is_lot]:
        _ask_about_lots(lots, terms, reading)
    return objective


def _ask_about_lots(lots: list[Job], terms: set[str], reading: Reading) -> None:
    counted = terms & _SUMS
    if not any("due" in job.fields for job in lots):
        counted -= _SUMS_OVER_DUE_DATES
    orders = dict.fromkeys(job.route.first.order for job in lots)
    if counted:
        text = (
            f"{min(counted)} cannot yet count an order in lots once, by its last lot. "
            "makespan, max_tardiness and max_lateness do."
        )
        reading.decide("lots", lots[0].route.first.place, text, orders, likely=None)
    reading.warnings.append(
        f"A sum such as total_tardiness counts each lot of {listing(orders, 3)} by its own end, "
        "with its share of the order's weight."
    )
