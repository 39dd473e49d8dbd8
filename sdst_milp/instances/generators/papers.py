"""The papers' test protocols. docs/generators.md states each, with the readings chosen."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np

from ..errors import InputError
from ..lenient import number, switch, whole
from ..limits import MAX_FAMILIES, MAX_OPERATIONS
from .factors import (
    Jobs,
    Machines,
    Ratio,
    Share,
    Span,
    TimeRange,
    interval,
    parse_ratio,
    span_length,
)
from .stream import Stream

Data = dict[str, Any]


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{index + 1}" for index in range(count)]


def identical_machines(objective: str, machines: int, table: Data, **columns: Any) -> Data:
    """An instance on identical machines. Each of `columns` has a job field's values."""
    rows = list(zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True))
    names = numbered("J", len(rows))
    return {
        "objective": objective,
        "machines": [{"name": name, "setups": "setups"} for name in numbered("M", machines)],
        "jobs": [
            {"name": name, **dict(zip(columns, row, strict=True))}
            for name, row in zip(names, rows, strict=True)
        ],
        "setups": {"setups": {"families": names} | table},
    }


def yalaoui_nguyen(
    stream: Stream,
    jobs: Jobs = 10,
    machines: Machines = 2,
    alpha: Ratio = 0.6,
    setup_range: Annotated[Sequence[float], interval(parse_ratio)] = (0.1, 0.5),
) -> Data:
    processing = stream.integers("processing", 1, 100, jobs)
    low, high = setup_range
    factor = low + (high - low) * stream.uniform("setups", jobs, jobs)
    setups = np.rint(factor * np.minimum.outer(processing, processing)).astype(np.int64)
    np.fill_diagonal(setups, 0)
    return identical_machines(
        "total_completion",
        machines,
        {"times": setups.tolist()},
        processing=processing,
        release=stream.integers("release", 0, 50.5 * alpha * jobs / machines, jobs),
    )


def montoya_torres(
    stream: Stream,
    jobs: Jobs = 20,
    machines: Machines = 3,
    alpha: Ratio = 1.5,
    releases: Annotated[bool, switch] = True,
) -> Data:
    processing = stream.integers("processing", 1, 100, jobs)
    return identical_machines(
        "makespan",
        machines,
        {"times": stream.matrix("setups", 0, processing.min(), jobs).tolist()},
        processing=processing,
        release=stream.integers("release", 0, alpha * jobs if releases else 0, jobs),
    )


def noivo(
    stream: Stream,
    jobs: Jobs = 40,
    release_range: Span = "25n",
    delivery_range: Span = "25n",
    max_setup: Annotated[int, whole(1, 10**6)] = 10,
) -> Data:
    return identical_machines(
        "max_delivery",
        1,
        {"times": stream.matrix("setups", 1, max_setup, jobs).tolist()},
        processing=stream.integers("processing", 1, 50, jobs),
        release=stream.integers("release", 1, span_length(release_range, jobs), jobs),
        delivery=stream.integers("delivery", 1, span_length(delivery_range, jobs), jobs),
    )


def random_shop(
    stream: Stream,
    jobs: Jobs = 15,
    machines: Machines = 15,
    setup_ratio: Annotated[float | None, parse_ratio] = 0.2,
    is_flow_shop: bool = False,
) -> Data:
    """A shop in Taillard's manner, with Noivo and Ramalhinho-Lourenco's setups or with none."""
    if jobs * machines > MAX_OPERATIONS:
        raise InputError(f"{jobs * machines:,} operations; the limit is {MAX_OPERATIONS:,}")
    processing = stream.integers("processing", 1, 99, jobs, machines)
    routes = np.argsort(stream.uniform("routes", jobs, machines), axis=1, kind="stable")
    if is_flow_shop:
        routes.sort(axis=1)
    names, machine_names, tables = numbered("J", jobs), numbered("M", machines), {}
    if setup_ratio is not None:
        tables = shop_tables(stream, machine_names, names, setup_ratio * processing.max())
    return {
        "objective": "makespan",
        "machines": [{"name": name, "setups": name if tables else None} for name in machine_names],
        "jobs": [
            {
                "name": name,
                "operations": [{"processing": {machine_names[k]: times[k]}} for k in route],
            }
            for name, route, times in zip(names, routes.tolist(), processing.tolist(), strict=True)
        ],
        "setups": tables,
    }


def shop_tables(stream: Stream, machines: list[str], families: list[str], longest: float) -> Data:
    """Noivo and Ramalhinho-Lourenco's setups: a table for each machine, from 1 to `longest`."""
    size, most = len(families), 2 * MAX_FAMILIES**2
    if size > MAX_FAMILIES:
        raise InputError(f"{size:,} families; the limit is {MAX_FAMILIES:,}")
    if len(machines) * size**2 > most:
        raise InputError(f"{len(machines) * size**2:,} setup times; the limit is {most:,}")
    return {
        name: {
            "families": families,
            "times": stream.matrix(f"setups {k}", int(longest > 0), longest, size).tolist(),
        }
        for k, name in enumerate(machines)
    }


def sotskov(
    stream: Stream,
    jobs: Jobs = 60,
    processing_range: TimeRange = (10, 100),
    setup_range: TimeRange = (0, 10),
    two_stage_share: Share = 0.5,
) -> Data:
    each_way = min(int(jobs * two_stage_share / 2 + 0.5), jobs // 2)
    single = jobs - 2 * each_way
    routes = [("M1", "M2")] * each_way + [("M2", "M1")] * each_way
    work: list[tuple[str, ...]] = [*routes, *[("M1",)] * (single - single // 2)]
    work += [("M2",)] * (single // 2)
    (shortest, longest), (least, most) = processing_range, setup_range
    times = stream.integers("processing", shortest, longest, jobs, 2).tolist()
    names, tables = numbered("J", jobs), {}
    for machine in ("M1", "M2"):
        visitors = [name for name, route in zip(names, work, strict=True) if machine in route]
        square = stream.matrix(f"setups {machine}", least, most, len(visitors) + 1)
        tables[machine] = {
            "families": visitors,
            "times": square[1:, 1:].tolist(),
            "initial": square[0, 1:].tolist(),
            "final": square[1:, 0].tolist(),
        }
    return {
        "objective": "makespan",
        "machines": [{"name": name, "setups": name} for name in tables],
        "jobs": [
            {"name": name, "operations": [{"processing": {k: p[i]}} for i, k in enumerate(route)]}
            for name, route, p in zip(names, work, times, strict=True)
        ],
        "setups": tables,
    }


def schutten(
    stream: Stream,
    jobs: Jobs = 30,
    sigma: Ratio = 0.5,
    a: Ratio = 0.33,
    k: Annotated[float, number(0.01, 1000)] = 0.8,
    delta: Ratio = 4,
) -> Data:
    processing = stream.integers("processing", 1, 100, jobs)
    count = int(stream.integers("families", 2, jobs // 5, 1)[0])
    families = numbered("F", count)
    setups = stream.integers("setups", 1, sigma * processing.mean(), count)
    mean_gap = (processing.mean() + a * setups.mean()) / k
    gaps = -mean_gap * np.log1p(-stream.uniform("release", jobs))
    release = np.rint(np.cumsum(gaps)).astype(np.int64)
    return identical_machines(
        "max_lateness",
        1,
        {
            "families": families,
            "times": (setups * (1 - np.eye(count, dtype=np.int64))).tolist(),
            "initial": setups.tolist(),
        },
        family=[families[f] for f in stream.integers("family", 0, count - 1, jobs)],
        processing=processing,
        release=release,
        due=release + processing + stream.integers("slack", 0, delta * processing.mean(), jobs),
    )
