"""The bound on a family's batches, against every order of a few jobs."""

import itertools
import random

import numpy as np

import sdst_milp as sdst
from sdst_milp.exact.machine_relaxation import relax_to_machine
from sdst_milp.exact.windows.batches import batch_overrun
from sdst_milp.exact.windows.windows import windows_of
from sdst_milp.problem.scaling import to_problem


def spread_out(seed, n=6):
    """Narrow windows along a relaxation, zeros, and setups that break the triangle inequality."""
    rng = random.Random(seed)
    count = rng.choice([2, 2, 3])

    def times(size, high):
        return [rng.randint(0, high) for _ in range(size)]

    setups = [times(count, 8) for _ in range(count)]
    for family in range(count):
        setups[family][family] = rng.choice([0, 0, 1, 9])
    release = times(n, rng.choice([10, 25]))
    return sdst.from_arrays(
        times(n, 6),
        setups,
        family=times(n, count - 1),
        release=release,
        due=[r + slack for r, slack in zip(release, times(n, 4), strict=True)],
        initial=times(count, 8),
        objective="max_lateness",
        setup_timing="anticipatory" if seed % 4 else "non_anticipatory",
    )


def overruns_along(windows, positions):
    """The bound before each operation of an order, timed as early as possible."""
    n, placed = len(positions), np.zeros(len(positions) + 1, dtype=bool)
    last, free = n, 0
    for op in np.argsort(windows.position)[list(positions)]:
        family = windows.family[last] if last < n else -1
        yield batch_overrun(windows.batches, placed, family, free)
        start = max(free + windows.gap[last, op], windows.release[op])
        placed[op], last, free = True, op, start + windows.processing[op]


def test_no_optimal_order_is_cut_off(seeds=range(150)):
    tight = 0
    for seed in seeds:
        relaxation = relax_to_machine(to_problem(spread_out(seed)), 0)
        values = {order: relaxation.value_of(order) for order in itertools.permutations(range(6))}
        best = min(values.values())
        for backwards in (False, True):
            windows = windows_of(relaxation, best, backwards)
            for order in (order for order, value in values.items() if value == best):
                worst = max(overruns_along(windows, order[::-1] if backwards else order))
                assert worst <= 0, seed
                tight += worst == 0
    assert tight > 100


def test_a_family_pays_again_for_a_job_that_is_released_long_after_another_is_due():
    """Three setups of 5 and work of 24 need 39, where one setup a family would need 34."""
    instance = sdst.from_arrays(
        [2, 20, 2],
        [[0, 5], [5, 0]],
        family=[0, 1, 0],
        release=[0, 0, 30],
        due=[7, 38, 38],
        initial=[5, 5],
        objective="max_lateness",
    )
    windows = windows_of(relax_to_machine(to_problem(instance), 0), 0, False)
    assert batch_overrun(windows.batches, np.zeros(4, dtype=bool), -1, 0) == 1
