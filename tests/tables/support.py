import csv
import io

import openpyxl
import pytest

import sdst_milp as sdst
from sdst_milp.tables.mapping import settings_of
from sdst_milp.tables.sources import Sources
from sdst_milp.tables.survey import required_instance, survey

from ..planning.conftest import saved

MONDAY = "2026-03-02"
WHITE_BLACK = "Order,Product,Duration\nA,White,10\nB,Black,10"
TWO_LINES = "Line\nL1\nL2"
_TABLES = (
    "operations",
    "setups",
    "machines",
    "products",
    "rules",
    "shifts",
    "downtime",
    "resources",
    "materials",
    "usage",
)


def read(jobs, **arguments):
    """Tables are given as the text of their files, or as lists of such texts."""
    files = {name: _files(name, arguments[name]) for name in _TABLES if name in arguments}
    return sdst.read_tables(_files("jobs", jobs), **arguments | files)


def read_with_past(path, **arguments):
    """A workbook as a replan reads it, where orders may wait for work that is no longer listed."""
    settings = settings_of({"jobs": path, **arguments})
    return required_instance(survey(settings, Sources(), has_past=True))


def _files(name, given):
    if isinstance(given, list):
        return [saved(f"{name}-{number}.csv", text) for number, text in enumerate(given, 1)]
    return saved(f"{name}.csv", given)


def questions(jobs, **arguments):
    """Each open question, by the entry or the option that takes its answer."""
    with pytest.raises(sdst.OpenQuestions) as caught:
        (sdst.read_tables if str(jobs).endswith(".xlsx") else read)(jobs, **arguments)
    return {question.key or question.option: question for question in caught.value.questions}


def asked(jobs, **arguments):
    """The likely answer to each open question."""
    return {name: own.suggestion for name, own in questions(jobs, **arguments).items()}


def examples(jobs, **arguments):
    """The answer that each open question shows, whether or not it is called likely."""
    return {name: own.example for name, own in questions(jobs, **arguments).items()}


def workbook(sheets, name="plant.xlsx"):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for row in csv.reader(io.StringIO(text)):
            sheet.append([cell or None for cell in row])
    book.save(name)
    return name


def warnings(instance):
    return " ".join(instance.origin.warnings)


def processing(instance):
    return [job.processing for job in instance.jobs]
