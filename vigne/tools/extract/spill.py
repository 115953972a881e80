"""Regroup more records than fit into memory, by way of the disk."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from vigne.pipeline import LinkedCorpus
from vigne.runtime.ragged import RaggedArray, RowFile
from vigne.runtime.workers import Result

GROUP_CELLS = 1 << 23  # 32 MiB; sorting and printing them takes about five times that


def regroup(
    text: LinkedCorpus,
    batches: Iterable[RaggedArray],
    work: Callable[[NDArray[np.int32]], Result],
    stage: str,
) -> Iterator[Result]:
    """Take batches that each have a row per bucket, and yield work(cells) for runs of buckets.

    The cells are those of whole buckets from all the batches. The runs come in the buckets' order.
    """
    file, sizes = RowFile(text.corpus.new_path("phrases")), np.zeros(1, np.int64)

    def read(buckets: range) -> NDArray[np.int32]:
        cells, used = np.empty(sizes[buckets.start : buckets.stop].sum(), np.int32), 0
        for first in range(0, file.size, len(sizes)):
            values = file.read(range(first + buckets.start, first + buckets.stop)).values
            cells[used : used + len(values)] = values
            used += len(values)
        return cells

    try:
        for batch in batches:
            file.append(batch)
            sizes = sizes + batch.lengths
        groups = _group_buckets(sizes.tolist())
        with text.execution.progress(stage, len(groups)) as advance:
            for result in text.execution.pool.map(lambda buckets: work(read(buckets)), groups):
                advance(1)
                yield result
    finally:
        file.delete()


def _group_buckets(sizes: list[int]) -> list[range]:
    """Return runs of buckets that fit into memory."""
    groups, start, group_size = [], 0, 0
    for bucket, size in enumerate(sizes):
        if group_size and group_size + size > GROUP_CELLS:
            groups.append(range(start, bucket))
            start, group_size = bucket, 0
        group_size += size
    return [*groups, range(start, len(sizes))] if group_size else groups
