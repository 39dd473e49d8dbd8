"""TSPLIB's weight layouts and distances."""

import pytest

import sdst_milp as sdst


@pytest.fixture
def read(tmp_path):
    def instance(size, kind, body):
        head = f"NAME: t\nTYPE : TSP\nDIMENSION: {size}\nEDGE_WEIGHT_TYPE: {kind}\n"
        (path := tmp_path / "t99.tsp").write_text(f"{head}{body}\nEOF\n")
        return sdst.read(path)

    return instance


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "99 1 2 3 1 99 4 5\n2 4 99 6 3 5 6 99"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_node_1_is_the_idle_machine(read, layout, weights):
    body = f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{weights}"
    table = read(4, "EXPLICIT", body + "\nDISPLAY_DATA_SECTION\n1 0 0").setups["distances"]
    assert table.initial == table.final == (1, 2, 3)
    assert table.times == ((0, 4, 5), (4, 0, 6), (5, 6, 0))


@pytest.mark.parametrize(
    ("kind", "point", "distance"),
    [("EUC_2D", "1.5 2", 3), ("ATT", "10 0", 4), ("GEO", "0 1.30", 167)],
)
def test_distances_round_as_the_format_says(read, kind, point, distance):
    instance = read(2, kind, f"NODE_COORD_SECTION\n1 0 0\n2 {point}")
    assert sdst.solve(instance).objective == 2 * distance


def test_a_short_matrix_is_an_error(read):
    with pytest.raises(sdst.InputError, match=r"t99\.tsp.*weight"):
        read(3, "EXPLICIT", "EDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n1 2")
