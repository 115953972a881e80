"""Array types and idioms that the scoring modules share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Floats = NDArray[np.float32]
Flags = NDArray[np.bool_]


def expand_ranges(firsts: NDArray[Any], lengths: NDArray[Any]) -> tuple[Indices, Indices]:
    """Return, for every number in some ranges, the index of its range and the number itself."""
    owners = np.repeat(np.arange(len(firsts)), lengths)
    return owners, np.arange(len(owners)) + (firsts - np.cumsum(lengths) + lengths)[owners]


def group_maxima(groups: Indices, values: NDArray[Any], size: int) -> NDArray[Any]:
    """Return, for each group below `size`, the greatest of its values, or 0."""
    maxima = np.zeros(size, values.dtype)
    np.maximum.at(maxima, groups, values)
    return maxima
