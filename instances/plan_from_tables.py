"""From a planner's tables to a better plan than their own, as a workbook and a chart.

Run it from any folder; it writes plan.xlsx and plan.html there.
"""

from pathlib import Path

import sdst_milp as sdst

tables = Path(__file__).parent / "tables"
instance = sdst.read_tables(
    tables / "orders.csv",
    tables / "changeovers.csv",
    tables / "lines.csv",
    weights={"HIGH": 3, "LOW": 1},
)

own = sdst.check(instance, tables / "own-plan.csv")
print(f"Own plan: {own.objective} weighted minutes late")

result = sdst.solve(
    instance, start=tables / "own-plan.csv", time_limit=2, out="plan.xlsx", gantt="plan.html"
)
print(f"New plan: {result.objective} weighted minutes late ({result.status})")
