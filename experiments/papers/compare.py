"""Print this project's figures beside the five papers', as Markdown.

    python experiments/papers/compare.py [--results results/papers] [PAPER ...]

It reads the table in RESULTS/PAPER. A pair "a / b" is ours, then the published figure.
"""

import argparse
import json
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import sdst_milp as sdst
from sdst_milp.bounds.montoya import printed_estimates
from sdst_milp.problem.scaling import to_problem

Published = dict[str, Any]
PERCENTAGES = (0, 20, 40, 60, 80, 100)
RULES = {"spt": "SPT", "mwkr": "MWKR", "sst": "SST", "spst": "SPT2", "mwkrst": "MWKR2"}


def shown(value: Any) -> str:
    if pd.isna(value):
        return "-"
    if not isinstance(value, float):
        return str(value)
    return f"{value:.2f}" if abs(value) < 10 else f"{value:.1f}" if value < 1e4 else f"{value:.0f}"


def pair(ours: Any, theirs: Any) -> str:
    return f"{shown(ours)} / {shown(theirs)}"


def table(caption: str, rows: Iterable[dict[str, Any]]) -> str:
    listed = list(rows)
    if not listed:
        return f"{caption}\n\nNo such runs."
    cells = [list(listed[0]), ["---"] * len(listed[0]), *(row.values() for row in listed)]
    return f"{caption}\n\n" + "\n".join(f"| {' | '.join(map(shown, row))} |" for row in cells)


def where(results: pd.DataFrame, **levels: Any) -> pd.DataFrame:
    for name, level in levels.items():
        results = results[results[name] == level] if name in results else results[:0]
    return results


def detail(results: pd.DataFrame, name: str) -> pd.Series:
    return pd.Series([json.loads(text).get(name) for text in results["details"]], dtype=float)


def yalaoui_nguyen(results: pd.DataFrame, published: Published) -> Iterator[str]:
    gf, search = where(results, method="gf"), where(results, method="nessah-bb")
    few, many = where(gf, machines=2), where(gf, machines=5)
    sparse = results[results["alpha"] >= 1.5]
    solved = (sparse["best_bound"] == sparse["best_objective"]).groupby(sparse["instance"]).any()
    means = sdst.analysis.kpis(results)

    def extreme(gap: str, largest: bool) -> str:
        ranked = means[gap].dropna()
        return ", ".join(ranked.index[ranked == (ranked.max() if largest else ranked.min())])

    claims = [
        (
            "GF's time drops from 2 to 5 machines by (%)",
            100 * (1 - many["seconds"].mean() / few["seconds"].mean()),
            published["gf_time_drop_percent"],
        ),
        (
            "GF's LPGap on 2 machines over that on 5",
            few["lp_gap"].mean() / (many["lp_gap"].mean() or float("nan")),
            published["gf_lp_gap_shrinks"],
        ),
        ("GF's mean time, alpha up to 0.8 (s)", gf["seconds"][gf["alpha"] <= 0.8].mean(), "slow"),
        ("GF's mean time, alpha from 1.5 (s)", gf["seconds"][gf["alpha"] >= 1.5].mean(), "quick"),
        ("Worst mean LPGap", extreme("lp_gap", largest=True), "gf"),
        ("Best mean MLBGap", extreme("mlb_gap", largest=False), "gf"),
        (
            "Solved by all methods together, alpha from 1.5 (%)",
            100 * solved.mean(),
            published["solved_percent_sparse"],
        ),
        ("Branch and bound: mean LPGap (%)", search["lp_gap"].mean(), published["bb_lp_gap_mean"]),
        ("Its standard deviation", search["lp_gap"].std(), published["bb_lp_gap_deviation"]),
    ]
    headings = "figure", "ours", "published"
    yield table("The paper's claims.", (dict(zip(headings, c, strict=True)) for c in claims))
    for factor in (None, "jobs", "machines", "alpha", "setup_range"):
        kpis = sdst.analysis.kpis(results, factor)
        kpis = kpis.drop(columns=["failed", "unsupported", "by_quick_bound", "left_out"])
        caption = f"Our KPIs{f' by {factor}' if factor else ''}; gaps in percent of the objective."
        yield table(caption, kpis.reset_index().to_dict("records"))


def printed_bound(run: Any) -> float:
    instance = sdst.generate(run.generator, seed=int(run.instance_seed), **json.loads(run.factors))
    return max(printed_estimates(to_problem(instance)))


def montoya_torres(results: pd.DataFrame, published: Published) -> Iterator[str]:
    heuristic = where(results, method="random-insertion").sort_values("objective")
    best = heuristic.drop_duplicates("instance_hash").copy()
    best["printed"] = [printed_bound(run) for run in best.itertuples()]
    best["reference"] = best["best_objective"].where(best["machines"] == 1, best["printed"])

    def rows() -> Iterator[dict[str, Any]]:
        for row in published["rows"]:
            for jobs, theirs in zip(published["jobs"], row["cells"], strict=True):
                levels = {"machines": row["machines"], "releases": row["releases"], "jobs": jobs}
                cell = where(best, **levels)
                if cell.empty:
                    continue
                reference, found = cell["reference"].mean(), cell["objective"].mean()
                yield levels | {
                    "instances": len(cell),
                    "reference": pair(reference, theirs[0]),
                    "heuristic": pair(found, theirs[1]),
                    "deviation %": pair(100 * (found / reference - 1), theirs[2]),
                    "% above our valid bound": 100 * (found / cell["best_bound"].mean() - 1),
                    "optimum proved": (cell["best_bound"] == cell["best_objective"]).sum(),
                }

    yield table(
        "The best of the heuristic's runs. Our reference is the best schedule known on one "
        "machine, and the paper's printed bound on several.",
        rows(),
    )
    beaten = (best["printed"] > best["best_objective"]).sum()
    yield f"A schedule beats the printed bound on {beaten} of {len(best)} instances."


def sotskov(results: pd.DataFrame, published: Published) -> Iterator[str]:
    def figures(cell: pd.DataFrame, unsolved: int, seconds: float) -> dict[str, Any]:
        solved = where(cell, status="optimal")
        return {
            "unsolved": pair(f"{len(cell) - len(solved)} of {len(cell)}", f"{unsolved} of 10"),
            "mean seconds": pair(solved["seconds"].mean(), float(seconds)),
            "our longest": solved["seconds"].max(),
            "our mean nodes": solved["nodes"].mean(),
            "our worst gap %": cell["gap"].max(),
        }

    results, by_size, by_share = where(results, method="sotskov-bb"), [], []
    for row in published["rows"]:
        ranges = {"processing_range": str(row["processing"]), "setup_range": str(row["setups"])}
        for i, theirs in enumerate(zip(row["unsolved"], row["seconds"], strict=True)):
            levels = ranges | {"jobs": 60 + 20 * i}
            if len(cell := where(results, two_stage_share=0.5, **levels)):
                by_size.append(levels | figures(cell, *theirs))
    lists = (published[name] for name in ("shares", "unsolved_by_share", "seconds_by_share"))
    for share, *theirs in zip(*lists, strict=True):
        if len(cell := where(results, two_stage_share=share, jobs=100)):
            by_share.append({"two-stage share": share} | figures(cell, *theirs))
    yield table("Four equal classes. Times and nodes are over the solved instances.", by_size)
    yield table("100 jobs, by the share that has two operations.", by_share)
    unsolved = sum(sum(row["unsolved"]) for row in published["rows"])
    cells = sum(len(row["unsolved"]) for row in published["rows"])
    equal = where(results, two_stage_share=0.5)
    ours = f"{(equal['status'] != 'optimal').sum()} of {len(equal)}"
    yield f"Unsolved with four equal classes: {pair(ours, f'{unsolved} of {10 * cells}')}."


def wins(
    cell: pd.DataFrame, labels: dict[str, str], theirs: list[int], of: int, **levels: Any
) -> list[dict[str, Any]]:
    """A row of wins, over the instances on which every rule has run. None if there are none."""
    cell = cell[cell["label"].isin(list(labels))]
    counts = sdst.analysis.best_counts(cell)
    if len(counts) < len(labels):
        return []
    row = levels | {"instances": pair(counts["instances"].max(), of)}
    pairs = zip(labels.items(), theirs, strict=True)
    return [row | {name: pair(counts["best"][label], count) for (label, name), count in pairs}]


def noivo(results: pd.DataFrame, published: Published) -> Iterator[str]:
    labels = {f"schrage p={p}": f"P = {p}" for p in PERCENTAGES}
    main, totals, by_jobs, by_ranges, shops = where(results, max_setup=10), [], [], [], []
    for most, theirs in published["by_max_setup"].items():
        totals += wins(where(results, max_setup=int(most)), labels, theirs, 400, setups=f"1-{most}")
    for jobs, theirs in published["by_jobs"].items():
        by_jobs += wins(where(main, jobs=int(jobs)), labels, theirs, 80, jobs=jobs)
    for q, row in published["by_delivery_and_release"].items():
        for r, theirs in row.items():
            cell = where(main, delivery_range=q, release_range=r)
            by_ranges += wins(cell, labels, theirs, 25, Q=q, R=r)
    labels = {f"dispatch rule={rule}": name for rule, name in RULES.items()}
    for shop in published["shops"]:
        sources = {shop["set"]: where(results, set=shop["set"])}
        if shop["set"] == "Taillard":
            sources["drawn in Taillard's sizes"] = where(results, generator="noivo-shop")
        for name, runs in sources.items():
            for ratio, theirs in shop["wins"].items():
                cell = where(runs, setup_ratio=float(ratio))
                shops += wins(cell, labels, theirs, shop["instances"], shops=name, ratio=ratio)
    yield table("One machine: wins of each rule. Tied rules all score.", totals)
    yield table("The same by the number of jobs, with setups of 1 to 10.", by_jobs)
    yield table("The same by the ranges of delivery times (Q) and releases (R).", by_ranges)
    yield table("Job shops: wins of each rule.", shops)


def schutten(results: pd.DataFrame, published: Published) -> Iterator[str]:
    details = {"lb1": "lb1", "lb2": "lb2", "ub": "heuristic_objective", "setup_jobs": "setup_jobs"}
    pooled, solved_only = [], []
    for row in published["rows"]:
        cell = where(results, method="schutten-bb", jobs=row["jobs"], k=row["k"])
        if cell.empty:
            continue
        solved, share = where(cell, status="optimal"), row["solved"] / 405
        levels = {"jobs": row["jobs"], "k": str(row["k"]), "instances": len(cell)}
        means = {
            name: pair(detail(cell, ours).mean(), share * row[name][0] + (1 - share) * row[name][1])
            for name, ours in details.items()
        }
        pooled.append(levels | means | {"our lb1's standard error": detail(cell, "lb1").sem()})
        solved_only.append(
            levels
            | {
                "solved %": pair(100 * len(solved) / len(cell), 100 * share),
                "nodes": pair(solved["nodes"].mean(), row["nodes"]),
                "optimum": pair(solved["objective"].mean(), row["optimum"]),
                "setups": pair(detail(solved, "setups").mean(), row["setups"]),
                "our mean seconds": solved["seconds"].mean(),
            }
        )
    yield table("Means over all instances; the paper's solved and unsolved are pooled.", pooled)
    yield table("Means over the solved instances.", solved_only)


PAPERS = {
    "yalaoui-nguyen": yalaoui_nguyen,
    "montoya-torres": montoya_torres,
    "sotskov": sotskov,
    "noivo": noivo,
    "schutten": schutten,
}


def conditions(results: pd.DataFrame) -> str:
    def listed(column: str) -> str:
        return ", ".join(f"{value:g}" for value in sorted(results[column].unique()))

    minutes = (results["seconds"].sum() + results["lp_seconds"].sum()) / 60
    reasons = ", ".join(f"{n} {why}" for why, n in results["stop_reason"].value_counts().items())
    return (
        f"Ours: {len(results):,} runs on {results['instance_hash'].nunique():,} instances "
        f"({reasons}); limit {listed('time_limit')} s; threads {listed('threads')}; "
        f"{minutes:.1f} minutes of solving; {results['conflict'].sum()} conflicts; "
        f"{'; '.join(results['hardware'].unique())}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Our figures beside the papers', as Markdown.")
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=", ".join(PAPERS))
    parser.add_argument("--results", type=Path, default=Path("results/papers"))
    arguments = parser.parse_args()
    for paper in set(arguments.papers) - set(PAPERS):
        parser.error(f"there is no paper {paper!r}; choose from {', '.join(PAPERS)}")
    published = tomllib.loads(Path(__file__).with_name("published.toml").read_text("utf-8"))
    print('A pair "a / b" is our figure, then the published one.\n')
    for paper in arguments.papers or PAPERS:
        folder = arguments.results / paper
        print(f"## {paper}\n\nPublished: {published[paper]['credit']}.\n")
        results = sdst.load_results(folder) if folder.is_dir() else pd.DataFrame()
        if results.empty:
            print(f"There are no results in {folder}.\n")
            continue
        print(
            conditions(results), *PAPERS[paper](results, published[paper]), sep="\n\n", end="\n\n"
        )


if __name__ == "__main__":
    main()
