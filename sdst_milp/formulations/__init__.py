"""The Pyomo models and the bridge to solvers."""
