"""Counts while they are gathered, from threads or from other machines.

`Tallies` holds sparse counts of any kind, and `Totals` all that one E-step gathers. All counts are
integers, so the order in which they arrive changes nothing.
"""

from collections.abc import Sequence
from functools import partial
from threading import Lock
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.em._counts import PairCounts
from vigne.em.schedule import Step
from vigne.em.translation_model import Counts, SparseCounts
from vigne.runtime._counter import COUNT_UNIT, SHARD_COUNT, Counter
from vigne.runtime.workers import Threads


class Tallies:
    """A Counter for each kind of count. The threads of `pool` share the work on whole tables."""

    def __init__(self, kinds: int, pool: Threads | None = None) -> None:
        self.counters = [Counter() for _ in range(kinds)]
        self._pool = pool or Threads(1)

    def __reduce__(self) -> tuple[object, ...]:
        return Tallies, (len(self.counters),)  # It travels empty, and its counts travel `packed`.

    def fresh(self) -> Self:
        return type(self)(len(self.counters))

    def packed(self, least: Sequence[float] = ()) -> list[SparseCounts]:
        """Return each kind's counts in no order. `least` may give each kind's smallest to keep."""
        tables = []
        for counter, bound in zip(self.counters, least or [0] * len(self.counters), strict=True):
            list_items = partial(counter.items, max(int(bound * COUNT_UNIT), 1))
            parts = self._pool.in_parts(list_items, SHARD_COUNT, counter.size // 4)
            columns = map(np.concatenate, zip(*parts, strict=True)) if parts[1:] else parts[0]
            tables.append(SparseCounts(*columns))
        return tables

    def counts(self, least: Sequence[float] = ()) -> list[SparseCounts]:
        """Return the same in the order of the keys, so that sums of floats repeat exactly."""
        return [table.sorted() for table in self.packed(least)]

    def merge(self, packed: Sequence[SparseCounts], weights: Sequence[float] = ()) -> None:
        """Add a table to each kind, times that kind's weight if `weights` are given."""
        for kind, table in enumerate(packed):
            counter, weight = self.counters[kind], weights[kind] if weights else 1
            if weight:
                counter.expect(size := len(table.keys))
                self._pool.in_parts(partial(_add_part, counter, table, weight), size, size)


def _add_part(counter: Counter, table: SparseCounts, weight: float, part: range) -> None:
    entries = slice(part.start, part.stop)
    counter.update(table.keys[entries], table.counts[entries], weight)


class PackedTotals(NamedTuple):
    """Totals as plain arrays, which can travel between machines."""

    counts: Counts
    shares: dict[range, PairCounts]


class Totals:
    """All that one E-step gathers.

    Threads may add to it at once. `tallies` has each side's fertilities, and then the translations
    of each stem scheme.
    """

    def __init__(self, views: int, pool: Threads | None = None) -> None:
        self.tallies = Tallies(2 + views, pool)
        self.shares: dict[range, PairCounts] = {}  # by chunk
        self._views = views
        _, _, self._jumps, self._diagonal = Counts.empty(views)
        self._lock = Lock()

    def __reduce__(self) -> tuple[object, ...]:
        return Totals, (self._views,)  # It travels empty, and its counts travel `packed`.

    def fresh(self) -> Self:
        return type(self)(self._views)

    def packed(self, least: float = 0) -> PackedTotals:
        """Return the totals, without the sparse counts below `least`."""
        tables = self.tallies.packed([least] * (2 + self._views))
        return PackedTotals(
            Counts(tables[2:], tables[:2], self._jumps, self._diagonal), self.shares
        )

    def merge(self, packed: PackedTotals) -> None:
        self.add(packed.counts)
        self.shares.update(packed.shares)

    def carry(self, old: Counts, step: Step) -> None:
        """Take over the share of `old` that `step` keeps, and all that it does not count."""
        details = step.keep if step.details else 1
        self.add(old, step.keep, details, 1 if step.model == "hmm" else step.keep)

    def add_dense(
        self, jumps: NDArray[np.float32] | None, diagonal: NDArray[np.float32] | None
    ) -> None:
        """Add a batch's counts of positions, of the kinds that its step has counted."""
        with self._lock:
            if jumps is not None:
                self._jumps += (jumps * COUNT_UNIT).astype(np.int64)
            if diagonal is not None:
                self._diagonal += (diagonal * COUNT_UNIT).astype(np.int64)

    def add(
        self, counts: Counts, translations: float = 1, details: float = 1, diagonal: float = 1
    ) -> None:
        """Add `counts`, each kind with its own weight. Jumps and fertilities are the `details`."""
        weights = [details] * 2 + [translations] * self._views
        self.tallies.merge([*counts.fertilities, *counts.translations], weights)
        with self._lock:
            self._jumps += (counts.jumps * details).astype(np.int64)
            self._diagonal += (counts.diagonal * diagonal).astype(np.int64)


def add_counts(one: Counts, other: Counts, pool: Threads | None = None) -> Counts:
    totals = Totals(len(one.translations), pool)
    totals.add(one)
    totals.add(other)
    return totals.packed().counts
