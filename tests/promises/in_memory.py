"""A study whose methods are objects, so that their code and data make up the run keys."""

import sdst_milp as sdst
from sdst_milp import Instance, Result, ScheduleRow, UnsupportedError, Verdict, check, read_tables

TWO = sdst.from_arrays([2, 3], objective="makespan")


def uses_the_module(instance):
    return sdst.solve(instance, "greedy")


def names_public_objects(instance):
    return Instance, Result, ScheduleRow, UnsupportedError, Verdict, check, read_tables


def first_waits(model, instance):
    model.C["J1"].setlb(9)


def keys():
    own = sdst.Formulation(name="own", build=check, decode=check, objectives=["makespan"])
    methods = [uses_the_module, names_public_objects, sdst.extend("gf", first_waits), own]
    runs = sdst.run({"instances": [TWO], "methods": methods}, "no table", dry_run=True)
    return dict(zip(runs["label"], runs["run_id"], strict=True))
