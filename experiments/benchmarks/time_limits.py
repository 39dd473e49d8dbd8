"""Whether each method and prover keeps its time limit at its largest sizes, and whether `auto`
is as good as each quick method there.

A limit can fall anywhere, so it also reports the longest stretch without a look at the clock.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

import sdst_milp as sdst
from sdst_milp.auto import provers
from sdst_milp.auto.rules import RULES
from sdst_milp.catalog import METHODS
from sdst_milp.problem.scaling import to_problem
from sdst_milp.runtime import clock
from sdst_milp.schedule.run import Run

ALLOWED_OVERRUN = 2.0


def shop(
    jobs: int,
    machines: int,
    families: int,
    objective: str,
    steps: int = 1,
    choices: int | None = None,
    dates: str = "release due delivery",
) -> sdst.Instance:
    """One setup table. Each operation has that many `choices` of machine, or else takes any."""
    random = np.random.default_rng(jobs)
    names, span = [f"M{k}" for k in range(machines)], 60 * jobs * steps // machines

    def processing(first: int) -> int | dict[str, int]:
        if choices is None:
            return int(random.integers(1, 100))
        times = random.integers(1, 100, choices).tolist()
        return {names[(first + k) % machines]: each for k, each in enumerate(times)}

    def job(j: int) -> dict:
        route = np.resize(random.permutation(machines), steps).tolist() if steps > 1 else [j]
        release, slack = random.integers(0, span, 2).tolist()
        known = {"release": release, "due": release + slack // 9, "delivery": slack}
        known["deadline"] = slack + 200
        return {
            "name": f"J{j}",
            "family": f"F{j % families}",
            "operations": [{"processing": processing(k)} for k in route],
        } | {field: known[field] for field in dates.split()}

    times = random.integers(1, 50, (families, families)) * (1 - np.eye(families, dtype=int))
    table = {"families": [f"F{f}" for f in range(families)], "times": times.tolist()}
    return sdst.Instance.from_dict(
        {
            "objective": objective,
            "machines": [{"name": name, "setups": "all"} for name in names],
            "jobs": [job(j) for j in range(jobs)],
            "setups": {"all": table},
        }
    )


CASES: dict[str, Callable[[], sdst.Instance]] = {
    # Shops.
    "two-machines-3000": partial(shop, 3000, 2, 8, "makespan", 2, 1, ""),
    "two-machines-2000": partial(shop, 2000, 2, 2000, "makespan", 2, 1, ""),
    "two-machines-1000": partial(shop, 1000, 2, 1000, "makespan", 2, 1, ""),
    "two-machines-500": partial(shop, 500, 2, 8, "makespan", 2, 1, ""),
    "two-machines-100000": partial(shop, 100_000, 2, 8, "makespan", 2, 1, ""),
    "shop-500x20": partial(sdst.generate, "noivo-shop", jobs=500, machines=20),
    "shop-sum": partial(shop, 10_000, 20, 50, "total_tardiness", 20, 1),
    "flexible-shop": partial(shop, 500, 200, 50, "makespan", 10, 100),
    "long-routes": partial(shop, 4, 10, 4, "makespan", 50_000, 1),
    # One operation a job, up to the readers' limits.
    "one-machine-200000": partial(shop, 200_000, 1, 20, "max_lateness"),
    "parallel-200000": partial(shop, 200_000, 50, 20, "total_tardiness"),
    "missed-deadlines": partial(shop, 50_000, 5, 20, "makespan", dates="deadline"),
    "machines-2000": partial(shop, 5000, 2000, 20, "makespan"),
    "unrelated-2000": partial(shop, 5000, 2000, 20, "max_lateness", choices=200),
    "families-3000": partial(shop, 3000, 1, 3000, "makespan", dates=""),
    "unrelated-families": partial(shop, 2000, 50, 2000, "makespan", choices=50),
    # The largest that a prover or an exact search takes.
    "partition-20": partial(shop, 20, 6, 20, "makespan", choices=6, dates=""),
    "tour-1000": partial(shop, 995, 5, 995, "total_setup"),
    "family-tour-500": partial(shop, 5000, 500, 500, "makespan", dates=""),
    "windows-1000": partial(shop, 1000, 1, 1000, "max_lateness"),
    "pricing-400": partial(shop, 400, 60, 400, "total_tardiness", choices=60),
    "pricing-400-alone": partial(shop, 400, 1, 400, "total_completion"),
    "identical-500": partial(shop, 500, 100, 300, "total_completion"),
}


class Watch:
    """The longest time between two looks at the clock, and where the second was."""

    def __init__(self) -> None:
        self.last, self.longest = clock.now(), (0.0, "")

    def look(self) -> None:
        now = clock.now()
        if now - self.last > self.longest[0]:
            frame = sys._getframe(2)
            while Path(frame.f_code.co_filename).name == "run.py" and frame.f_back:
                frame = frame.f_back
            self.longest = (
                now - self.last,
                f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}",
            )
        self.last = now


@contextmanager
def watched() -> Iterator[Watch]:
    watch, should_stop = Watch(), Run.should_stop

    def looking(run: Run) -> bool:
        watch.look()
        return should_stop(run)

    with patch.object(Run, "should_stop", looking):
        yield watch


def measure(name: str, instance: sdst.Instance, method: str, limit: float) -> sdst.Result:
    """A prover's name stands for `auto` with no other prover."""
    alone = [prover for prover in provers.PROVERS if prover.name == method not in METHODS]
    with watched() as watch, patch.object(provers, "PROVERS", alone or provers.PROVERS):
        result = sdst.solve(instance, "auto" if alone else method, time_limit=limit, threads=1)
        watch.look()
    seconds, place = watch.longest
    figures = f"{result.seconds:.1f} | {seconds:.1f}, up to {place} | {result.objective}"
    print(f"| {name} | {method} | {figures} |", flush=True)
    return result


def faults_of(name: str, methods: list[str], limit: float) -> Iterator[str]:
    instance, values = CASES[name](), {}
    problem = to_problem(instance)
    able = [key for key, method in METHODS.items() if method.support.covers(problem)]
    able += [p.name for p in provers.PROVERS if p.support.covers(problem) and p.pays(problem)]
    for method in dict.fromkeys(each for each in able if each in (methods or able)):
        try:
            result = measure(name, instance, method, limit)
        except sdst.UnsupportedError:  # a model that would not fit the memory
            continue
        values[method] = np.inf if result.objective is None else result.objective
        if result.seconds > limit + ALLOWED_OVERRUN:
            yield f"{name}: {method} took {result.seconds:.1f} s"
    for quick in ("greedy", *RULES):
        if values.get("auto", -np.inf) > values.get(quick, np.inf):
            yield f"{name}: auto is worse than {quick}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--method", action="append", default=[], help="or a prover; default: all")
    parser.add_argument("--time-limit", type=float, default=5)
    parser.add_argument("--cpu", action="store_true", help="count CPU time, on a busy machine")
    given = parser.parse_args()
    if given.cpu:
        patch.object(clock, "time", SimpleNamespace(perf_counter=time.process_time)).start()
    print("| Case | Method | Seconds | Longest without a look | Objective |\n|---|---|---|---|---|")
    faults = [f for name in given.cases for f in faults_of(name, given.method, given.time_limit)]
    raise SystemExit("\n".join(faults) or 0)


if __name__ == "__main__":
    main()
