"""Sparse counts while they are gathered, from threads or from other machines.

All counts are integers, so the order in which they arrive changes nothing.
"""

from collections.abc import Sequence
from functools import partial
from typing import Self

import numpy as np

from vigne.em.translation_model import SparseCounts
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
