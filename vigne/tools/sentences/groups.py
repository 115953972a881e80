"""Groups of sentences, and the band of the lattice in which they are sought."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

# A row for each group: its first source and target sentence, and those after its last.
Groups = NDArray[np.int32]


def sizes_of(groups: Groups) -> NDArray[np.int32]:
    """The number of sentences, by group and side."""
    return groups[:, 2:] - groups[:, :2]


def are_pairs(groups: Groups) -> NDArray[np.bool_]:
    """The other groups skip one sentence."""
    return np.asarray((groups[:, 0] < groups[:, 2]) & (groups[:, 1] < groups[:, 3]))


class Path(NamedTuple):
    """Consecutive groups that cover a document, and how likely each is to be right."""

    groups: Groups
    confidences: Floats

    def sure(self, least: float) -> Groups:
        return self.groups[are_pairs(self.groups) & (self.confidences >= least)]


class Band(NamedTuple):
    """The nodes (i, j) with lows[i] <= j < highs[i]. Node (i, j) has the place origins[i] + j."""

    lows: NDArray[np.int32]
    highs: NDArray[np.int32]
    origins: NDArray[np.int64]

    @classmethod
    def around(cls, nodes: NDArray[np.integer], margin: int) -> Self:
        """All within `margin` rows and columns of the line through `nodes`, which run from (0, 0)
        to the documents' ends. So its size is linear in their length, however steep the line."""
        rows, columns = nodes[-1]
        steps = np.arange(rows + columns + 1)
        line_rows = np.rint(np.interp(steps, nodes.sum(axis=1), nodes[:, 0])).astype(np.int64)
        line_columns, each = steps - line_rows, np.arange(rows + 1)
        lows = line_columns[np.searchsorted(line_rows, each - margin)] - margin
        highs = line_columns[np.searchsorted(line_rows, each + margin, "right") - 1] + margin + 1
        lows, highs = np.maximum(lows, 0), np.minimum(highs, columns + 1)
        return cls(lows.astype(np.int32), highs.astype(np.int32), np.cumsum(highs - lows) - highs)

    @property
    def size(self) -> int:
        return int(self.origins[-1] + self.highs[-1])
