"""Schedules, the one evaluator, results, and what a method is."""
