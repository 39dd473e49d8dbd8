import pytest

import sdst_milp as sdst
from sdst_milp.tables.floor import read_floor, with_floor

from .support import MONDAY, WHITE_BLACK, read, workbook


def times(row, **options):
    """The start and the end in a floor table of one row, read ten hours into the plan."""
    instance = with_floor(
        read(WHITE_BLACK, **{"plan_start": MONDAY} | options), [{"job": "A"} | row]
    )
    (found,) = read_floor(instance.origin.floor, instance, [], now=600)
    return found.start, found.end


@pytest.mark.parametrize("field", ["setup_start", "start", "end"])
@pytest.mark.parametrize("year", [2025, 2027])
def test_a_date_in_another_year_is_refused(field, year):
    with pytest.raises(sdst.InputError, match=f"row 2, column '{field}': .* check the year"):
        times({"start": f"{MONDAY} 08:00", field: f"{year}-03-02 08:00"})


def test_work_may_have_begun_before_the_plan_and_in_the_year_before():
    assert times({"start": "2025-12-31 23:00"}, plan_start="2026-01-01") == (-60, None)


@pytest.mark.parametrize("field", ["setup_start", "start", "end"])
@pytest.mark.parametrize("unit", [None, "minutes"])
def test_a_plain_number_is_a_question_where_the_plan_has_dates(field, unit):
    with pytest.raises(sdst.OpenQuestions, match=f"column '{field}': .* plain numbers"):
        times({field: 9}, unit=unit)


def test_a_plain_number_counts_with_a_unit_or_without_dates():
    assert times({"start (h)": 8, "end (min)": 490}) == (480, 490)
    assert times({"start": 8}, columns={"floor:start": "start (h)"}) == (480, None)
    assert times({"start": 8}, plan_start=None) == (8, None)


def test_an_instance_file_takes_plain_numbers_unless_the_floor_has_dates_too():
    instance = sdst.Instance.from_dict(read(WHITE_BLACK, plan_start=MONDAY).to_dict())
    floor = with_floor(instance, [{"job": "A", "start": 8, "end": 9}]).origin.floor
    assert read_floor(floor, instance, [], now=600)[0].end == 9
    floor = with_floor(instance, [{"job": "A", "start": "08:00", "end": 9}]).origin.floor
    with pytest.raises(sdst.OpenQuestions, match="plain numbers"):
        read_floor(floor, instance, [], now=600)


@pytest.mark.parametrize(
    "use", [sdst.subproblem, sdst.add_setups, lambda instance: sdst.write(instance, "a.json")]
)
def test_a_new_instance_does_not_drop_the_floor_without_a_word(use):
    instance = sdst.read(workbook({"Orders": WHITE_BLACK, "Floor": "Job,Start\nA,0"}))
    with pytest.raises(sdst.InputError, match="Floor=ignore"):
        use(instance)
