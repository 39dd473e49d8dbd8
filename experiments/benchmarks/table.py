"""Makes all the runs of docs/benchmarks.md, and prints its table. Needs the extra `peers`.

Each finished row is kept in the folder OUT, so a second call makes only the missing ones.
"""

import argparse
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from peers import run_peer
from solve_suites import Memory, solve, summary, value_at
from suites import Case, cases

import sdst_milp as sdst

THREADS, FIRST_SEED = 2, 3000
PEER_SECONDS, PEER_CASES = 10, 2
PEER_OPERATIONS = 1000  # a larger model can take minutes to build
CP_SAT, BOTH = ("cp-sat",), ("cp-sat", "pyjobshop")


class Row(NamedTuple):
    """A sample of a suite for `auto`, and the peers that can state it."""

    suite: str
    count: int | None
    seconds: int
    peers: tuple[str, ...] = ()
    with_cp_sat: bool = False  # whether `auto` may use OR-Tools itself

    @property
    def name(self) -> str:
        return self.suite + ", with cpsat" * self.with_cp_sat


ROWS = (
    Row("yalaoui", None, 60),
    Row("yalaoui-files", 10, 60, BOTH),
    Row("yalaoui-50", 25, 60),
    Row("yalaoui-100", 10, 60),
    Row("montoya", 36, 20, BOTH),
    Row("noivo", 64, 60, BOTH),
    Row("schutten", 54, 20, BOTH),
    Row("schutten-100", 18, 10),
    Row("sotskov", 12, 20, BOTH),
    Row("atsp", None, 20, CP_SAT),  # PyJobShop cannot order tasks of no length
    Row("vallada-50", None, 10, BOTH),
    Row("unrelated", 8, 20),
    Row("cicirello", 4, 20, BOTH),
    Row("weighted-tardiness", 3, 20),
    Row("windows-makespan", None, 10, CP_SAT),
    Row("lawrence", 8, 10, BOTH),
    Row("lawrence", 8, 10, with_cp_sat=True),
    Row("flexible-shop", 4, 10, BOTH),
    Row("factory", 3, 10),
    Row("flow-shop", None, 20, BOTH),
    Row("hard-plants", None, 20),
    Row("sequential-ordering", 4, 10),
    Row("common-due-date", 5, 10, BOTH),
    Row("order-acceptance-50", 3, 10),
    Row("dairy", 2, 20),
    Row("no-wait", None, 10, BOTH),
    Row("blocking", 2, 10, BOTH),
    Row("tardiness", None, 20),
)
# The other rows: a script and its arguments.
SCRIPTS = {
    "moulding": "seeds.py {data}/hard-plants/moulding.json",
    "gf-30": "tightened_gf.py yalaoui-30 {out}/gf.jsonl --time-limit 30 --workers 2",
    "gf-50": "tightened_gf.py yalaoui-50 {out}/gf.jsonl --time-limit 60 --workers 2 --count 16",
    "lns": "lns.py --seconds 10",
    "sweep-threads": "two_threads.py sweep",
    "tree-threads": "two_threads.py tree --time-limit 24",
    "scale": "scale.py --jobs 30000 --time-limit 20",
    "scale-plant": "scale.py --jobs 10000 --time-limit 20 --plant total_tardiness",
    "tables": "tables.py",
    "questions": "questions.py {data}/hard-plants/moulding.json",
    "starting": "starting.py demo jobs-20 --first 1 --warm 3",
    "time-limits": "time_limits.py --method auto --time-limit 2 families-3000 machines-2000",
}


def beside(peer: str, runs: list[tuple[Case, sdst.Result]]) -> str:
    """A peer's proofs, and how far its plans are from those that `auto` had in the same time."""
    runs = [(case, ours) for case, ours in runs if len(ours.schedule) <= PEER_OPERATIONS]
    count = min(PEER_CASES, len(runs))
    sample = [runs[(2 * k + 1) * len(runs) // (2 * count)] for k in range(count)]
    proved, missing, excess = 0, 0, []
    for case, ours in sample:
        theirs = run_peer(peer, case.instance, PEER_SECONDS, THREADS)
        print(f"  {case.name}: {theirs}", flush=True)
        if theirs.objective is None:
            missing += 1
            continue
        if ours.bound is not None and theirs.objective < ours.bound:
            raise SystemExit(f"{case.name}: {theirs} contradicts {ours}")
        proved += theirs.status == "optimal"
        value = value_at(ours, PEER_SECONDS)
        excess.append(100 * (theirs.objective - value) / max(abs(value), 1))
    ours_proved = sum(r.status == "optimal" and r.seconds <= PEER_SECONDS for _, r in sample)
    plans = [f"{statistics.mean(excess):+.1f}%"] if excess else []
    plans += [f"no plan on {missing}"] * bool(missing)
    return "; ".join([*plans, f"{proved}:{ours_proved}"])


def suite_row(row: Row, data: Path, memory: Memory) -> str:
    """Make a row's runs, and give its line of the table."""
    memory.peak, options = 0, {"cp_sat": row.with_cp_sat}
    runs = [
        (case, solve(case, "auto", time_limit=row.seconds, threads=THREADS, options=options))
        for case in cases(row.suite, data, row.count, FIRST_SEED)
    ]
    cells = [row.name, f"{row.seconds} s", f"{summary(runs)}; {memory.peak} MB"]
    cells += [beside(peer, runs) if peer in row.peers else "" for peer in BOTH]
    return f"| {' | '.join(cells)} |\n"


def script_output(line: str, data: Path, out: Path) -> str:
    script, *arguments = (word.format(data=data, out=out) for word in line.split())
    command = [sys.executable, Path(__file__).with_name(script), *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="a folder for the rows")
    parser.add_argument("--data", type=Path, default=Path("data"), help="the public files")
    parser.add_argument("--only", nargs="+", metavar="ROW", help="these rows, in this order")
    given = parser.parse_args()
    given.out.mkdir(parents=True, exist_ok=True)
    rows, memory = {row.name: row for row in ROWS}, Memory()
    paths = {name: given.out / f"{name}.txt" for name in given.only or [*rows, *SCRIPTS]}
    for name, path in paths.items():
        if not path.exists():
            began = time.perf_counter()
            if name in rows:
                path.write_text(suite_row(rows[name], given.data, memory), encoding="utf-8")
            else:
                output = script_output(SCRIPTS[name], given.data, given.out)
                path.write_text(f"{name}:\n{output}", encoding="utf-8")
            print(f"{name} took {time.perf_counter() - began:.0f} s", flush=True)
    print(*(path.read_text(encoding="utf-8") for path in paths.values()), sep="")


if __name__ == "__main__":
    main()
