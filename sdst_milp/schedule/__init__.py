"""Timing and checking schedules, and the run that collects them into a result."""
