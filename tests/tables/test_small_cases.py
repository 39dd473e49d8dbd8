"""One machine, makespan: cases that are easy to get wrong, from tables to a proof."""

import pytest

import sdst_milp as sdst

from ..planning.conftest import tables

RELEASES = "job,processing,release\nA,2,0\nB,3,10", ",A,B\nA,,4\nB,4,"
UNEVEN = "job,processing\nA,3\nB,3", ",A,B\nA,,2\nB,6,"
PAIR = "job,processing\nA,2\nB,2"
CHAIN = "job,processing\n1,1\n2,1\n3,1", "from,to,time\n1,2,1\n2,3,1"


@pytest.mark.parametrize(
    ("given", "options", "makespan"),
    [
        (RELEASES, {}, 13),
        (RELEASES, {"setup_timing": "non_anticipatory"}, 17),
        (UNEVEN, {}, 8),
        ((*UNEVEN, "machine,initial_family\nM,B"), {}, 12),
        ((PAIR, ",A,B\ninitial,0,30\nA,,1\nB,1,"), {}, 5),
        (CHAIN, {"default_setup": 50}, 5),
        ((PAIR, ",A,B\nA,,0.5\nB,0.9,"), {}, 4.5),
    ],
)
def test_the_optimum_is_found_and_proved(given, options, makespan):
    result = sdst.solve(tables(*given, **options), time_limit=30)
    assert (result.status, result.objective, result.bound) == ("optimal", makespan, makespan)
