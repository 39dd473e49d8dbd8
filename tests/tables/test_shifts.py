import random
from datetime import datetime, time, timedelta

import pandas as pd
import pytest

import sdst_milp as sdst

from .support import MONDAY, TWO_LINES, WHITE_BLACK, asked, read

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def shifts_of(text, **options):
    return read(WHITE_BLACK, shifts=text, **{"plan_start": MONDAY} | options).machines[0].shifts


def test_random_shifts_are_open_when_the_wall_clock_says_so():
    for seed in range(80):
        rng = random.Random(seed)
        rows = [[rng.randrange(n) for n in (7, 7, 24, 25)] for _ in range(rng.randint(1, 3))]
        start = datetime(2026, 3, 2) + timedelta(hours=rng.randrange(200))
        text = "\n".join(f"{DAYS[a]}-{DAYS[b]},{c}:00,{d}:00" for a, b, c, d in rows)
        shifts = shifts_of("days,from,to\n" + text, plan_start=start, unit="hours")
        expected = {
            (24 * (first + day) + begin + hour) % 168
            for first, last, begin, end in rows
            for day in range((last - first) % 7 + 1)
            for hour in range(end - begin if end > begin else end + 24 - begin)
        }
        for hour in range(200):
            moment = start + timedelta(hours=hour)
            is_open = not shifts or any(a <= hour % shifts.period < b for a, b in shifts.open)
            assert is_open == (24 * moment.weekday() + moment.hour in expected), seed


@pytest.mark.parametrize(
    "text",
    [
        "Shift,Days,Start,End,Hours\nEarly,Weekdays,6,14,8\nLate,Monday to Friday,2 pm,10:00 PM,8",
        'Day,From,To\n"Mon, Tue, Wed",0600,2200\nThu/Fri,6.00,22h00\nSat,off,off',
        "Days;From;To\nMo \u2013 Fr;0,25;0,916666667",
        'Days,Working hours\nMon-Fri,"06:00-14:00, 14:00 - 22:00"',
        "Line,Mon,Tue,Wed,Thu,Fri,Sat\nall,6-22,6-22,6-22,6-22,06:00-22:00,closed",
        "From,To,Mon,Tue,Wed,Thu,Fri,Sat,Sun\n06:00,22:00,x,x,x,x,x,,",
    ],
)
def test_shifts_as_plants_write_them(text):
    shifts = shifts_of(text)
    assert shifts.period == 7 * 1440
    assert shifts.open == tuple((1440 * day + 360, 1440 * day + 1320) for day in range(5))


def test_a_break_is_closed_and_a_daily_pattern_needs_no_date():
    text = "From,To,Break from,Break to\n22:00,06:00,02:00,02:30"
    shifts = shifts_of(text, plan_start=None)
    assert (shifts.period, shifts.open) == (1440, ((0, 120), (150, 360), (1320, 1440)))


def test_a_frame_of_clock_times_and_a_line_without_shifts():
    frame = pd.DataFrame({"machine": ["L1"], "from": [time(6)], "to": [time(23, 59)]})
    jobs, lines = pd.DataFrame({"job": ["A"], "time": [1]}), pd.DataFrame({"line": ["L1", "L2"]})
    with pytest.raises(sdst.OpenQuestions, match="No row is for 'L2'"):
        sdst.read_tables(jobs, machines=lines, shifts=frame)
    instance = sdst.read_tables(jobs, machines=lines, shifts=frame, answers={"no_shifts": "open"})
    assert instance.machines[0].shifts.open == ((360, 1440),)
    assert instance.machines[1].shifts is None


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (",Mon-Fir,6:00,14:00", "row 2, column 'days': expected days"),
        (",2026-03-07,6:00,14:00", "shifts repeat each week"),
        (",Mon,6:00,", "row 2, column 'to': has no clock time"),
        (",Mon,25:00,14:00", "row 2, column 'from': expected a clock time"),
        ("L3,Mon,6:00,14:00", "row 2, column 'line': there is no machine 'L3'"),
        (",Mon,6:00,14:00", "--plan-start"),
    ],
)
def test_a_faulty_shift_is_named(row, message):
    with pytest.raises(sdst.InputError, match=message):
        read(WHITE_BLACK, machines=TWO_LINES, shifts=f"line,days,from,to\n{row}")


def test_a_crews_hours_do_not_make_it_a_machine():
    with pytest.raises(sdst.InputError, match="'Fitters' is a crew or tool"):
        read(WHITE_BLACK, shifts="Resource,From,To\nFitters,6:00,14:00", crew="Fitters")


def test_dated_shifts_are_not_read_as_daily_ones():
    assert asked(WHITE_BLACK, shifts="Date,From,To\n2026-03-02,6:00,14:00") == {"shifts:Date": None}


def test_shifts_without_rows_do_not_open_the_plant_unasked():
    assert asked(WHITE_BLACK, shifts="Days,From,To") == {"no_shifts:M1": "open"}


def test_a_break_outside_its_shift_is_refused():
    with pytest.raises(sdst.InputError, match="'Break from': the break is not within"):
        shifts_of("From,To,Break from,Break to\n06:00,14:00,18:00,18:30")
