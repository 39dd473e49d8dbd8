"""Runs a fixed sample of every benchmark class here and at an earlier commit, in pairs.

`make bench` calls it. With `--without`, the other side is this checkout less one prover or search.
docs/benchmarks.md says how to read the output.
"""

import argparse
import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from sample import Trial, sample

ROOT = Path(__file__).parents[2]
WORK = ROOT / "build" / "bench"
# One side is worse than the other on an instance if it is behind by more than these.
VALUE_NOISE, BOUND_NOISE = 0.01, 0.01  # shares of the objective
TIME_NOISE, TIME_SHIFT = 1.5, 0.5  # a ratio of the times to a proof, each plus so many seconds
# A search on two threads varies by more than that from run to run. So a difference counts once one
# side has been behind in the same thing on LEAD more seeds than the other, within SEEDS pairs.
LEAD, SEEDS = 4, 6
Outcome = dict[str, Any]


class Side:
    """A checkout in a process of its own, which solves one instance at a time."""

    def __init__(self, checkout: Path, without: str | None = None) -> None:
        """`without` names a source to leave out. Empty text leaves none out, but watches them."""
        environment = os.environ | {"PYTHONPATH": str(checkout)}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        settings: dict[str, Any] = {"env": environment, "cwd": checkout, "text": True}
        if not without:
            subprocess.run([sys.executable, "-m", "sdst_milp", "compile"], check=True, **settings)
        command = [sys.executable, str(Path(__file__).with_name("yardstick_side.py"))]
        command += [] if without is None else [without]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **settings
        )

    def solve(self, trial: Trial, seed: int) -> Outcome:
        request = {"instance": str(trial.file), "seed": seed, **trial.settings}
        print(json.dumps(request), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())

    def close(self) -> None:
        self.process.communicate()


def exported(commit: str) -> Path:
    """The package as it was at a commit."""
    name = subprocess.check_output(["git", "rev-parse", "--short", commit], cwd=ROOT, text=True)
    folder = WORK / name.strip()
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", commit, "sdst_milp"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder


def deficit(one: Outcome, other: Outcome, limit: float) -> str | None:
    """In what `one` is behind `other` by more than noise."""
    if other["objective"] is None:
        return None
    if one["objective"] is None:
        return "plan"
    scale = max(abs(one["objective"]), abs(other["objective"]), 1)
    if one["objective"] - other["objective"] > VALUE_NOISE * scale:
        return "value"
    if other["bound"] is not None and (
        one["bound"] is None or other["bound"] - one["bound"] > BOUND_NOISE * scale
    ):
        return "bound"
    mine, theirs = (
        (side["seconds"] if side["status"] == "optimal" else limit) + TIME_SHIFT
        for side in (one, other)
    )
    return "time" if mine > TIME_NOISE * theirs else None


def require_consistent(trial: Trial, outcomes: list[Outcome]) -> None:
    values = [trial.upper, *(o["objective"] for o in outcomes if o["objective"] is not None)]
    bounds = [trial.lower, *(o["bound"] for o in outcomes if o["bound"] is not None)]
    if max(bounds) > min(values) or any(o["status"] == "infeasible" for o in outcomes):
        raise SystemExit(f"{trial.name}: a claim contradicts a schedule: {outcomes}")


def compared(trial: Trial, here: Side, there: Side, ours: Outcome | None) -> dict[str, Any]:
    """Pairs of runs, in alternating order. `ours` is a run here with the first seed, if known."""
    pairs, limit = [], trial.settings["time_limit"]
    behind: Counter[str] = Counter()  # how much more often this side was, by what in
    for seed in range(SEEDS):
        sides = (here, there) if (seed + len(trial.name)) % 2 else (there, here)
        made = {
            side: ours if ours and side is here and not seed else side.solve(trial, seed)
            for side in sides
        }
        pairs.append((made[here], made[there]))
        behind.update(filter(None, [deficit(made[here], made[there], limit)]))
        behind.subtract(filter(None, [deficit(made[there], made[here], limit)]))
        lead = max(map(abs, behind.values()), default=0)
        if not 0 < lead < LEAD or lead + SEEDS - 1 - seed < LEAD:
            break
    require_consistent(trial, [outcome for pair in pairs for outcome in pair])
    found = {"worse" if n > 0 else "better": what for what, n in behind.items() if abs(n) >= LEAD}
    return {"class": trial.group, "name": trial.name, "limit": limit, "pairs": pairs, **found}


def brief(outcome: Outcome) -> str:
    figures = "{objective} >= {bound} in {seconds:.1f} s; {found_by}; {proved_by}"
    return figures.format(**outcome)


def print_classes(rows: list[dict[str, Any]]) -> None:
    print("\n| Class | Proved, here / there | Mean time (s) | Mean gap (%) | Worse | Better |")
    print("|---|---|---|---|---|---|")
    by_class = defaultdict(list)
    for row in rows:
        by_class[row["class"]].append(row)
    for name, members in by_class.items():
        sides = list(zip(*(row["pairs"][0] for row in members), strict=True))
        proved = [str(sum(o["status"] == "optimal" for o in side)) for side in sides]
        seconds = [f"{statistics.mean(o['seconds'] for o in side):.2f}" for side in sides]
        gaps = [[1 if o["gap"] is None else o["gap"] for o in side] for side in sides]
        cells = [
            f"{' / '.join(proved)} of {len(members)}",
            " / ".join(seconds),
            " / ".join(f"{100 * statistics.mean(side):.2f}" for side in gaps),
            *(", ".join(r[word] for r in members if word in r) for word in ("worse", "better")),
        ]
        print(f"| {name} | {' | '.join(cells)} |")


def print_sources(rows: list[dict[str, Any]]) -> None:
    outcomes = [row["pairs"][0][0] for row in rows]
    found = Counter(o["found_by"] for o in outcomes)
    gave = Counter(((o["proved_by"] or "").partition(" via ")[0], o["status"]) for o in outcomes)
    print("\n| Source | Found the plan | Proved it optimal | Gave the bound of an open run |")
    print("|---|---|---|---|")
    for source in sorted(filter(None, {*found, *(source for source, _ in gave)})):
        counts = found[source], gave[source, "optimal"], gave[source, "feasible"]
        print(f"| {source} | {' | '.join(map(str, counts))} |")


def run_pairs(
    trials: list[Trial], here: Side, there: Side, known: dict[str, Outcome]
) -> list[dict[str, Any]]:
    rows = []
    for trial in trials:
        rows.append(row := compared(trial, here, there, known.get(trial.name)))
        verdict = "".join(f"  {w.upper()}: {row[w]}" for w in ("worse", "better") if w in row)
        print(trial.name + verdict, *map(brief, row["pairs"][0]), sep="\n    ", flush=True)
    there.close()
    return rows


def leave_out(sources: list[str], trials: list[Trial], here: Side) -> None:
    """For each source, the instances on which it ran and on which it is missed."""
    known = {trial.name: here.solve(trial, 0) for trial in trials}
    print_sources([{"pairs": [[outcome]]} for outcome in known.values()])
    summary = []
    for source in sources or sorted({name for o in known.values() for name in o["ran"]}):
        print(f"\nWithout {source}:", flush=True)
        met = [trial for trial in trials if source in known[trial.name]["ran"]]
        # Where it gave nothing, leaving it out can only save time.
        decided = [trial for trial in met if source in known[trial.name]["gave"]]
        rows = run_pairs(decided, here, Side(ROOT, source), known)
        missed = [f"{row['name']} ({row['better']})" for row in rows if "better" in row]
        summary.append(f"| {source} | {len(met)} | {len(decided)} | {'; '.join(missed)} |")
    print("\n| Source | Ran on | Gave a plan or a bound on | Worse without it |\n|---|---|---|---|")
    print(*summary, sep="\n")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("classes", nargs="*", help="only these")
    parser.add_argument("--against", default="HEAD", metavar="COMMIT")
    parser.add_argument("--without", nargs="*", metavar="SOURCE", help="by default each in turn")
    parser.add_argument("--data", type=Path, default=Path("data"), help="the public files")
    given = parser.parse_args()
    trials = list(sample(given.data, WORK / "instances", given.classes))
    here = Side(ROOT, None if given.without is None else "")
    try:
        if given.without is not None:
            leave_out(given.without, trials, here)
            return 0
        rows = run_pairs(trials, here, Side(exported(given.against)), {})
    finally:
        here.close()
    (WORK / "pairs.json").write_text(json.dumps(rows))
    print_classes(rows)
    print_sources(rows)
    return any("worse" in row for row in rows)


if __name__ == "__main__":
    sys.exit(main())
