"""Sparse counts while they are gathered, from threads or from other machines."""

from collections.abc import Sequence
from itertools import repeat
from typing import Self

import numpy as np

from vigne.em.statistics import Sparse
from vigne.runtime._counter import COUNT_UNIT, Counter


class Tallies:
    """A Counter for each kind of count."""

    def __init__(self, kinds: int) -> None:
        self.counters = [Counter() for _ in range(kinds)]

    def __reduce__(self) -> tuple[object, ...]:
        return Tallies, (len(self.counters),)  # empty; the counts travel `packed`

    def fresh(self) -> Self:
        return type(self)(len(self.counters))

    def packed(self) -> list[Sparse]:
        return [Sparse(*counter.items(1)) for counter in self.counters]

    def merge(self, packed: list[Sparse]) -> None:
        for counter, sparse in zip(self.counters, packed, strict=True):
            counter.update(*sparse)

    def counts(self, least: Sequence[float] = ()) -> list[Sparse]:
        """In order of their keys, so that sums of floats do not depend on the threads.

        `least` may give for each kind the smallest count to keep.
        """
        found = []
        for counter, bound in zip(self.counters, least or repeat(0), strict=False):
            keys, counts = counter.items(max(int(bound * COUNT_UNIT), 1))
            order = np.argsort(keys)
            found.append(Sparse(keys[order], counts[order]))
        return found
