"""The readers of the Cicirello, Vallada-Ruiz, OR-Library and Brucker-Thiele formats."""

import pytest

import sdst_milp as sdst

CICIRELLO = """Problem Instance: 1
Problem Size: 2
Begin Problem Specification
Process Times:
4
5
Weights:
0
3
Duedates:
6
7
Setup Times:
-1\t0\t1
-1\t1\t2
0\t1\t8
1\t0\t9
End Problem Specification
"""
VALLADA_RUIZ = "2 2 1\n2\n0 4 1 5\n1 7 0 6\nSSD\nM0\n0 1\n2 0\nM1\n0 8\n9 0\n"
OR_LIBRARY = "# a comment\n2 2\n0 3 1 4\n1 5 0 6\n"
BRUCKER_THIELE = "2 2 2\n2 3 1 1 4 2 2\n1 5 2 1\n6 7\n0 8\n9 0\n1 2\n0\n0\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "data").write_bytes(text.encode())
        return sdst.read(tmp_path / "data")

    return read_text


def test_cicirello(read):
    instance = read(CICIRELLO)
    table = instance.setups["setups"]
    assert instance.objective == "total_tardiness"
    assert [(j.processing, j.weight, j.due) for j in instance.jobs] == [(4, 0, 6), (5, 3, 7)]
    assert (table.initial, table.times) == ((1, 2), ((0, 8), (9, 0)))


def test_vallada_ruiz(read):
    instance = read(VALLADA_RUIZ)
    assert [job.processing for job in instance.jobs] == [{"M0": 4, "M1": 5}, {"M0": 6, "M1": 7}]
    tables = [instance.setups[machine.setups].times for machine in instance.machines]
    assert tables == [((0, 1), (2, 0)), ((0, 8), (9, 0))]


def test_or_library(read):
    routes = [[time for _, time in job.steps()] for job in read(OR_LIBRARY).jobs]
    assert routes == [[{"M0": 3}, {"M1": 4}], [{"M1": 5}, {"M0": 6}]]


def test_brucker_thiele(read):
    instance = read(BRUCKER_THIELE)
    routes, table = [job.steps() for job in instance.jobs], instance.setups["setups"]
    assert routes == [[("F1", {"M1": 3}), ("F2", {"M2": 4})], [("F1", {"M2": 5})]]
    assert (table.initial, table.times) == ((6, 7), ((0, 8), (9, 0)))


@pytest.mark.parametrize("text", [CICIRELLO, VALLADA_RUIZ, OR_LIBRARY, BRUCKER_THIELE])
def test_windows_line_ends_change_nothing(read, text):
    assert read(text.replace("\n", "\r\n")) == read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CICIRELLO.replace("1\t0\t9\n", ""), "from 1 to 0 is missing"),
        (CICIRELLO.replace("1\t0\t9", "0\t1\t9"), "line 17: .* given twice"),
        (CICIRELLO.replace("Size: 2", "Size: 3"), "problem size of 3"),
        (VALLADA_RUIZ.replace("1 7 0 6", "1 7 1 6"), "line 4: .* listed twice"),
        (VALLADA_RUIZ.removesuffix("9 0\n"), "the data ends"),
        (OR_LIBRARY.replace("1 5", "2 5"), "line 4: expected a machine from 0 to 1"),
        (OR_LIBRARY.replace("1 4", "1 4 0"), "exactly 2"),
        (OR_LIBRARY.replace("0 6", "0 x"), "line 4: expected a processing time"),
        (BRUCKER_THIELE.replace("\n1 2\n", "\n1 3\n"), "not its route"),
        (BRUCKER_THIELE + "5\n", "after the end"),
    ],
)
def test_faults_name_their_place(read, text, message):
    with pytest.raises(sdst.InputError, match=message):
        read(text)
