"""How long a planner waits for the reasons of all late orders, and for each question.

    python experiments/benchmarks/questions.py INSTANCE [--plan FILE] [--seconds 20]

Without --plan, the instance is first solved for that many seconds. The reasons are timed in this
process, from the checked plan. Each question is timed as a whole command with default options,
Python's start included. The targets are 1 s and 10 s. Run `sdst compile` first.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import sdst_milp as sdst
from sdst_milp.planning.reasons import Reasons
from sdst_milp.planning.view import PlanView


def ask(label: str, *arguments: object) -> None:
    began = time.perf_counter()
    command = [sys.executable, "-m", "sdst_milp", *map(str, arguments), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - began
    answer = json.loads(done.stdout)["answer"] if done.stdout else [done.stderr]
    print(f"{seconds:6.2f} s  {label}", *answer, sep="\n            ")


def changed(instance: sdst.Instance, path: Path, **fields: object) -> Path:
    sdst.write(sdst.Instance.from_dict(instance.to_dict() | fields), path)
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("--plan", type=Path)
    parser.add_argument("--seconds", type=float, default=20)
    given = parser.parse_args()
    instance = sdst.read(given.instance)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        plan = given.plan or folder / "plan.json"
        if given.plan is None:
            sdst.solve(instance, time_limit=given.seconds, out=plan)
        verdict = sdst.check(instance, plan)

        began = time.perf_counter()
        view = PlanView(verdict)
        reasons, late = Reasons(view), [e for e in view.dated_orders.values() if e.tardiness]
        explained = sum(bool(reasons.late(entry.job)) for entry in late)
        print(
            f"{time.perf_counter() - began:6.2f} s  reasons for {explained} of {len(late)} orders"
        )

        for is_certain in (False, True):
            orders = [e.order for e in late if bool(reasons.in_any_plan(e.order)) == is_certain]
            for order in orders[-1:]:
                ask("why", "why", given.instance, "--plan", plan, "--job", order)

        data = instance.to_dict()
        jobs = [*data["jobs"], data["jobs"][0] | {"name": "new order", "due": 0}]
        with_order = changed(instance, folder / "new.json", jobs=jobs)
        ask(
            "promise, the first order again",
            "promise",
            with_order,
            "--plan",
            plan,
            "--job",
            "new order",
        )

        if crew := instance.machines[0].crew:
            own = instance.shared_resources[crew]
            more = data["resources"] | {crew: own.model_dump() | {"count": own.count + 1}}
            other = changed(instance, folder / "other.json", resources=more)
            ask(f"compare, one more of {crew!r}", "compare", given.instance, other, "--plan", plan)

        row = verdict.schedule[len(verdict.schedule) // 2]
        move = "--job", row.job, "--step", row.operation, "--start", round(row.start / 2)
        ask("retime, to half its start", "retime", given.instance, plan, *move)


if __name__ == "__main__":
    main()
