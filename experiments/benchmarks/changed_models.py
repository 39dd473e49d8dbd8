"""Checks claims about changed models, and their exported files, against optima with no horizon.

python experiments/benchmarks/changed_models.py --seeds 400
"""

import argparse
import logging
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

from tests.formulations.test_horizons import check_case, check_plant

MODELS = ("gf", "disjunctive", "linear-ordering", "plant")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=400)
    logging.disable(logging.WARNING)
    counts: Counter[tuple[str, str]] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(parser.parse_args().seeds):
            model, file = MODELS[seed // 2 % len(MODELS)], Path(folder, "model.mps")
            checks = {
                "random rules": (check_case, seed, model, file),
                "plants": (check_plant, seed),
            }
            for kind, (check, *arguments) in checks.items():
                try:
                    counts[kind, "proved" if check(*arguments) else "no claim"] += 1
                except AssertionError:
                    counts[kind, "WRONG"] += 1
                    print(f"WRONG: {kind}, seed {seed}", flush=True)
    for (kind, outcome), count in sorted(counts.items()):
        print(f"{kind}: {outcome} {count}")
    return any(outcome == "WRONG" for _, outcome in counts)


if __name__ == "__main__":
    sys.exit(main())
