"""Fills in, for rows that an earlier release stored, the columns that it did not have."""

import json

import pandas as pd

# In the note of a changed model that was called optimal under a horizon of our own choosing.
_UNPROVED_HORIZON = "a limit chosen for the big-M"


def with_later_columns(results: pd.DataFrame) -> pd.DataFrame:
    """The table with those columns filled, and with `credited`. No stored cell is changed."""
    figures = pd.DataFrame(index=results.index, columns=["tighten_seconds", "tighten_arcs"])
    mentions = results["details"].fillna("").str.contains("tighten_seconds", regex=False)
    details = results.loc[mentions, "details"]
    figures.update(pd.DataFrame(map(json.loads, details), index=details.index))
    seconds, arcs = (figures[name].astype(float) for name in figures)
    only_the_start_is_left = (arcs == results["jobs"]).astype("boolean").mask(arcs.isna())
    return results.assign(
        instance_objective=results["instance_objective"].fillna(results["objective_name"]),
        tighten_seconds=results["tighten_seconds"].fillna(seconds),
        tighten_closed=results["tighten_closed"].fillna(only_the_start_is_left),
        credited=~_claims_what_it_did_not_prove(results),
    )


def _claims_what_it_did_not_prove(results: pd.DataFrame) -> pd.Series:
    """Mark the rows whose status or bound did not come from their formulation's solver.

    Earlier releases reported quick bounds as a formulation's own, and called a changed model
    optimal under a horizon that might have been too short.
    """
    method, source = results["method"], results["proved_by"]
    is_own = source.isna() | (source == method) | (source == method + " uncompressed")
    is_own |= source == "tour relaxation"
    # Only the first rank's source is stored, and `local-search` brought bounds for every rank.
    from_local_search = results["start"].fillna("local-search") == "local-search"
    is_own &= ~(
        results["start_options"].isna()
        & results["start_seconds"].notna()
        & from_local_search
        & (results["status"] == "optimal")
        & results["objective_name"].str.contains(",", regex=False)
    )
    supposed = results["message"].fillna("").str.contains(_UNPROVED_HORIZON, regex=False)
    return results["solver"].notna() & (~is_own | (supposed & results["bound"].notna()))
