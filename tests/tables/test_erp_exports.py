"""Exports in the manner of three ERP systems, written without a look at the vocabulary.

Their words stay out of it: each must come right through one round of `sdst map`. The right
values are found here by enumeration, from the same data typed as plain numbers.
"""

import itertools
import re
from pathlib import Path

import sdst_milp as sdst

from ..planning.conftest import cli

EXPORTS = Path(__file__).parent / "erp"


def after_one_round(tables, corrections):
    """Take each answer that the mapping file offers, but for the planner's corrections."""
    flags = [x for role, name in tables.items() for x in (f"--{role}", EXPORTS / name)]
    assert cli("solve", *flags).exit_code == 2
    assert cli("map", *flags, "--out", "plant.toml").exit_code == 0
    lines, corrections, is_open = [], dict(corrections), False
    for line in Path("plant.toml").read_text(encoding="utf-8").splitlines():
        if offered := re.fullmatch(r'# ([a-z_]+(?:\.".*")?) = (".*")', line):
            name, answer = offered.groups()
            subject = re.sub(r'.*?:|"$', "", name)
            if subject in corrections or is_open:
                line = f"{name} = {corrections.pop(subject, answer[1:-1])!r}"
        lines.append(line)
        is_open = "check it" in line
    assert not corrections
    Path("plant.toml").write_text("\n".join(lines), encoding="utf-8")
    result = sdst.solve(sdst.read_tables(EXPORTS / tables["jobs"], mapping="plant.toml"))
    assert result.status == "optimal"
    return result


def best(routes, value, setup=lambda machine, before, after: 0, release=None):
    """The least value over all sequences, where each route goes through the machines in order."""
    machines = sorted({machine for route in routes.values() for machine in route})
    sequences = [itertools.permutations(j for j in routes if m in routes[j]) for m in machines]
    values = []
    for chosen in itertools.product(*sequences):
        ends = dict.fromkeys(routes, 0) | (release or {})
        for machine, jobs in zip(machines, chosen, strict=True):
            free = 0
            for before, job in zip((None, *jobs), jobs, strict=False):
                start = max(free + setup(machine, before, job), ends[job])
                free = ends[job] = start + routes[job][machine]
        values.append(value(ends))
    return min(values)


def tardiness(due):
    return lambda ends: sum(max(0, ends[job] - due[job]) for job in due)


def test_sap():
    tables = {"jobs": "sap/headers.csv", "operations": "sap/operations.csv"}
    corrections = {"Activity": "operation", "Basic start date": "release"}
    result = after_one_round(tables | {"setups": "sap/transitions.csv"}, corrections)
    routes = {1: {1: 570, 2: 435}, 2: {1: 360, 2: 690}, 3: {1: 720, 2: 330}, 4: {1: 480, 2: 270}}
    is_steel = {1: False, 2: False, 3: True, 4: True}
    times = {(False, False): 15, (False, True): 45, (True, False): 120, (True, True): 20}

    def setup(machine, before, after):
        return 0 if before is None else times[is_steel[before], is_steel[after]]

    late = tardiness({1: 1440, 2: 2880, 3: 1440, 4: 2880})
    assert result.objective == best(routes, late, setup, release={4: 1440}) > 0


def test_business_central():
    corrections = {"No.": "machine", "Run Time": "cycle_time", "Ending Date-Time": "ignore"}
    result = after_one_round({"jobs": "business-central/routing-lines.csv"}, corrections)
    routes = {5: {110: 120, 210: 45}, 6: {110: 72, 210: 108}, 7: {110: 40, 210: 100}}
    own = {5: {110: 20, 210: 10}, 6: {110: 35, 210: 10}, 7: {110: 15, 210: 25}}
    expected = best(routes, lambda ends: max(ends.values()), lambda m, _, job: own[job][m])
    assert result.objective == expected


def test_odoo():
    corrections = {"Deadline": "due", "plan_start": "2027-03-15 08:00"}
    result = after_one_round({"jobs": "odoo/mrp.production.csv"}, corrections)
    routes = {31: {1: 90, 2: 45}, 32: {1: 60, 2: 75, 3: 30}, 33: {1: 50, 3: 120}}
    assert result.objective == best(routes, tardiness({31: 240, 32: 180, 33: 270})) > 0
