"""Many runs of tokens at once, as arrays."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Floats = NDArray[np.float32]


class Runs(NamedTuple):
    """Tokens are counted through a batch. Each run belongs to a pair, or to a span."""

    owners: Indices
    starts: Indices
    ends: Indices

    def only(self, wanted: NDArray[np.bool_] | Indices) -> "Runs":
        return Runs(*(values[wanted] for values in self))

    def sums(self, running: NDArray[Any]) -> NDArray[Any]:
        """Of the values of each run's tokens, from those values `summed`."""
        return np.asarray(running[self.ends] - running[self.starts])


def summed(values: NDArray[Any]) -> NDArray[np.float64]:
    """Item n is the sum of the first n."""
    return np.concatenate([[0], np.cumsum(values, dtype=np.float64)])


def ranges(firsts: NDArray[Any], lengths: NDArray[Any]) -> tuple[Indices, Indices]:
    """For every number in some ranges, the index of its range and the number itself."""
    owners = np.repeat(np.arange(len(firsts)), lengths)
    return owners, np.arange(len(owners)) + (firsts - np.cumsum(lengths) + lengths)[owners]


def greatest(indices: Indices, values: NDArray[Any], size: int) -> NDArray[Any]:
    """For each index below `size`, the greatest of its values, or 0."""
    found = np.zeros(size, values.dtype)
    np.maximum.at(found, indices, values)
    return found
