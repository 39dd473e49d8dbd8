"""Writes what a release leaves with its users into the folder that is given.

Run it once for each release, from the repository's root, with a checkout of that release on the
path. The folder's instances, tables and study are the input. No file there changes afterwards.

    PYTHONPATH=CHECKOUT python -m tests.promises.record tests/promises/release-COMMIT
"""

import json
import os
import platform
import re
import sys
from pathlib import Path

import sdst_milp as sdst

from . import in_memory, surface

GENERATORS = ("yalaoui-nguyen", "montoya-torres", "noivo", "noivo-shop", "sotskov", "schutten")
GENERATORS += ("plant", "due-dates")


def one_line_each(entries):
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def documented(names, checkout):
    """The names that the release's user docs show, in code or in backticks."""
    pages = [checkout / "README.md", *checkout.glob("[dfh]*/*.md")]
    pages += checkout.glob("[fhe]*/*.py")
    words = {word for page in pages for word in re.findall(r"(?:[`.(]|, )(\w+)", page.read_text())}
    return {name: kept for name, kept in names.items() if name.rpartition(".")[2] in words}


def record():
    names = documented(surface.python(), Path(sdst.__file__).parents[1])
    Path("python.json").write_text(one_line_each(names))
    for part in (surface.methods, surface.commands):
        Path(f"{part.__name__}.json").write_text(one_line_each(part()))
    sdst.write(sdst.read_tables("orders.csv", "changeovers.csv", "lines.csv"), "juice.json")
    sdst.write(sdst.read_tables("tables/orders.csv", mapping="tables/plant.toml"), "mapped.json")
    facts = {}
    for name in ("paint-line", "juice", "plant", "mapped"):
        sdst.write(sdst.read(f"{name}.json"), f"{name}.json")
        result = sdst.solve(f"{name}.json", "greedy", threads=1, log="logged")
        for suffix in ("json", "csv", "xlsx", "parquet"):
            sdst.write_plan(result, f"{name}-plan.{suffix}")
        values = sdst.check(result.instance, result).values
        facts[name] = {"hash": result.instance.content_hash(), "values": values}
    facts["generated"] = {name: sdst.generate(name).content_hash() for name in GENERATORS}
    runs = sdst.run("study.toml", "study", workers=1)
    facts["columns"] = list(runs.columns)
    facts["mlb_gap"] = dict(zip(runs.run_id, runs.mlb_gap.fillna(-1), strict=True))
    facts["in_memory"] = {"python": platform.python_version_tuple()[:2], "keys": in_memory.keys()}
    Path("facts.json").write_text(one_line_each(facts))


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    record()
