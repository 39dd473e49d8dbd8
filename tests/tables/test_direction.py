import pytest

from .support import WHITE_BLACK, asked, read

BY_BEFORE, BY_AFTER = "\nWhite,0,5\nBlack,60,0", "\nWhite,0,60\nBlack,5,0"


@pytest.mark.parametrize(
    "matrix",
    [
        *(
            f"{corner},White,Black{BY_BEFORE}"
            for corner in ("", "From", "From \\ To", "From → To", "From ↓ To →", "To → / From ↓")
        ),
        *(
            f"{corner},White,Black{BY_AFTER}"
            for corner in ("Next \\ Previous", "To / From", "From → To ↓", "Nach \\ Von")
        ),
        f"From (columns) / To (rows),White,Black{BY_AFTER}",
        f",From,\nTo,White,Black{BY_AFTER}",
        f",Previous product,\n,White,Black{BY_AFTER}",
        f",To,\nFrom,White,Black{BY_BEFORE}",
        f"from_sku,White,Black\nto_sku,,{BY_AFTER}",
        ",To,White,Black\nFrom,White,0,5\n,Black,60,0",
        ",From,White,Black\nTo,White,0,60\n,Black,5,0",
        f"Changeovers from last week to be checked\n,White,Black{BY_BEFORE}",
    ],
)
def test_the_direction_is_read_from_the_labels(matrix):
    instance = read(WHITE_BLACK, setups=matrix)
    assert (instance.setup_time("A", "B"), instance.setup_time("B", "A")) == (5, 60)


@pytest.mark.parametrize(
    "corner", ["To", "From →", "Rows are the next product and columns the previous\n"]
)
def test_labels_that_take_a_person_to_read_are_a_question(corner):
    matrix = f"{corner},White,Black{BY_AFTER}"
    assert "matrix_rows" in asked(WHITE_BLACK, setups=matrix)
    turned = read(WHITE_BLACK, setups=matrix, matrix_rows="to", strict=True)
    assert turned.setup_time("A", "B") == 5


def test_initial_and_final_turn_with_the_matrix():
    matrix = "To \\ From,initial,White,Black\nWhite,1,0,60\nBlack,2,5,0\nfinal,,3,4"
    table = read(WHITE_BLACK, setups=matrix).setups["setups"]
    assert (table.initial, table.final) == ((1, 2), (3, 4))
