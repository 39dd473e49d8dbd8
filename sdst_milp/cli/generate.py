"""The command that makes instances."""

from dataclasses import make_dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from ..instances.errors import InputError, located
from ..instances.files import protect_inputs
from .console import say
from .options import Text, option

_PAPERS = "yalaoui-nguyen, montoya-torres, noivo, noivo-shop, sotskov, schutten, "
_PAPERS += "plant, due-dates, time-of-use, dairy, moulding, no-wait or blocking."


# The generators' factors, each with its placeholder and its help.
_FACTORS = {
    "jobs": ("N", "The number of jobs."),
    "machines": ("M", "The number of machines, where the generator has several."),
    "alpha": ("X", "yalaoui-nguyen, montoya-torres: the spread of releases."),
    "setup_range": ("LOW,HIGH", "yalaoui-nguyen: the setup factor. sotskov: setup times."),
    "release_range": ("R", "noivo: the latest release, as 100 or 25n."),
    "delivery_range": ("Q", "noivo: the longest delivery, likewise."),
    "max_setup": ("S", "noivo: the longest setup."),
    "setup_ratio": (
        "X",
        "Shops, due-dates, time-of-use: the longest setup over the longest operation.",
    ),
    "processing_range": ("LOW,HIGH", "sotskov: processing times."),
    "two_stage_share": ("X", "sotskov: the share of jobs that visit both machines."),
    "sigma": ("X", "schutten: the longest setup over the mean job."),
    "a": ("X", "schutten: the setups expected for each job."),
    "k": ("X", "schutten: the machine's load."),
    "delta": ("X", "schutten: the most slack over the mean job."),
    "families": ("N", "plant, dairy, moulding: the number of products."),
    "load": ("X", "plant, dairy, moulding: processing over the lines' open time."),
    "shifts": ("N", "plant: shifts on a weekday; 0 is always open."),
    "stops": ("N", "plant: stretches of downtime on each line."),
    "fitters": ("N", "plant, moulding: fitters for setups. In a plant, 0 is no limit."),
    "moulds": ("N", "plant: moulds for each product; 0 is no limit."),
    "chains": ("X", "plant: the share of jobs that follow another."),
    "optional": ("X", "plant: the share of jobs with a penalty."),
    "tightness": ("X", "due-dates: how early they are, 0 to 1."),
    "due_range": ("X", "due-dates: how far they spread."),
    "release_share": ("X", "due-dates: how far releases spread."),
    "periods": ("N", "time-of-use: the tariff's periods."),
    "slack": ("X", "time-of-use: its length over a plan's makespan."),
    "peak_ratio": ("X", "time-of-use: peak over off-peak price."),
    "mixers": ("N", "dairy: mixers. Its --machines are fillers."),
    "routes": ("flow|job", "no-wait, blocking: the kind of shop."),
}
# They stay text, so that the generator reports what is wrong with one.
Factors: Any = make_dataclass(
    "Factors",
    [
        (name, Annotated[Text, option(*described, "--" + name.replace("_", "-"))], None)
        for name, described in _FACTORS.items()
    ],
)


def generate(
    paper: Annotated[str, typer.Argument(metavar="PAPER", help=_PAPERS)],
    given: Factors,
    releases: Annotated[
        bool | None,
        typer.Option("--releases/--no-releases", help="montoya-torres: with release dates."),
    ] = None,
    shop: Annotated[
        Path | None, option("FILE", "noivo-shop: add setups to this job shop, not a random one.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same instance.")] = 0,
    out: Annotated[Path | None, option("FILE.json", "In place of standard output.")] = None,
) -> None:
    """Make an instance by a paper's test protocol, or a plant."""
    from ..instances import generators
    from ..instances.formats.json_file import render
    from ..instances.io import write
    from ..planning.reading import read

    stated = vars(given) | {"releases": releases}
    factors = {name: value for name, value in stated.items() if value is not None}
    if shop is None:
        instance = generators.generate(paper, seed=seed, **factors)
    elif paper != "noivo-shop" or factors.keys() - {"setup_ratio"}:
        raise InputError("--shop goes with noivo-shop, and with no factor but --setup-ratio")
    else:
        protect_inputs([out], [shop])
        ratio, plain = generators.PROTOCOLS[paper].check(factors)["setup_ratio"], read(shop)
        with located(shop):
            instance = generators.add_setups(plain, ratio=ratio, seed=seed)
    if out is None:
        print(render(instance.to_dict()))
    else:
        write(instance, out)
        say(f"Wrote {out}: {len(instance.jobs)} jobs, {len(instance.machines)} machines.")
