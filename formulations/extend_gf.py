"""Add a rule of your own to GF: the rails may start only when the panels are done."""

from pathlib import Path

import pyomo.environ as pyo

import sdst_milp as sdst

instance = sdst.read(Path(__file__).parents[1] / "instances" / "paint-line.json")
built = sdst.build(instance, "gf")
print("As given:", built.solve())

model = built.model
rails = next(job for job in instance.jobs if job.name == "Rails")
model.panels_first = pyo.Constraint(expr=model.C["Rails"] - rails.processing >= model.C["Panels"])
result = built.solve()
print("With the rule:", result)
print(result.to_frame())
