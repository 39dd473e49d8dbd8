import sdst_milp as sdst

from .conftest import cli


def test_the_template_needs_no_flags_and_converts_without_loss():
    assert cli("template").exit_code == 0
    assert cli("convert", "template.xlsx", "--strict", "--out", "copy.json").exit_code == 0
    instance = sdst.read("copy.json")
    assert instance == sdst.read("template.xlsx")
    assert (instance.calendar.unit, instance.calendar.start) == ("minutes", "2026-03-02T06:00:00")
    assert instance.resources == {"Fitters": 1, "Litre kit": 1}
    first, second = instance.machines
    assert (first.shifts.open[0], second.shifts.open[0]) == ((0, 960), (0, 480))
    assert (first.downtime[0], second.available_from) == ((2880, 3240), 60)
    assert [instance.setup_time("A-101", "A-105", m.name) for m in (first, second)] == [45, 60]
    assert "exists already" in cli("template").stderr
