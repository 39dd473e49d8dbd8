"""The benchmark instances: even samples of the papers' grids, and public files."""

import csv
import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import sdst_milp as sdst
from sdst_milp.experiments.sampling import even_cells

FIRST_SEED = 1000  # the methods were tuned on seeds below this
_YALAOUI = {
    "machines": [2, 3, 5],
    "alpha": [0.6, 0.8, 1.5, 2, 3],
    "setup_range": [[0.01, 0.1], [0.05, 0.1], [0.1, 0.2], [0.2, 0.5], [0.1, 0.5]],
}
_SCHUTTEN = {
    "sigma": [0.25, 0.5, 0.75],
    "a": [0.25, 0.33, 0.5],
    "k": [0.8, 0.9],
    "delta": [2, 4, 6],
}
_RANGES = [25, 100, "25n", "100n"]

GRIDS: dict[str, tuple[str, dict[str, list[Any]]]] = {
    "yalaoui": ("yalaoui-nguyen", {"jobs": [5, 10, 15, 20, 25, 30], **_YALAOUI}),
    **{f"yalaoui-{n}": ("yalaoui-nguyen", {"jobs": [n], **_YALAOUI}) for n in (10, 30, 50, 100)},
    "montoya": (
        "montoya-torres",
        {
            "jobs": [10, 20, 50, 100],
            "machines": [1, 3, 5],
            "alpha": [0.6, 1.5, 3],
            "releases": [False, True],
        },
    ),
    "noivo": (
        "noivo",
        {
            "jobs": [20, 40, 80, 150, 200],
            "release_range": _RANGES,
            "delivery_range": _RANGES,
            "max_setup": [10, 15],
        },
    ),
    "schutten": ("schutten", {"jobs": [30, 40, 50], **_SCHUTTEN}),
    "schutten-100": ("schutten", {"jobs": [100], **_SCHUTTEN}),
    "sotskov": (
        "sotskov",
        {
            "jobs": list(range(60, 281, 20)),
            "ranges": [
                {"processing_range": [least, 100], "setup_range": [0, max(least, 10)]}
                for least in (1, 10, 20, 30, 40, 50)
            ],
        },
    ),
    "noivo-shop": (
        "noivo-shop",
        {"jobs": [15, 20, 30], "machines": [15], "setup_ratio": [0.2, 0.3]},
    ),
    "due-dates": ("due-dates", {"jobs": [20, 60, 300], "machines": [1, 3, 5]}),
    "small-plants": (
        "plant",
        {"jobs": [10, 14, 25, 40], "load": [1.2, 1.6], "fitters": [0, 1], "moulds": [0, 2]},
    ),
}

FILES = {
    "yalaoui-files": ["yalaoui-30/*.json"],
    "cicirello": ["cicirello/*.instance"],
    "atsp": ["tsplib/*.atsp"],
    "vallada-small": [f"vallada-ruiz/I_{n}_*" for n in (6, 8, 10, 12)],
    "vallada-50": ["vallada-ruiz/I_50_*"],
    "vallada-large": [f"vallada-ruiz/I_{n}_*" for n in (50, 100, 250)],
    "jobshop": ["jobshop/la*", "jobshop/ta0*", "jobshop/ta10*"],
    "lawrence": ["jobshop/la*"],
    "flexible-shop": ["flexible-shop/*.fjs"],
    **{f"windows-{name}": ["time-windows/*.tw"] for name in ("makespan", "total_setup")},
    "factory": ["factory/*.json"],
    "hard-plants": ["hard-plants/*.json"],
    "flow-shop": ["flow-shop/*.json"],
    "sequential-ordering": ["sequential-ordering/*.sop"],
    "common-due-date": ["common-due-date/*.json"],
    **{f"order-acceptance-{n}": [f"order-acceptance/oas-{n}-*.json"] for n in (25, 50, 100)},
    "brucker-thiele": ["brucker-thiele/*.dat"],
    **{name: [f"{name}/*.json"] for name in ("dairy", "no-wait", "blocking")},
}


class Case(NamedTuple):
    name: str
    instance: sdst.Instance
    lower: float = -math.inf  # published bounds on the optimum
    upper: float = math.inf


def cases(
    suite: str, data: Path, count: int | None, first_seed: int = FIRST_SEED
) -> Iterator[Case]:
    """One instance a cell of a grid, or each file; with `count`, that many, spread evenly."""
    if suite in FILES:
        yield from _files(suite, data, count)
        return
    if suite in _MADE_HERE:
        yield from itertools.islice(_MADE_HERE[suite](first_seed), count)
        return
    paper, levels = GRIDS[suite]
    cells = even_cells([len(values) for values in levels.values()])
    grid = ({name: levels[name][i] for name, i in zip(levels, cell, strict=True)} for cell in cells)
    grid = (dict(factors.pop("ranges", {}), **factors) for factors in grid)
    chosen = (factors for factors in grid if paper != "sotskov" or _sotskov_ran(**factors))
    for seed, factors in enumerate(itertools.islice(chosen, count), first_seed):
        name = " ".join(str(factors[key]) for key in sorted(factors, key=lambda key: key != "jobs"))
        yield Case(name, sdst.generate(paper, seed=seed, **factors))


def _weighted_tardiness(first_seed: int, jobs: int = 100) -> Iterator[Case]:
    """By the recipe of Potts and Van Wassenhove (1985), as OR-Library states it."""
    levels = [0.2, 0.4, 0.6, 0.8, 1]
    for seed, cell in enumerate(even_cells([len(levels)] * 2), first_seed):
        tardiness, spread = (levels[index] for index in cell)
        rng = np.random.default_rng(seed)
        length, weight = rng.integers(1, 101, jobs), rng.integers(1, 11, jobs)
        first, last = (int(length.sum() * (1 - tardiness + side * spread / 2)) for side in (-1, 1))
        due = np.maximum(rng.integers(first, last + 1, jobs), 0)
        instance = sdst.from_arrays(length, weight=weight, due=due, objective="total_tardiness")
        yield Case(f"{jobs} {tardiness} {spread}", instance)


def _unrelated(first_seed: int) -> Iterator[Case]:
    """After Vallada and Ruiz (2011): times from 1 to 99, and setups from 1 to a varied limit."""
    levels = [100, 150, 200], [15, 20, 25, 30], [9, 49, 99, 124]
    for seed, cell in enumerate(even_cells([*map(len, levels)]), first_seed):
        jobs, machines, most = (values[index] for values, index in zip(levels, cell, strict=True))
        rng = np.random.default_rng(seed)
        lengths = rng.integers(1, 100, (jobs, machines))
        setups = rng.integers(1, most + 1, (machines, jobs, jobs))
        instance = sdst.from_arrays(lengths, setups, objective="makespan")
        yield Case(f"{jobs} {machines} {most}", instance)


def _shop_sums(first_seed: int) -> Iterator[Case]:
    """Job shops under total completion time, which has no critical path."""
    for seed, (jobs, machines) in enumerate([(4, 3), (10, 5), (20, 10)], first_seed):
        shop = sdst.generate("noivo-shop", jobs=jobs, machines=machines, seed=seed)
        yield Case(f"{jobs} {machines}", shop.with_objective("total_completion"))


def _large(first_seed: int, jobs: int = 3000) -> Iterator[Case]:
    """Orders in 20 families on 10 machines, by two objectives, and a plant with shifts."""
    rng = np.random.default_rng(first_seed)
    release, family = rng.integers(0, 5 * jobs, jobs), rng.integers(0, 20, jobs)
    times = rng.integers(10, 60, (20, 20)) * (1 - np.eye(20, dtype=int))
    columns = (rng.integers(5, 100, jobs), release, release + rng.integers(100, 1500, jobs), family)
    data = {
        "machines": [{"name": f"L{k}", "setups": "all"} for k in range(10)],
        "setups": {"all": {"families": [f"F{f}" for f in range(20)], "times": times.tolist()}},
        "jobs": [
            {"name": f"J{j}", "processing": p, "release": r, "due": d, "family": f"F{f}"}
            for j, (p, r, d, f) in enumerate(np.transpose(columns).tolist())
        ],
    }
    for objective in ("makespan", "total_tardiness"):
        yield Case(f"{jobs} {objective}", sdst.Instance.from_dict(data | {"objective": objective}))
    plant = sdst.generate("plant", jobs=jobs, machines=20, fitters=2, seed=first_seed)
    yield Case(f"{jobs} plant", plant)


def _tardiness(first_seed: int, jobs: int = 3000) -> Iterator[Case]:
    """Long order lists in families. The load is that of processing alone, without changeovers."""
    # Machines, families, load (None: no releases), slack, changeovers, and the greatest weight.
    shapes = {
        "overloaded": (10, 20, 1.05, (50, 1450), (10, 60), 1),
        "tight dates": (10, 20, 0.9, (0, 300), (10, 60), 1),
        "long changeovers": (5, 50, 0.95, (200, 3000), (20, 120), 10),
        "no releases": (20, 100, None, (1500, 8000), (10, 60), 10),
    }
    for seed, (name, shape) in enumerate(shapes.items(), first_seed):
        machines, families, load, slack, changeovers, heaviest = shape
        rng = np.random.default_rng(seed)
        length = rng.integers(5, 100, jobs)
        release = rng.integers(0, int(length.sum() / machines / load) if load else 1, jobs)
        instance = sdst.from_arrays(
            length,
            rng.integers(*changeovers, (families, families)) * (1 - np.eye(families, dtype=int)),
            family=rng.integers(0, families, jobs),
            machines=machines,
            release=release,
            due=release + length + rng.integers(*slack, jobs),
            weight=rng.integers(1, heaviest + 1, jobs),
            objective="total_tardiness",
        )
        yield Case(f"{jobs} {name}", instance)


_MADE_HERE = {
    "weighted-tardiness": _weighted_tardiness,
    "shop-sums": _shop_sums,
    "large": _large,
    "unrelated": _unrelated,
    "tardiness": _tardiness,
}
SUITES = [*GRIDS, *FILES, *_MADE_HERE]


def _sotskov_ran(jobs: int, setup_range: list[int], **_: Any) -> bool:
    """The paper stops at fewer jobs when setups are long."""
    return jobs <= {30: 160, 40: 120, 50: 120}.get(setup_range[1], 280)


def _files(suite: str, data: Path, count: int | None) -> Iterator[Case]:
    paths = [path for pattern in FILES[suite] for path in sorted(data.glob(pattern))]
    if not paths:
        raise SystemExit(f"{data} has no files for {suite}; docs/benchmarks.md gives the layout")
    with (data / "best-known.csv").open(encoding="utf-8") as table:
        known = {(row["file"], row["objective"]): row for row in csv.DictReader(table)}
    count = min(count or len(paths), len(paths))
    for index in range(count):
        path = paths[(2 * index + 1) * len(paths) // (2 * count)]
        instance = sdst.read(path)
        if suite.startswith("windows-"):
            instance = instance.model_copy(update={"objective": suite.removeprefix("windows-")})
        name = path.relative_to(data).as_posix()
        rows = [row for (file, _), row in known.items() if file == name]
        row = known[name, instance.objective] if len(rows) > 1 else (rows or [{}])[0]
        bounds = float(row.get("lower") or "-inf"), float(row.get("upper") or "inf")
        yield Case(path.name, instance, *bounds)
