import pytest

import sdst_milp as sdst

from .support import MONDAY, TWO_LINES, WHITE_BLACK, asked, read


def stops(text):
    instance = read(WHITE_BLACK, machines=TWO_LINES, downtime=text, plan_start=MONDAY, unit="hours")
    return [sorted(machine.downtime) for machine in instance.machines]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("from,to\n2026-03-03,", [(24, 48)]),
        ("from,to\n2026-03-03,2026-03-04", [(24, 72)]),
        ("from,to\n2026-03-03 08:00,2026-03-03", [(32, 48)]),
        ("from,to\n2026-02-01,2026-02-02\n2026-03-01,2026-03-02 06:00", [(0, 6)]),
        ("Date,Start,End,Reason\n2026-03-03,22:00,02:00,Belt", [(46, 50)]),
        ("Date,Holiday\n2026-03-06,Fair", [(96, 120)]),
        ("Start,Duration (min)\n2026-03-02 10:00,90", [(10, 11.5)]),
        ("Start date,Start time,End date,End time\n3.3.2026,10:00,4.3.2026,12:00", [(34, 60)]),
        ("from,to\n2026-03-03 00:00,2026-03-04 00:00", [(24, 48)]),
        ("from,to\n2026-03-03 00:00:00,2026-03-03 00:00:00", [(24, 48)]),
        ("Date\n2026-03-03 00:00:00", [(24, 48)]),
        ("Start,End,Hours\n2026-03-03,,48\n2026-03-09,2026-03-09,", [(24, 72), (168, 192)]),
        ("from,to\n5,7", [(5, 7)]),
        ("machine,from,to", []),
    ],
)
def test_downtime_as_plants_write_it(text, expected):
    assert stops(text) == [expected] * 2


def test_a_last_day_that_a_program_wrote_as_midnight_is_a_question():
    given = {"downtime": "from,to\n2026-03-03 00:00:00,2026-03-04 00:00:00", "plan_start": MONDAY}
    assert asked(WHITE_BLACK, **given) == {"midnight:to": "end"}
    for answer, end in (("end", 3 * 1440), ("start", 2 * 1440)):
        instance = read(WHITE_BLACK, **given, answers={"midnight": answer})
        assert instance.machines[0].downtime == ((1440, end),)


def test_each_file_of_stops_counts():
    assert stops(["Date\n2026-03-03", "Line,From,To\nL1,1,2"]) == [[(1, 2), (24, 48)], [(24, 48)]]


def test_a_stop_may_be_for_one_line():
    assert stops("line,from,to\nl2,1,2") == [[], [(1, 2)]]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2026-03-04,2026-03-02", "column 'to': the stop ends before"),
        ("2026-03-04 08:00,", "column 'to': .*has no end"),
        ("08:00,09:00", "column 'from': .*has no date"),
        ("46085,46086", "a date stored as a number"),
        ("03/04/2026,", "day or the month first"),
    ],
)
def test_a_faulty_stop_is_named(row, message):
    with pytest.raises(sdst.InputError, match=f"downtime.csv: row 2.*{message}"):
        stops(f"from,to\n{row}")
