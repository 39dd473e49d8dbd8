import gc

import numba
import pytest
from numba.experimental import jitclass
from numba.extending import overload

import sdst_milp.runtime.kernel  # noqa: F401


def test_a_users_jitclass_compiles_beside_the_package():
    """Its constructor has no module, and the package listens to every compilation."""

    @jitclass([("count", numba.int64)])
    class Counter:
        def __init__(self, count):
            self.count = count

    assert Counter(3).count == 3


@pytest.mark.parametrize("is_on", [True, False])
def test_the_collector_rests_while_compiling_and_is_left_as_it_was_even_by_an_error(is_on):
    seen = []

    def unfinished():
        pass

    @overload(unfinished)
    def _():
        seen.append(gc.isenabled())

    try:
        (gc.enable if is_on else gc.disable)()
        with pytest.raises(numba.TypingError):
            numba.njit(lambda: unfinished())()
        assert set(seen) == {False}
        assert gc.isenabled() == is_on
    finally:
        gc.enable()
