"""Simulated annealing for jobs of one operation, on one machine or on parallel machines."""
