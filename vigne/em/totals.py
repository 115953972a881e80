"""The counts of one step while they are gathered, from threads or from other machines."""

from functools import partial
from threading import Lock
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.em._counts import Shares
from vigne.em.schedule import Step
from vigne.em.statistics import Counts, Sparse
from vigne.runtime._counter import COUNT_UNIT, SHARD_COUNT, Counter
from vigne.runtime.workers import Threads


class Packed(NamedTuple):
    counts: Counts
    shares: dict[range, Shares]


class Totals:
    """All are integers, so the order in which they arrive changes nothing."""

    def __init__(self, views: int, pool: Threads | None = None) -> None:
        self._pool = pool or Threads(1)  # for the work on whole tables
        self.counters = [Counter() for _ in range(2 + views)]  # fertilities, then translations
        self.shares: dict[range, Shares] = {}  # by chunk
        self._views = views
        _, _, self._jumps, self._diagonal = Counts.empty(views)
        self._lock = Lock()

    def __reduce__(self) -> tuple[object, ...]:
        return Totals, (self._views,)  # empty; the counts travel `packed`

    def fresh(self) -> Self:
        return type(self)(self._views)

    def packed(self, least: float = 0) -> Packed:
        return Packed(self.counts(least), self.shares)

    def merge(self, packed: Packed) -> None:
        self.add(packed.counts)
        self.shares.update(packed.shares)

    def carry(self, old: Counts, step: Step) -> None:
        """Take over the share of `old` that `step` keeps, and all that it does not count."""
        details = step.keep if step.details else 1
        self.add(old, step.keep, details, 1 if step.model == "hmm" else step.keep)

    def add_dense(self, jumps: NDArray[np.float32], diagonal: NDArray[np.float32]) -> None:
        with self._lock:
            self._jumps += (jumps * COUNT_UNIT).astype(np.int64)
            self._diagonal += (diagonal * COUNT_UNIT).astype(np.int64)

    def counts(self, least: float = 0) -> Counts:
        """The totals, without the sparse ones below `least`."""
        sparse = [self._items(counter, int(least * COUNT_UNIT)) for counter in self.counters]
        return Counts(sparse[2:], sparse[:2], self._jumps, self._diagonal)

    def add(
        self, counts: Counts, translations: float = 1, details: float = 1, diagonal: float = 1
    ) -> None:
        """Add `counts`, each kind with its own weight."""
        weights = [details] * 2 + [translations] * self._views
        tables = [*counts.fertilities, *counts.translations]
        for counter, sparse, weight in zip(self.counters, tables, weights, strict=True):
            if weight:
                self._update(counter, sparse, weight)
        with self._lock:
            self._jumps += (counts.jumps * details).astype(np.int64)
            self._diagonal += (counts.diagonal * diagonal).astype(np.int64)

    def _update(self, counter: Counter, sparse: Sparse, weight: float) -> None:
        def update(part: range) -> None:
            own = slice(part.start, part.stop)
            counter.update(sparse.keys[own], sparse.counts[own], weight)

        counter.expect(size := len(sparse.keys))
        self._pool.in_parts(update, size, size)

    def _items(self, counter: Counter, least: int) -> Sparse:
        parts = self._pool.in_parts(partial(counter.items, least), SHARD_COUNT, counter.size // 4)
        return Sparse(*(map(np.concatenate, zip(*parts, strict=True)) if parts[1:] else parts[0]))


def added(one: Counts, other: Counts, pool: Threads | None = None) -> Counts:
    totals = Totals(len(one.translations), pool)
    totals.add(one)
    totals.add(other)
    return totals.counts()
