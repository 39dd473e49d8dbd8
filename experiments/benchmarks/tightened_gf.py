"""Solve a suite with `gf`, on one thread a run. docs/benchmarks.md has the commands.

Each run is a line of the file OUT, and a run that is there already is not made again.
"""

import argparse
import json
import math
import statistics
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any

from suites import FILES, FIRST_SEED, GRIDS, Case, cases

import sdst_milp as sdst

Record = dict[str, Any]


def solve(case: Case, time_limit: float, options: dict[str, str]) -> Record:
    result = sdst.solve(case.instance, "gf", options=options, time_limit=time_limit, threads=1)
    value = math.inf if result.objective is None else result.objective
    if value < case.lower or (result.bound is not None and result.bound > case.upper):
        raise SystemExit(f"{case.name}: {result} contradicts {case.lower} to {case.upper}")
    fields = ("status", "objective", "bound", "gap", "seconds", "build_seconds", "nodes")
    # With one arc into each job, tightening has left the solver nothing but the start to check.
    is_start_alone = bool(result.tighten_closed)
    return {name: getattr(result, name) for name in fields} | {"start_alone": is_start_alone}


def summary(records: list[Record]) -> str:
    proved = [record for record in records if record["status"] == "optimal"]
    seconds = [record["seconds"] for record in records]
    gaps = [100 * record["gap"] for record in records if record["gap"] is not None]
    return (
        f"{len(proved)} of {len(records)} proved, "
        f"{sum(record['start_alone'] for record in proved)} of them with only the start left; "
        f"median {statistics.median(seconds):.2f} s, mean {statistics.mean(seconds):.1f} s; "
        f"largest gap {max(gaps, default=math.nan):.2f}%"
    )


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=[*GRIDS, *FILES])
    parser.add_argument("out", type=Path, help="a file of JSON lines")
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="after tighten=true"
    )
    parser.add_argument("--count", type=int, help="an even sample of this size")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--data", type=Path, default=Path("data"), help="the public files")
    return parser.parse_args()


def main() -> None:
    given = arguments()
    options = {"tighten": "true"} | dict(setting.split("=") for setting in given.set)
    settings = [given.suite, given.first_seed, given.time_limit, options]
    chosen = {
        json.dumps([case.name, *settings], sort_keys=True): case
        for case in cases(given.suite, given.data, given.count, given.first_seed)
    }
    with (
        given.out.open("a+", encoding="utf-8") as out,
        ProcessPoolExecutor(given.workers) as pool,
    ):
        out.seek(0)
        done = {record["key"]: record for record in map(json.loads, out)}
        waiting = {
            pool.submit(solve, case, given.time_limit, options): key
            for key, case in chosen.items()
            if key not in done
        }
        for future in as_completed(waiting):
            key = waiting[future]
            record = done[key] = {"key": key} | future.result()
            print(json.dumps(record), file=out, flush=True)
            print(
                f"  {chosen[key].name}: {record['status']}, {record['seconds']:.1f} s", flush=True
            )
    print(f"{given.suite}: {summary([done[key] for key in chosen])}")


if __name__ == "__main__":
    main()
