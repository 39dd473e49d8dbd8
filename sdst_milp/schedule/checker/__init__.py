"""The checker, which finds the rules that a schedule breaks.

It reads the problem's plain data and the schedule, and shares no code with placing, not even
calendar arithmetic. So a mistake in placing cannot hide itself. `lint-imports` enforces that.
"""

from .sequences import machine_violations, plan_violations
from .times import deadline_violations, late_jobs, time_violations

__all__ = [
    "deadline_violations",
    "late_jobs",
    "machine_violations",
    "plan_violations",
    "time_violations",
]
