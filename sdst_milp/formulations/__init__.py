"""The MILP formulations, in Pyomo, and the code that builds, changes and solves them.

A formulation is a subclass of `base.Model`, and `catalog` declares it as a method. It is then built
by `building`, and solved in one of two ways:

- `driver` solves a model of the instance as given. It re-times each solution in exact arithmetic.
- `extended` solves a model that a user has changed, and keeps that model's own times. `changes`
  tells what was changed, `horizons` proves how late a better schedule could end, `lengthening`
  raises the model's horizon that far, and `findings` checks the solutions and bounds.

Both use `starts` to fit a start to a user's rules, `cuts` and `separation` for a user's cuts and
lazy rows, and `lns`. A user's own methods come in through `extension`, `custom` and `built`.
"""
