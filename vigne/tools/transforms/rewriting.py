"""Joining runs of tokens."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.ragged import RaggedArray


def ranges(starts: NDArray[Any], lengths: NDArray[Any]) -> NDArray[np.int64]:
    """Return the numbers of each range, one range after another."""
    ends = np.cumsum(lengths, dtype=np.int64)
    shifts: NDArray[np.int64] = np.repeat(starts + lengths - ends, lengths)
    return np.arange(len(shifts), dtype=np.int64) + shifts


def running(sizes: NDArray[Any]) -> NDArray[np.int64]:
    """Return the sum before each item, and after the last."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def joined(
    sentences: RaggedArray,
    starts: NDArray[np.int64],
    lengths: NDArray[np.int64],
    words: NDArray[np.int32],
) -> RaggedArray:
    """Make one token of each of some runs that do not overlap."""
    values, kept = sentences.values.copy(), np.ones(len(sentences.values), bool)
    values[starts], kept[ranges(starts + 1, lengths - 1)] = words, False
    return RaggedArray(running(kept)[sentences.offsets], values[kept])
