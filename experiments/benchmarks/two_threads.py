"""Time branch and price on one thread and on two, on instances whose proof needs a search.

Both runs start from the same schedule. The speed-up compares their times to the highest bound that
both reach, so it includes the root, which has one thread.
"""

import argparse
import statistics
import time

import numpy as np

import sdst_milp as sdst


def unrelated(seed: int) -> sdst.Instance:
    """Tardiness on unrelated machines with long setups, where the tree has many nodes."""
    rng, jobs, machines = np.random.default_rng(seed), 50, 6
    return sdst.from_arrays(
        rng.integers(30, 70, (jobs, machines)),
        rng.integers(0, 40, (jobs, jobs)),
        release=rng.integers(0, 200, jobs),
        due=rng.integers(150, 450, jobs),
        objective="total_tardiness",
    )


def yalaoui(seed: int) -> sdst.Instance:
    """The cell of Yalaoui and Nguyen's grid whose sweeps are widest."""
    factors = {"machines": 5, "alpha": 0.8, "setup_range": [0.01, 0.1]}
    return sdst.generate("yalaoui-nguyen", jobs=100, seed=seed, **factors)


SEARCHES = {"tree": (unrelated, [0, 2]), "sweep": (yalaoui, [8])}


def seconds_to(bound: float, result: sdst.Result) -> float:
    return next(p.seconds for p in result.trace if p.bound is not None and p.bound >= bound)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("search", choices=SEARCHES)
    parser.add_argument("seeds", type=int, nargs="*")
    parser.add_argument("--time-limit", type=float, default=40)
    given = parser.parse_args()
    make, seeds = SEARCHES[given.search]
    speedups = []
    for seed in given.seeds or seeds:
        instance = make(seed)
        start = sdst.solve(instance, threads=2, time_limit=given.time_limit / 8)
        settings = {"time_limit": given.time_limit, "start": start, "options": {"incumbent": False}}
        results = []
        for threads in (1, 2):
            began = time.process_time()
            result = sdst.solve(instance, "branch-and-price", threads=threads, **settings)
            work = f"{time.process_time() - began:.1f} s of CPU, {result.nodes or 0} nodes"
            print(f"  seed {seed}, {threads} threads: {result}; {work}", flush=True)
            results.append(result)
        bound = min(result.bound for result in results)
        one, two = (seconds_to(bound, result) for result in results)
        print(f"  seed {seed}: a bound of {bound:g} after {one:.1f} s and {two:.1f} s", flush=True)
        speedups.append(one / two)
    print(f"{given.search}: speed-up {statistics.geometric_mean(speedups):.2f}")


if __name__ == "__main__":
    main()
