"""`big_m=printed` is the paper's formula, and is refused wherever that could be wrong."""

import pytest

import sdst_milp as sdst
from sdst_milp.bounds.completion import completion_limits, position_limits
from sdst_milp.formulations.printed_limits import printed_completion_limits, printed_position_limits
from sdst_milp.problem.scaling import to_problem
from sdst_milp.problem.support import PARALLEL_MACHINES

from ..support.checks import assert_exact
from ..support.random_instances import random_data

PRINTED = {"big_m": "printed"}


def test_the_limits_of_a_small_case():
    # rho = (9, 8, 11), of which the two largest add up to 20
    setups = [[0, 5, 1], [2, 0, 6], [4, 3, 0]]
    instance = sdst.from_arrays(
        [4, 2, 7], setups, release=[0, 3, 1], machines=2, objective="total_completion"
    )
    gf, sf = (sdst.build(instance, name, options=PRINTED).model for name in ("gf", "sf"))
    assert [end.ub for end in gf.C.values()] == [4 + 3 + 20 - 9, 2 + 1 + 20 - 8, 7 + 3 + 20 - 11]
    assert [end.ub for end in sf.y.values()] == [8 + 11, 8 + 20, 8 + 20]


def test_they_are_refused_or_no_smaller_than_the_proved_ones():
    given = 0
    for seed in range(200):
        data = random_data(seed, features=PARALLEL_MACHINES, late=False)
        problem = to_problem(sdst.Instance.from_dict(data))
        try:
            ends, positions = printed_completion_limits(problem), printed_position_limits(problem)
        except sdst.UnsupportedError:
            continue
        given += 1
        assert (ends >= completion_limits(problem)).all(), seed
        assert (positions >= position_limits(problem)).all(), seed
    assert given > 15


@pytest.mark.slow
@pytest.mark.parametrize("name", ["gf", "sf"])
def test_the_models_are_exact_in_the_papers_setting(name):
    features = ("several_machines", "machine_choice", "releases")
    for seed in range(4):
        data = random_data(seed, ["total_completion"], features, jobs=(3, 5), late=False)
        assert_exact(data, sdst.solve(sdst.Instance.from_dict(data), name, options=PRINTED))


def test_initial_setups_are_refused_by_name():
    data = random_data(0, ["total_completion"], (), jobs=(3, 3), late=False)
    table = data["setups"]["shared"]
    table["initial"] = [10] * len(table["families"])
    with pytest.raises(sdst.UnsupportedError, match="not valid with initial setups"):
        sdst.solve(sdst.Instance.from_dict(data), "gf", options=PRINTED)
