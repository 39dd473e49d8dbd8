"""The peer benchmark's table and picture, from its result table."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

OURS, QUICK = "auto", 2.0
_MARKS = {"auto, 2 s": "o", "auto": ".", "cp-sat": "s", "pyjobshop": "^"}
_NO_SCHEDULE = 20_000  # where the picture puts a run without one


def better_settings(results: pd.DataFrame) -> pd.DataFrame:
    """For each instance and solver, the run with the better schedule, bound, and then time."""
    is_quick = (results["method"] == OURS) & (results["time_limit"] == QUICK)
    named = results.assign(solver=results["method"].mask(is_quick, "auto, 2 s"))
    ranked = named.sort_values(["objective", "bound", "seconds"], ascending=[True, False, True])
    return ranked.drop_duplicates(["instance", "solver"]).set_index(["instance", "solver"])


def cell(run: pd.Series) -> str:
    if pd.isna(run["objective"]):
        return "none"
    if run["status"] == "optimal":
        return f"**{run['objective']:.0f}** in {run['seconds']:.2f} s"
    return f"{run['objective']:.0f} ({run['gap']:.1f}%)"


def report(results: pd.DataFrame, plot: Path | None) -> str:
    runs = better_settings(results)
    cells = runs.apply(cell, axis=1).unstack().reindex(columns=list(_MARKS)).fillna("-")
    lines = [f"| Instance | {' | '.join(cells)} |", "|---" * (len(_MARKS) + 1) + "|"]
    lines += [f"| {name} | {' | '.join(row)} |" for name, row in cells.iterrows()]
    values = runs["objective"].fillna(np.inf).unstack()
    best_peer = values.drop(columns=[OURS, "auto, 2 s"]).min(axis=1)
    is_tour = values.index.str.startswith("atsp")
    for kind, chosen in (("tours", is_tour), ("other instances", ~is_tour)):
        for ours in ("auto, 2 s", OURS):
            lost = values.index[chosen & (values[ours] > best_peer)].tolist()
            lines.append(f"\n{ours} is behind on {len(lost)} of {chosen.sum()} {kind}: {lost}")
    if is_tour.any():
        # A peer is timed without building its model, and an unfinished run counts as its limit.
        seconds = runs["seconds"].where(runs["method"] == OURS, runs["solve_seconds"]).unstack()
        means = np.exp(np.log(seconds.loc[is_tour, [OURS, "cp-sat"]]).mean()).round(2)
        lines.append(f"\nSeconds on the tours, geometric mean: {means.to_dict()}")
    lines.append(f"\nRuns whose bound a schedule refutes: {results['conflict'].sum()}")
    if plot:
        draw(values[~is_tour]).savefig(plot, dpi=110)
    return "\n".join(lines)


def draw(values: pd.DataFrame) -> Figure:
    best = values.min(axis=1)
    excess = 100 * values.sub(best, axis=0).div(best.abs().clip(lower=1), axis=0)
    excess = excess.replace(np.inf, _NO_SCHEDULE)
    figure = Figure(figsize=(9, 1.5 + 0.27 * len(values)), layout="constrained")
    axes, rows = figure.subplots(), np.arange(len(values))
    for shift, (solver, mark) in enumerate(_MARKS.items()):
        if solver in excess and solver != OURS:
            axes.plot(excess[solver], rows + 0.1 * (shift - 1.5), mark, label=solver, alpha=0.8)
    axes.set_xscale("symlog", linthresh=0.1)
    ticks = [0, 0.1, 1, 10, 100, 1000]
    axes.set_xticks([*ticks, _NO_SCHEDULE], [*map(str, ticks), "none"])
    axes.set_yticks(rows, values.index, fontsize=8)
    axes.set(xlabel="Percent above the best schedule found", xlim=(-0.02, 1.5 * _NO_SCHEDULE))
    axes.invert_yaxis()
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=3)
    return figure
