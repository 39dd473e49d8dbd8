"""Each solver's claims against an exact reference, on numbers of every size and on near ties.

Run it from the repository's root: python -m experiments.benchmarks.solver_claims
It needs the extras scip and cpsat, and the programs cbc and glpsol.
"""

import argparse
import math
import random
import signal
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import sdst_milp as sdst
from sdst_milp.catalog import METHODS
from sdst_milp.exact import cp_sat
from sdst_milp.problem.scaling import to_problem
from tests.support.large_numbers import LargeCase, false_claims, large_case
from tests.support.plant_stages import claimed, stages_of

MILP_SOLVERS = ("highs", "scip", "cbc", "glpk")
MODELS = ("gf", "sf", "tsp", "linear-ordering", "disjunctive", "plant")
REPORT_EVERY = 500
SECONDS = 1  # for each solve; nearly all end much sooner
BANDS = (3, 5, 6, 7, 9, 13)  # the table's columns, by the digits of the largest time in steps

Outcome = tuple[bool, list[str]]  # whether it ended in a proof, and the false claims


def solved(case: LargeCase, instance: sdst.Instance, method: Any, **arguments: Any) -> Outcome:
    result = sdst.solve(instance, method, **{"time_limit": SECONDS, "threads": 1} | arguments)
    return result.status in ("optimal", "infeasible"), false_claims(case, result)


def relaxed(case: LargeCase, instance: sdst.Instance, model: str) -> Outcome:
    bound = sdst.bound(instance, model, time_limit=SECONDS)
    is_false = bound is not None and bound > case.best[0] + 1e-6
    return bound is not None, [f"an LP bound of {bound}"] * is_false


def as_prover(case: LargeCase) -> Outcome:
    """CP-SAT as `auto` calls it. `auto` itself would enumerate an instance this small."""
    problem, best = stages_of(case.data, case.best)[0]
    if not cp_sat.SUPPORT.covers(problem):
        raise sdst.UnsupportedError

    def work(run: Any) -> None:
        run.prove(-problem.largest_value)  # a bound to bisect from
        cp_sat.prove(run.part(seconds=SECONDS))

    state = claimed(work, problem, None)
    return state.bound >= state.value, [f"a bound of {state.highest} steps"] * (
        state.highest > best
    )


def add_idle_row(model: Any, instance: sdst.Instance) -> None:
    """Change a model, so that it is solved as an extension, but not its optimum."""
    import pyomo.environ as pyo

    model.spare = pyo.Var(bounds=(0, 1))
    model.spare_row = pyo.Constraint(expr=model.spare >= 0.5)


def trials(seed: int, case: LargeCase) -> Iterator[tuple[str, str, Callable[[], Outcome]]]:
    """Every solver once, and one further path, each with its row in the table and its details."""
    rng, instance = random.Random(f"paths {seed}"), sdst.Instance.from_dict(case.data)
    problem = to_problem(instance)
    model = rng.choice([name for name in MODELS if METHODS[name].support.covers(problem)])
    start, solve = rng.choice([None, None, "greedy"]), partial(solved, case, instance)
    for solver in MILP_SOLVERS:
        yield solver, f"{model} from {start}", partial(solve, model, solver=solver, start=start)
    threads = rng.choice([1, 1, 2])
    yield "cp-sat", f"from {start}", partial(solve, "cp-sat", start=start, threads=threads)
    path = rng.choice(["extended", "extended", "bound", "prover"])
    if path == "extended":
        solver, method = rng.choice(MILP_SOLVERS), sdst.extend(model, add_idle_row)
        yield "extended models", f"{model} on {solver}", partial(solve, method, solver=solver)
    elif path == "bound":
        yield "sdst bound", model, partial(relaxed, case, instance, model)
    else:
        yield "cp-sat in auto", "", partial(as_prover, case)


def report(instances: int, tally: dict[str, Counter]) -> None:
    bands = " | ".join(f"to 1e{digits}" for digits in BANDS)
    print(f"\n{instances:,} instances. Proofs among the runs, by the largest time in steps:\n")
    print(f"| Path | Runs | With a false claim | {bands} |\n{'|---' * (3 + len(BANDS))}|")
    for name, counts in tally.items():
        shares = (f"{counts['proved', b] / max(counts['runs', b], 1):.0%}" for b in BANDS)
        runs = sum(counts["runs", band] for band in BANDS)
        print(f"| {name} | {runs:,} | {counts['false']} | {' | '.join(shares)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first instance's seed")
    parser.add_argument(
        "--digits", type=float, nargs=2, default=(0, 13), help="of the largest time, from and to"
    )
    parser.add_argument("paths", nargs="*", help="only these rows of the table")
    given, done = parser.parse_args(), 0
    tally: dict[str, Counter] = defaultdict(Counter)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        for seed in range(given.first, given.first + given.instances):
            case = large_case(seed, given.digits)
            band = next((b for b in BANDS if math.log10(case.steps) <= b), BANDS[-1])
            for name, details, trial in trials(seed, case):
                if given.paths and name not in given.paths:
                    continue
                try:
                    is_proved, faults = trial()
                except sdst.UnsupportedError:
                    continue
                except sdst.InputError as error:  # no claim, but worth a look
                    print(f"seed {seed}, {name} {details} is refused: {error}", flush=True)
                    is_proved, faults = False, []
                tally[name].update({("runs", band): 1, ("proved", band): is_proved})
                tally[name]["false"] += bool(faults)
                if faults:
                    wrong = ", ".join(faults)
                    print(f"seed {seed}, {name} {details}: {wrong}; best {case.best}", flush=True)
            done += 1
            if done % REPORT_EVERY == 0 and done < given.instances:
                report(done, tally)
    except KeyboardInterrupt:
        pass
    finally:
        report(done, tally)
    raise SystemExit(any(counts["false"] for counts in tally.values()))


if __name__ == "__main__":
    main()
