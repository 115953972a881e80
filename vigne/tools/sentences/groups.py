"""Groups of sentences, and the band of the lattice in which they are sought."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

# A row for each group: its first source and target sentence, and those after its last.
Groups = NDArray[np.int32]


def count_sentences(groups: Groups) -> NDArray[np.int32]:
    """Return the number of sentences, by group and side."""
    return groups[:, 2:] - groups[:, :2]


def are_pairs(groups: Groups) -> NDArray[np.bool_]:
    """Return a mask of the groups that have both sides. The others skip one sentence."""
    return np.asarray((groups[:, 0] < groups[:, 2]) & (groups[:, 1] < groups[:, 3]))


class Path(NamedTuple):
    """Consecutive groups that cover a document, and how likely each is to be right."""

    groups: Groups
    confidences: Floats

    def pairs(self, min_confidence: float) -> Groups:
        """Return the groups that have both sides, and at least that confidence."""
        return self.groups[are_pairs(self.groups) & (self.confidences >= min_confidence)]


class Band(NamedTuple):
    """The nodes (i, j) with lows[i] <= j < highs[i]. Node (i, j) has the place origins[i] + j."""

    lows: NDArray[np.int32]
    highs: NDArray[np.int32]
    origins: NDArray[np.int64]

    @classmethod
    def around(cls, nodes: NDArray[np.integer], margin: int) -> Self:
        """Return the band within `margin` rows and columns of the line through `nodes`.

        They run from (0, 0) to the document's end. The band's size is linear in the document's,
        however steep the line.
        """
        rows, columns = nodes[-1]
        steps = np.arange(rows + columns + 1)
        line_rows = np.rint(np.interp(steps, nodes.sum(axis=1), nodes[:, 0])).astype(np.int64)
        line_columns, all_rows = steps - line_rows, np.arange(rows + 1)
        lows = line_columns[np.searchsorted(line_rows, all_rows - margin)] - margin
        highs = (
            line_columns[np.searchsorted(line_rows, all_rows + margin, "right") - 1] + margin + 1
        )
        lows, highs = np.maximum(lows, 0), np.minimum(highs, columns + 1)
        origins = np.cumsum(highs - lows, dtype=np.int64) - highs
        return cls(lows.astype(np.int32), highs.astype(np.int32), origins)

    @property
    def size(self) -> int:
        return int(self.origins[-1] + self.highs[-1])
