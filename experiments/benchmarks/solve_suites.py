"""Solve benchmark suites and summarise each."""

import argparse
import math
import statistics
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from peers import run_peer
from suites import FIRST_SEED, SUITES, Case, cases

import sdst_milp as sdst


class Memory:
    """The most megabytes that this process and its workers have held together."""

    def __init__(self) -> None:
        self.peak = 0
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while True:
            with suppress(psutil.Error):
                family = [psutil.Process(), *psutil.Process().children()]
                self.peak = max(self.peak, sum(p.memory_info().rss for p in family) >> 20)
            time.sleep(0.2)


def first_plan_seconds(result: sdst.Result) -> float:
    """When the run had its first plan. A peer keeps no trace, so it has one only at its end."""
    times = (point.seconds for point in result.trace if point.objective is not None)
    return next(times, result.seconds)


def value_at(result: sdst.Result, seconds: float) -> float | None:
    """The best objective that a run had by then."""
    reached = [point.objective for point in result.trace if point.seconds <= seconds]
    return next((value for value in reversed(reached) if value is not None), None)


def solve(case: Case, method: str, **settings: Any) -> sdst.Result:
    """Solve a case and print its line. A result that contradicts a known value ends the script."""
    if method in ("pyjobshop", "didppy"):
        result = run_peer(method, case.instance, settings["time_limit"], settings["threads"])
    else:
        result = sdst.solve(case.instance, method, **settings)
    if result.objective is None:
        print(f"  {case.name}: no schedule", flush=True)
        return result
    if result.objective < case.lower or (result.bound or 0) > case.upper:
        raise SystemExit(f"{case.name}: {result} contradicts {case.lower} to {case.upper}")
    known = f", best known {case.upper:g}" if case.upper < math.inf else ""
    sources = f"{result.found_by}; {result.proved_by}"
    first = f"first plan after {first_plan_seconds(result):.2f} s"
    print(f"  {case.name}: {result}{known}; {first}; {sources}", flush=True)
    return result


def summary(runs: list[tuple[Case, sdst.Result]]) -> str:
    """Proofs, times, gaps and the distance from known values, each where it says something."""
    solved = [(case, result) for case, result in runs if result.objective is not None]
    seconds = [result.seconds for _, result in runs if result.status == "optimal"]
    gaps = [100 * (1 if result.gap is None else result.gap) for _, result in runs]
    parts = [f"{len(seconds)} of {len(runs)} proved"]
    if seconds:
        parts[0] += f", in {statistics.median(seconds):.2f} s (longest {max(seconds):.1f} s)"
    if len(solved) < len(runs):
        parts.append(f"no schedule on {len(runs) - len(solved)}")
    if any(gaps):
        parts.append(f"gap {statistics.mean(gaps):.2f}% (largest {max(gaps):.2f}%)")
    if known := [(case.upper, r.objective) for case, r in solved if case.upper < math.inf]:
        excess = [100 * (ours / best - 1) for best, ours in known if best] or [0]
        parts.append(f"best known met on {sum(ours <= best for best, ours in known)}")
        if any(excess):
            parts.append(f"{statistics.mean(excess):+.2f}% from it (worst {max(excess):+.2f}%)")
    if solved and (first := max(first_plan_seconds(result) for _, result in solved)) >= 1:
        parts.append(f"first plans within {first:.1f} s")
    return "; ".join(parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="+", choices=SUITES)
    parser.add_argument("--data", type=Path, default=Path("data"), help="the public files")
    parser.add_argument("--count", type=int, help="an even sample of this size")
    parser.add_argument("--method", default="auto", help="or a peer: pyjobshop, didppy")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--prove", action="store_true", help="take the best known from auto")
    parser.add_argument("--no-cp-sat", action="store_true", help="keep it out of auto")
    parser.add_argument("--log", type=Path, help="a folder for the result table")
    given = parser.parse_args()
    settings = {"time_limit": given.time_limit, "threads": given.threads, "log": given.log}
    settings["options"] = {"cp_sat": False} if given.no_cp_sat else {}
    memory = Memory()
    for suite in given.suites:
        runs, memory.peak = [], 0
        for case in cases(suite, given.data, given.count, given.first_seed):
            if given.prove:
                proof = sdst.solve(case.instance, threads=given.threads)
                case = case._replace(lower=proof.bound, upper=proof.objective)
            runs.append((case, solve(case, given.method, **settings)))
        print(f"{suite}: {summary(runs)}; {memory.peak} MB", flush=True)


if __name__ == "__main__":
    main()
