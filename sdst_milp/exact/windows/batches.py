"""A bound that counts the batches into which time windows split each family."""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import INF, Bools, Ints
from ...runtime.kernel import inlined, lean_kernel

# Columns of Batches.rows.
_OPERATION, _FAMILY, _LENGTH, _EXTRA, _FROM, _LATEST, _SPLIT = range(7)


class Batches(NamedTuple):
    """The operations as the batch bound sees them.

    An operation's *split* is the time from which a release in its family forces another batch.
    """

    rows: Ints  # one for each operation, the most urgent first
    split: Ints  # scratch, by family


def batches_of(family: Ints, processing: Ints, release: Ints, latest: Ints, gap: Ints) -> Batches:
    """Lengthen each operation by the least setup into its family, and price each changeover.

    The operations come in order of release, and `gap` has the idle machine last.
    """
    least, entry = np.full((2, family.max() + 1), INF)
    is_changeover = np.append(family, -1)[:, None] != family
    np.minimum.at(least, family, gap[:, :-1].min(axis=0))
    np.minimum.at(entry, family, np.where(is_changeover, gap[:, :-1], INF).min(axis=0))
    setup, operations = least[family], np.arange(len(family))
    columns = family, processing + setup, entry[family] - setup, release - setup, latest
    rows = np.column_stack([operations, *columns, latest])
    _find_splits(rows)
    return Batches(rows[np.argsort(latest, kind="stable")], least)


@lean_kernel
def _find_splits(rows: Ints) -> None:
    """Find each operation's split.

    Let its batch run on past its window, and take the family's later work as that is released. The
    split is when the batch has idled for as long as a changeover would take.
    """
    for row in rows:
        now, idle_left = row[_LATEST], row[_EXTRA]
        for other in rows:
            if other[_FAMILY] == row[_FAMILY] and other[_LATEST] > row[_LATEST]:
                wait = max(other[_FROM] - now, 0)
                if wait >= idle_left:
                    break
                now += wait + min(other[_LENGTH], other[_LATEST] - row[_LATEST])
                idle_left -= wait
        row[_SPLIT] = now + idle_left


@inlined
def batch_overrun(batches: Batches, placed: Bools, current: int, free: int) -> int:
    """The most by which the work that is due by some time overruns it, with releases ignored.

    A family pays a changeover for its most urgent operation, unless it is the `current` one. It
    pays again for the next that is released after that one's split, and so on: between the two,
    the machine either changes over or idles as long.
    """
    split, worst = batches.split, -INF
    for family in range(len(split)):
        split[family] = -INF
    for row in batches.rows:
        if not placed[row[_OPERATION]]:
            family = row[_FAMILY]
            if row[_FROM] >= split[family]:
                free += 0 if family == current and split[family] == -INF else row[_EXTRA]
                split[family] = row[_SPLIT]
            free += row[_LENGTH]
            worst = max(worst, free - row[_LATEST])
    return worst
