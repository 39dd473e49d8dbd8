"""Tracks how far a study is, and estimates how long it still needs."""

import time
from collections import Counter, defaultdict
from collections.abc import Sequence

from .rows import FAILURES, Row
from .run_list import PlannedRun


class Progress:
    """Counts a study's runs: `done` of `total` have a row, and `failed` failed in this call."""

    def __init__(self, total: int, waiting: Sequence[PlannedRun], workers: int) -> None:
        self.total = total
        self.done = total - len(waiting)
        self.failed = 0
        self._workers = workers
        self._began = time.monotonic()
        self._waiting = Counter(run.configuration.label for run in waiting)
        self._worst = {run.configuration.label: run.configuration.worst_seconds for run in waiting}
        self._finished: Counter[str] = Counter()
        self._spent: defaultdict[str, float] = defaultdict(float)

    def add(self, row: Row) -> None:
        label = row["label"]
        self.done += 1
        self.failed += row["stop_reason"] in FAILURES
        self._waiting[label] -= 1
        self._finished[label] += 1
        # Even an instant run costs some overhead.
        self._spent[label] += (row["seconds"] or 0) + (row.get("lp_seconds") or 0) + 0.01

    @property
    def seconds_left(self) -> float:
        """An estimate from each label's mean time so far, or its limit, and the workers' pace."""
        means = {label: self._spent[label] / made for label, made in self._finished.items()}
        expected = self._worst | means
        work = sum(count * expected[label] for label, count in self._waiting.items())
        elapsed = time.monotonic() - self._began
        # Starting the processes distorts the pace of the first few seconds.
        settled = elapsed > 10 and self._finished.total() >= 3 * self._workers
        return work / (sum(self._spent.values()) / elapsed if settled else self._workers)


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.1f} h"
