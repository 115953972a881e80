"""All that one E-step gathers: sparse tallies, the dense counts of positions, and pairs' shares."""

from threading import Lock
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.em._counts import PairCounts
from vigne.em.schedule import Step
from vigne.em.tallies import Tallies
from vigne.em.translation_model import Counts
from vigne.runtime._counter import COUNT_UNIT
from vigne.runtime.workers import Threads


class PackedTotals(NamedTuple):
    counts: Counts
    shares: dict[range, PairCounts]


class Totals:
    """Threads may add to it at once. `tallies` has each side's fertilities, then each view."""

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

    def add_dense(self, jumps: NDArray[np.float32], diagonal: NDArray[np.float32]) -> None:
        with self._lock:
            self._jumps += (jumps * COUNT_UNIT).astype(np.int64)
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
