"""Seeded instances by the test protocols of the papers, and by some of this project's own."""

from collections.abc import Sequence

from ..errors import InputError, located, quoted, unknown
from ..lenient import whole
from ..schema import Instance
from . import papers, plants, process_plants
from .factors import Protocol, parse_ratio
from .stream import Stream

__all__ = ["PROTOCOLS", "add_setups", "generate"]

_SEED = whole(0, 2**31 - 1)
_PROTOCOLS = [
    Protocol("yalaoui-nguyen", papers.yalaoui_nguyen),
    Protocol("montoya-torres", papers.montoya_torres, unseeded=("releases",)),
    Protocol("noivo", papers.noivo),
    Protocol("noivo-shop", papers.random_shop),
    Protocol("sotskov", papers.sotskov),
    Protocol("schutten", papers.schutten),
    Protocol("plant", plants.plant, unseeded=("load", "shifts", *plants.PLANT_FEATURES)),
    Protocol("due-dates", plants.due_dates),
    Protocol("time-of-use", plants.time_of_use, unseeded=("periods", "slack", "peak_ratio")),
    Protocol("dairy", process_plants.dairy, unseeded=("mixers", "load")),
    Protocol("moulding", process_plants.moulding, unseeded=("load", "fitters")),
    Protocol("no-wait", process_plants.no_wait, unseeded=("routes", "setup_ratio")),
    Protocol("blocking", process_plants.blocking, unseeded=("routes", "setup_ratio")),
]
PROTOCOLS = {protocol.name: protocol for protocol in _PROTOCOLS}


def generate(
    paper: str, *, seed: int = 0, **factors: float | str | Sequence[float] | None
) -> Instance:
    """A random instance. The same arguments always give the same one.

    Args:
        paper: The generator: "yalaoui-nguyen", "montoya-torres", "noivo", "noivo-shop", "sotskov",
            "schutten", "plant", "due-dates", "time-of-use", "dairy", "moulding", "no-wait" or
            "blocking".
        seed: Another seed gives another instance of the same kind.
        **factors: The generator's own, such as `jobs`, as values or as text. None is the default.
    """
    if not isinstance(paper, str) or paper not in PROTOCOLS:
        raise unknown("generator", paper, PROTOCOLS)
    protocol = PROTOCOLS[paper]
    values = protocol.check(factors)
    with located("seed"):
        seed = _SEED(seed)
    seeded = {name: value for name, value in values.items() if name not in protocol.unseeded}
    data = protocol.draw(Stream(paper, seed, seeded), **values)
    parts = (f"{name}={_label(value)}" for name, value in values.items())
    return Instance.from_dict(data | {"name": "_".join([paper, *parts, f"seed={seed}"])})


def _label(value: object) -> str:
    if isinstance(value, list):
        return "-".join(map(_label, value))
    return str(value).lower().removesuffix(".0")


def add_setups(instance: Instance, *, ratio: float = 0.2, seed: int = 0) -> Instance:
    """A shop with Noivo and Ramalhinho-Lourenco's setups, a table for each machine.

    Args:
        instance: A shop without setups.
        ratio: Setups are whole numbers from 1 to this times the longest processing time.
        seed: Another seed gives other setups.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, as from read, found {quoted(instance)}")
    instance.origin.refuse_floor()
    with located("ratio"):
        ratio = parse_ratio(ratio)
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
