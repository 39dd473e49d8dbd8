"""Each prover, exact search, bound and transformation on its own, against the exact reference.

experiments/benchmarks/proofs.py makes the same checks on many more instances.
"""

import itertools
from functools import cache

import pytest

from sdst_milp.auto.provers import PROVERS
from sdst_milp.exact.catalog import EXACT_SEARCHES

from ..support.audit import Trial
from ..support.lopsided import lopsided_case
from ..support.proof_sources import SOURCES, check, sizes_for

SUPPORTS = {each.name: each.support for each in (*PROVERS, *EXACT_SEARCHES)}
# How many instances each source meets, where that is not the usual number.
USUAL = 150
INSTANCES = {
    "subset partition": 500,
    "conflicts": 1000,
    "window search": 300,
    "branch-and-price": 40,
    "enumeration": 100,
    "tour refuting": 50,
    "model": 15,
    "cp-sat": 40,
    "permutation tree": 10,
    "sublimation": 60,
    "time prices": 40,
    "auto": 40,
    "sotskov-bb": 30,
    "nessah-bb": 40,
    "schutten-lb2 bound": 40,
    "montoya-lb1 bound": 100,
    "montoya-lb2 bound": 100,
    "schutten-lb1 bound": 100,
    "schutten-bb": 100,
    "jackson bound": 100,
}


@cache
def trial_of(seed):
    return Trial(lopsided_case(seed, most_operations=9))


@pytest.mark.slow
@pytest.mark.parametrize("name", SOURCES)
def test_no_claim_exceeds_the_optimum(name):
    def outcomes():
        for trial in map(trial_of, range(10_000)):
            with sizes_for(trial):
                yield check(name, trial)

    if name in SUPPORTS and not any(SUPPORTS[name].covers(trial_of(s).problem) for s in range(300)):
        pytest.skip("it takes only plants, which the reference does not")
    wanted = INSTANCES.get(name, USUAL)
    met = list(itertools.islice((each for each in outcomes() if each is not None), wanted))
    assert len(met) == wanted
    assert sum(met) >= wanted / 30, "it seldom comes near enough for a fault to show"


def test_a_claim_of_one_too_many_is_caught_although_a_schedule_would_hide_it():
    trial = trial_of(1)
    with pytest.raises(AssertionError, match="is reachable"):
        trial.run("optimal").state.add_bound(trial.optimum + 1, "faulty")
