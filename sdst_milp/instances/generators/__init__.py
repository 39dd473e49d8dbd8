"""Seeded instances by the test protocols of the papers."""

from typing import Any

from ..errors import InputError, located, quoted, suggestion
from ..limits import MAX_FAMILIES, MAX_MACHINES
from ..schema import Instance
from . import papers
from .factors import Protocol, interval, number, span, switch
from .stream import Stream

__all__ = ["PROTOCOLS", "add_setups", "generate"]

_JOBS = number(1, MAX_FAMILIES, whole=True)
_MACHINES = number(1, MAX_MACHINES, whole=True)
_TIME = number(0, 10**6, whole=True)
_RATIO = number(0, 1000)
_SEED = number(0, 2**31 - 1, whole=True)

_PROTOCOLS = [
    Protocol(
        "yalaoui-nguyen",
        papers.yalaoui_nguyen,
        {
            "jobs": (10, _JOBS),
            "machines": (2, _MACHINES),
            "alpha": (0.6, _RATIO),
            "setup_range": ((0.1, 0.5), interval(_RATIO)),
        },
    ),
    Protocol(
        "montoya-torres",
        papers.montoya_torres,
        {
            "jobs": (20, _JOBS),
            "machines": (3, _MACHINES),
            "alpha": (1.5, _RATIO),
            "releases": (True, switch),
        },
        unseeded=("releases",),
    ),
    Protocol(
        "noivo",
        papers.noivo,
        {
            "jobs": (40, _JOBS),
            "release_range": ("25n", span),
            "delivery_range": ("25n", span),
            "max_setup": (10, number(1, 10**6, whole=True)),
        },
    ),
    Protocol(
        "noivo-shop",
        papers.noivo_shop,
        {"jobs": (15, _JOBS), "machines": (15, _MACHINES), "setup_ratio": (0.2, _RATIO)},
    ),
    Protocol(
        "sotskov",
        papers.sotskov,
        {
            "jobs": (60, _JOBS),
            "processing_range": ((10, 100), interval(_TIME)),
            "setup_range": ((0, 10), interval(_TIME)),
            "two_stage_share": (0.5, number(0, 1)),
        },
    ),
    Protocol(
        "schutten",
        papers.schutten,
        {
            "jobs": (30, _JOBS),
            "sigma": (0.5, _RATIO),
            "a": (0.33, _RATIO),
            "k": (0.8, number(0.01, 1000)),
            "delta": (4, _RATIO),
        },
    ),
]
PROTOCOLS = {protocol.name: protocol for protocol in _PROTOCOLS}


def generate(paper: str, *, seed: int = 0, **factors: Any) -> Instance:
    """An instance by a paper's protocol. The same arguments always give the same instance."""
    if not isinstance(paper, str) or paper not in PROTOCOLS:
        raise InputError(f"there is no generator {quoted(paper)}{suggestion(paper, PROTOCOLS)}")
    protocol = PROTOCOLS[paper]
    values = protocol.check(factors)
    with located("seed"):
        seed = _SEED(seed)
    seeded = {name: value for name, value in values.items() if name not in protocol.unseeded}
    data = protocol.draw(Stream(paper, seed, seeded), **values)
    parts = (f"{name}={_label(value)}" for name, value in values.items())
    return Instance.from_dict(data | {"name": "_".join([paper, *parts, f"seed={seed}"])})


def _label(value: Any) -> str:
    if isinstance(value, list):
        return "-".join(map(_label, value))
    return str(value).lower().removesuffix(".0")


def add_setups(instance: Instance, *, ratio: float = 0.2, seed: int = 0) -> Instance:
    """A shop with Noivo and Ramalhinho-Lourenco's setups, a table for each machine.

    They are whole numbers from 1 to `ratio` times the longest processing time.
    """
    with located("ratio"):
        ratio = _RATIO(ratio)
    with located("seed"):
        seed = _SEED(seed)
    if any(machine.setups for machine in instance.machines):
        raise InputError("the instance has setups already")
    steps = [step for job in instance.jobs for step in job.steps()]
    families = list(dict.fromkeys(family for family, _ in steps))
    times = [[*map(float, p.values())] if isinstance(p, dict) else [float(p)] for _, p in steps]
    data = instance.to_dict()
    data["name"] = f"{instance.name}_setup_ratio={_label(ratio)}_seed={seed}"
    data["machines"] = [machine | {"setups": machine["name"]} for machine in data["machines"]]
    data["setups"] = papers.shop_tables(
        Stream("setups", seed, ratio, times),
        [machine.name for machine in instance.machines],
        families,
        ratio * max(map(max, times)),
    )
    return Instance.from_dict(data)
