"""The one bridge from Pyomo models and matrices to MILP and LP solvers."""
