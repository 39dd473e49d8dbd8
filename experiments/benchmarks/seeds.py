"""Solves one file with several seeds, to show how much the plan depends on luck."""

import argparse
from pathlib import Path

from solve_suites import value_at

import sdst_milp as sdst

EARLY_SECONDS = 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--time-limit", type=float, default=20)
    given = parser.parse_args()
    instance = sdst.read(given.instance)
    for seed in range(given.seeds):
        result = sdst.solve(instance, seed=seed, time_limit=given.time_limit, threads=2)
        print(f"seed {seed}: {value_at(result, EARLY_SECONDS)} after {EARLY_SECONDS} s; {result}")


if __name__ == "__main__":
    main()
