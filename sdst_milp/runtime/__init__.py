"""Clocks, worker processes and compilation. Nothing here knows of scheduling."""
