"""The speed of the papers' methods. Run: python experiments/benchmarks/paper_methods.py"""

import argparse
import itertools
import statistics
import time
from typing import Any

import sdst_milp as sdst
from sdst_milp.bounds.quick import QUICK_BOUNDS
from sdst_milp.problem.scaling import to_problem


def schutten(repeats: int, time_limit: float) -> None:
    grid = itertools.product((0.25, 0.5, 0.75), (0.25, 0.33, 0.5), (0.8, 0.9), (2, 4, 6))
    results = [
        sdst.solve(
            sdst.generate("schutten", jobs=50, sigma=sigma, a=a, k=k, delta=delta, seed=seed),
            "schutten-bb",
            time_limit=time_limit,
        )
        for sigma, a, k, delta in grid
        for seed in range(repeats)
    ]
    seconds = [result.seconds for result in results]
    print(
        f"schutten-bb, 50 jobs: {proved(results)} within {time_limit:g} s (target 95%); "
        f"median {statistics.median(seconds):.2f} s, longest {max(seconds):.2f} s"
    )


def sotskov(time_limit: float) -> None:
    instances = [sdst.generate("sotskov", jobs=60, seed=seed) for seed in range(10)]
    results = [sdst.solve(each, "sotskov-bb", time_limit=time_limit) for each in instances]
    rate = sum(result.nodes or 0 for result in results) / sum(result.seconds for result in results)
    print(
        f"sotskov-bb, 60 jobs: {rate:,.0f} nodes a second (target 100,000); "
        f"{proved(results)} within {time_limit:g} s, "
        f"largest gap {max(result.gap or 0 for result in results):.2%}"
    )


def proved(results: list[sdst.Result]) -> str:
    return f"{sum(result.status == 'optimal' for result in results)} of {len(results)} proved"


def pass_milliseconds(instance: sdst.Instance, method: str, **options: Any) -> float:
    """The median time of the method itself, the evaluation of its schedule included."""
    runs = [sdst.solve(instance, method, options=options) for _ in range(7)]
    return 1000 * statistics.median(result.solve_seconds or 0 for result in runs)


def rules() -> None:
    shop = sdst.generate("noivo-shop", jobs=100, machines=20)
    names = sdst.solve(shop, "dispatch").details["objective_by_rule"]
    slowest = max(pass_milliseconds(shop, "dispatch", rule=rule) for rule in names)
    print(f"dispatch, 100 x 20: {slowest:.1f} ms for the slowest rule (target 50)")
    line = sdst.generate("noivo", jobs=200, release_range=25)
    slowest = max(pass_milliseconds(line, "schrage", p=p) for p in range(0, 101, 20))
    print(f"schrage, 200 jobs: {slowest:.2f} ms for the slowest pass (target 1)")


def quick_bounds(jobs: int = 30_000, families: int = 20) -> None:
    slowest: dict[str, float] = {}
    for machines, objective in itertools.product((1, 10), ("makespan", "total_completion")):
        instance = sdst.from_arrays(
            [1 + 37 * j % 100 for j in range(jobs)],
            [[(f != g) * (5 + f * g % 9) for g in range(families)] for f in range(families)],
            initial=[5] * families,
            family=[j % families for j in range(jobs)],
            release=[7919 * j % (50 * jobs // machines) for j in range(jobs)],
            machines=machines,
            objective=objective,
        )
        problem = to_problem(instance)
        for name, bound in QUICK_BOUNDS.items():
            if bound(problem) is not None:  # this first call also compiles
                began = time.perf_counter()
                bound(problem)
                slowest[name] = max(slowest.get(name, 0), time.perf_counter() - began)
    print(f"bounds, {jobs:,} jobs:", ", ".join(f"{k} {x:.3f} s" for k, x in slowest.items()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=2, help="instances for each of 54 settings")
    parser.add_argument("--schutten-limit", type=float, default=60)
    parser.add_argument("--sotskov-limit", type=float, default=5)
    arguments = parser.parse_args()
    rules()
    quick_bounds()
    sotskov(arguments.sotskov_limit)
    schutten(arguments.repeats, arguments.schutten_limit)
