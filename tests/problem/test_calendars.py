"""The calendar maps against a tick-by-tick reading of the same hours."""

import random
from itertools import pairwise

import pytest

from sdst_milp.problem.arrays import INF
from sdst_milp.problem.calendars import calendars_of, open_stretches, open_time, time_for
from sdst_milp.problem.hours import common_hours, hours_of
from sdst_milp.runtime.kernel import lean_kernel
from sdst_milp.schedule.timing import first_span, last_start

HORIZON = 700


@lean_kernel
def compiled_span(calendars, c, earliest, length, may_pause):
    return first_span(calendars, c, earliest, length, may_pause)


def drawn_hours(rng, period):
    def stretches(most):
        begins = [rng.randint(0, 30) for _ in range(rng.randint(0, most))]
        return [(begin, begin + rng.randint(0, 9)) for begin in begins]

    ends = sorted(rng.sample(range(period + 1), rng.choice([2, 4, 6]))) if period else []
    downtime, overtime = stretches(4), stretches(3)
    shifts = [] if overtime and rng.random() < 0.2 else [*zip(ends[::2], ends[1::2], strict=True)]
    is_open = [
        (
            not period
            or any(a <= t % period < b for a, b in shifts)
            or any(a <= t < b for a, b in overtime)
        )
        and not any(a <= t < b for a, b in downtime)
        for t in range(HORIZON)
    ]
    return hours_of(period, shifts, downtime, overtime), is_open


def random_hours(seed):
    """The hours that one or two owners have in common."""
    rng = random.Random(seed)
    period = rng.randint(6, 13)
    owners = [drawn_hours(rng, period * (rng.random() < 0.85)) for _ in range(1 + seed % 2)]
    hours = common_hours(*(own for own, _ in owners))
    calendars = calendars_of([hours], [hours])
    return calendars, calendars.work[0], [*map(all, zip(*(own for _, own in owners), strict=True))]


def spans(is_open, length, may_pause):
    ticks = [t for t, opened in enumerate(is_open) if opened]
    pairs = zip(ticks, (t + 1 for t in ticks[length - 1 :]), strict=False)
    return [(begin, end) for begin, end in pairs if may_pause or end - begin == length]


@pytest.mark.parametrize("may_pause", [True, False])
def test_work_is_timed_as_tick_by_tick(may_pause):
    for seed in range(120):
        calendars, c, is_open = random_hours(seed)
        arrays = calendars.as_arrays()
        for length in (1, 2, 4, 7):
            possible = spans(is_open, length, may_pause)
            for time in range(50):
                span = first_span(calendars, c, time, length, may_pause)
                assert span[:2] == next((s for s in possible if s[0] >= time), (INF, INF))
                assert span == compiled_span(arrays, c, time, length, may_pause)
                assert all(is_open[span.end : span.open_until])
                assert span.end == INF or span.end <= time_for(calendars, time, length, 1)
                latest = max((begin for begin, end in possible if end <= time), default=-1)
                assert last_start(calendars, c, time, length, may_pause) == latest


def test_open_time_and_open_stretches_agree_with_the_hours():
    for seed in range(200):
        calendars, c, is_open = random_hours(seed)
        stretches = open_stretches(calendars, c, 60)
        assert all(one.closes < other.opens for one, other in pairwise(stretches))
        for opens, closes, closed_before in stretches:
            assert opens < closes <= 60
            assert closed_before == opens - sum(is_open[:opens])
        for time in range(60):
            assert open_time(calendars, c, time) == sum(is_open[:time])
            assert any(a <= time < b for a, b, _ in stretches) == is_open[time]
