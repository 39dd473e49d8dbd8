"""The `local-search` method: picks the search that suits a problem, and runs it on all threads.

Its page is heuristics/local-search.md.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ..bounds.quick import prove_quickly
from ..problem.problem import Problem
from ..problem.support import Shape, Support
from ..schedule.ranks import rank_by_rank
from ..schedule.run import Run
from ..schedule.threads import run_together
from . import batching, common_order, flow_shop, greedy, plant_search, sequential_ordering
from .plant_search.process_tables import needs_process_decoder
from .searcher import Searcher
from .sequence_search import searcher as sequences
from .shop_search import annealing as shop_annealing, iterated_greedy, tabu

SUPPORT = plant_search.SUPPORT


class _Kind(NamedTuple):
    """A search, with what it takes, what it compiles, and how long it runs as a start."""

    support: Support
    searcher: Callable[[Run, int, int | None], Searcher]
    kernels: tuple[str, ...]  # the slowest to compile first
    # A start makes this many moves for each pair of operations. Moves get slower with size, so
    # moves times operations are limited too, to about half a second's worth.
    start_moves: int
    start_work: int


_SEQUENCE_KERNELS = tuple(
    f"sequence_search.{part}" for part in ("annealing", "state.refresh_all", "proposals")
)
_SHOP_GRAPH, _ANNEAL = "shop_search.graph", "plant_search.annealing.anneal"
_PROCESS_PLANTS = replace(SUPPORT, shapes=(Shape("a process plant", needs_process_decoder),))
# The first whose support covers a problem searches it.
_KINDS = (
    _Kind(sequences.SUPPORT, sequences.SequenceSearcher, _SEQUENCE_KERNELS, 1000, 200_000_000),
    _Kind(tabu.SUPPORT, tabu.TabuSearcher, ("shop_search.tabu", _SHOP_GRAPH), 100, 30_000_000),
    _Kind(
        shop_annealing.SUPPORT,
        shop_annealing.ShopAnnealer,
        ("shop_search.annealing", f"{_SHOP_GRAPH}.load"),
        100,
        30_000_000,
    ),
    _Kind(flow_shop.SUPPORT, flow_shop.FlowShopSearcher, ("flow_shop",), 1, 400_000),
    _Kind(
        sequential_ordering.SUPPORT,
        sequential_ordering.OrderingSearcher,
        ("sequential_ordering",),
        1000,
        500_000_000,
    ),
    _Kind(
        iterated_greedy.SUPPORT,
        iterated_greedy.BlockingSearcher,
        ("shop_search.iterated_greedy",),
        1,
        2_000_000,
    ),
    _Kind(
        _PROCESS_PLANTS, plant_search.PlantSearcher, (f"{_ANNEAL} ProcessMoves",), 200, 5_000_000
    ),
    _Kind(SUPPORT, plant_search.PlantSearcher, (f"{_ANNEAL} none",), 200, 20_000_000),
)


def _kind_for(problem: Problem) -> _Kind:
    return next(kind for kind in _KINDS if kind.support.covers(problem))


def kernels_for(problem: Problem) -> list[str]:
    """The parts of the package that its search has to compile, the slowest first."""
    return [f"heuristics.{part}" for part in _kind_for(problem).kernels]


def fixed_work(problem: Problem) -> dict[str, int]:
    """The options for use as a start: a number of moves that depends on the size alone."""
    kind, size = _kind_for(problem), problem.n_operations
    return {"iterations": max(min(kind.start_moves * size**2, kind.start_work // size), 1)}


def new_searcher(run: Run, thread: int = 0, budget: int | None = None) -> Searcher:
    return _kind_for(run.problem).searcher(run, thread, budget)


def new_searchers(run: Run, budget: int | None = None) -> list[Searcher]:
    """Make a searcher for each thread, or fewer if making them uses up the time."""
    if run.best is None:
        common_order.search(run, budget)
    threads = (thread for thread in range(run.threads) if not thread or not run.should_stop())
    return [new_searcher(run, thread, budget) for thread in threads]


def search(run: Run, iterations: int | None = None) -> None:
    """Search each lexicographic level in turn. With `iterations` the run is repeatable."""
    rank_by_rank(run, partial(_search_rank, iterations=iterations))
    if run.problem.rules.earlier_plan is not None:
        plant_search.break_ties(run, iterations)


def _search_rank(run: Run, iterations: int | None) -> None:
    if not run.state.bounds:
        prove_quickly(run)
    if run.best is None:
        greedy.search(run.part("greedy"))
        batching.search(run, iterations)
    if run.should_stop():
        return
    searchers = new_searchers(run, iterations)
    run_together(run, [searcher.work for searcher in searchers])
    for searcher in searchers:
        searcher.report(run)
        run.count("moves", searcher.moves)
    if iterations is not None and not run.remaining():
        run.record(cut_short=True)
