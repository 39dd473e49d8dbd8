import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest
import xlsxwriter

import sdst_milp as sdst

MIDNIGHT = {"midnight": "start"}


def orders(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def test_cells_mean_what_the_spreadsheet_shows():
    book = orders(
        ["Job", "Duration", "Due"],
        [7, time(1, 30), date(2026, 3, 2)],
        ["B", 5, None],
        ["C", 5, datetime(2026, 3, 2)],
    )
    book.active["A2"].number_format = "000"
    book.active.merge_cells("C2:C3")
    book.save("orders.xlsx")
    jobs = sdst.read_tables("orders.xlsx", plan_start="2026-03-02", answers=MIDNIGHT).jobs
    expected = [("007", 90, 1440), ("B", 5, 1440), ("C", 5, 0)]
    assert [(job.name, job.processing, job.due) for job in jobs] == expected


def test_a_formula_that_was_never_calculated_is_not_an_empty_cell():
    orders(["Job", "Duration", "Deadline"], ["A", 5, "=B2*2"]).save("orders.xlsx")
    with pytest.raises(
        sdst.InputError, match="row 2, column 'Deadline': the formula has no saved value"
    ):
        sdst.read("orders.xlsx")


@pytest.mark.parametrize(
    ("shown_as", "due"),
    [
        ("[$-de-CH]dd.mm.yyyy", 1440),
        ('d"th" mmmm yyyy', 1440),
        ("yyyy\\-mm\\-dd\\ \\h", 1440),
        ("[White]dd/mm/yyyy", 1440),
        ("[$-de-CH]dd.mm.yyyy HH:mm", 0),
    ],
)
def test_only_an_hour_in_the_format_makes_a_due_day_a_moment(shown_as, due):
    book = orders(["Job", "Duration", "Due"], ["A", 5, datetime(2026, 3, 2)])
    book.active["C2"].number_format = shown_as
    book.save("orders.xlsx")
    assert (
        sdst.read_tables("orders.xlsx", plan_start="2026-03-02", answers=MIDNIGHT).jobs[0].due
        == due
    )


@pytest.mark.parametrize("saved", [(0, 0), (60, 0)])
def test_zeros_that_only_hold_a_formulas_place_are_no_values(saved):
    with xlsxwriter.Workbook("orders.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["Job", "A", "B"])
        sheet.write(0, 1, "Duration")
        for row, value in enumerate(saved, 1):
            sheet.write_formula(row, 1, "=600/10", None, value)
    if any(saved):
        assert [job.processing for job in sdst.read("orders.xlsx").jobs] == [60, 0]
    else:
        with pytest.raises(sdst.InputError, match="never calculated"):
            sdst.read("orders.xlsx")


@pytest.mark.parametrize(
    ("shown_as", "minutes"),
    [('0.0" h"', 67.5), ("0.00\\ \\h", 67.5), ('0 "min"', 1.125), ("0.00", 1.125)],
)
def test_a_unit_in_the_format_counts(shown_as, minutes):
    book = orders(["Job", "Duration"], ["A", 1.125])
    book.active["B2"].number_format = shown_as
    book.save("orders.xlsx")
    assert sdst.read("orders.xlsx").jobs[0].processing == minutes


def test_hours_that_a_format_wraps_round_the_clock_are_named():
    book = orders(["Job", "Duration"], ["A", 26 / 24])
    book.active["B2"].number_format = "h:mm"
    book.save("orders.xlsx")
    with pytest.raises(sdst.InputError, match=r"a day or more.*\[h\]:mm"):
        sdst.read("orders.xlsx")


@pytest.mark.parametrize(
    ("member", "text", "kind"),
    [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet", "OpenDocument"),
        (
            "xl/workbook.xml",
            '<workbook xmlns="http://purl.oclc.org/ooxml/spreadsheetml/main"/>',
            "Strict",
        ),
        ("xl/workbook.bin", "", "binary"),
    ],
)
def test_kindred_formats_are_named(member, text, kind):
    with zipfile.ZipFile("orders.xlsx", "w") as archive:
        archive.writestr(member, text)
    with pytest.raises(sdst.InputError, match=f"{kind}.*save it as"):
        sdst.read("orders.xlsx")
