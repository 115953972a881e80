"""Regrouping more records than fit into memory."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.rows import RowFile, Rows

GROUP_CELLS = 1 << 23  # 32 MiB; sorting and printing them takes about five times that


class Spill:
    """Takes batches that each have a row per bucket, and gives them back by bucket."""

    def __init__(self, path: Path, batches: Iterable[Rows]) -> None:
        self._file = RowFile(path)
        self._sizes = np.zeros(1, np.int64)
        for batch in batches:
            self._file.append(batch)
            self._sizes = self._sizes + batch.lengths

    def groups(self) -> list[range]:
        """Runs of buckets that fit into memory."""
        groups, start, size = [], 0, 0
        for bucket, more in enumerate(self._sizes.tolist()):
            if size and size + more > GROUP_CELLS:
                groups.append(range(start, bucket))
                start, size = bucket, 0
            size += more
        return [*groups, range(start, len(self._sizes))] if size else groups

    def read(self, buckets: range) -> NDArray[np.int32]:
        cells, used = np.empty(self._sizes[buckets.start : buckets.stop].sum(), np.int32), 0
        for first in range(0, self._file.size, len(self._sizes)):
            some = self._file.read(range(first + buckets.start, first + buckets.stop)).values
            cells[used : used + len(some)] = some
            used += len(some)
        return cells

    def delete(self) -> None:
        self._file.delete()
