"""Combinatorial lower bounds, and upper bounds on completion times."""
