"""What the model knows of a candidate group. Its score is a weighted sum of these."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vigne.tools.sentences.collection import UNMARKED, Document
from vigne.tools.sentences.groups import Floats, Groups, are_pairs, sizes_of
from vigne.tools.sentences.habits import Habits, breaks_of

Feature = tuple[str, NDArray[Any] | float]

EVIDENCE = ("words", "encoder")


class Features:
    """Of one document's candidates. `evidence` has a row for each, and a column for each kind.

    Any two sentences match a little, so a group's evidence counts beyond its sentences' by chance.
    Where a translation is usually worth much evidence, a lack of it speaks for a skip.
    """

    def __init__(
        self, document: Document, habits: Habits, groups: Groups, evidence: Floats
    ) -> None:
        self._document, self._habits = document, habits
        self._groups, self._evidence = groups, evidence
        self._roots = habits.roots(document)
        self._breaks = list(map(breaks_of, document))
        single = np.flatnonzero(
            (groups[:, 2] - groups[:, 0] == 1) & (groups[:, 3] - groups[:, 1] == 1)
        )
        self._chance, self._worth = [], np.zeros(evidence.shape[1])
        for n, side in enumerate(document):
            chance, best = _chance_and_best(groups[single, n], evidence[single], len(side.texts))
            self._chance.append(_running(chance / 2))
            self._worth += (best - chance).sum(axis=0) / len(side.texts) / 2

    def of(self, some: slice) -> Iterator[tuple[NDArray[np.intp], Iterator[Feature]]]:
        """For each kind of group, its indices within `some`, and its features by name."""
        groups = self._groups[some]
        chosen = np.flatnonzero(are_pairs(groups))
        yield chosen, self._of_pairs(groups[chosen], self._evidence[some][chosen])
        for side in 0, 1:
            chosen = np.flatnonzero(groups[:, 1 - side] == groups[:, 3 - side])
            yield chosen, self._of_skips(side, groups[chosen, side])

    def _of_pairs(self, groups: Groups, evidence: Floats) -> Iterator[Feature]:
        habits, sides = self._habits, self._document
        starts, stops, sizes = groups.T[:2], groups.T[2:], sizes_of(groups).T
        yield "pair", 1
        yield "shape", habits.shapes[sizes[0], sizes[1]]
        yield "sentences", sizes.sum(axis=0)
        yield "many_to_many", sizes.min(axis=0) > 1

        source, target = (self._roots[n][stops[n], sizes[n]] for n in (0, 1))
        yield "length_difference", np.abs(source - target)
        yield "log_length_difference", np.log1p((source - target) ** 2)
        yield "log_length", np.log((source + target) * habits.spread / 2)

        chance = sum(self._chance[n][stops[n]] - self._chance[n][starts[n]] for n in (0, 1))
        for name, excess in zip(EVIDENCE, (evidence - chance).T, strict=False):
            yield name, excess / 10

        yield "breaks", habits.breaks[tuple(self._breaks[n][stops[n] - 1] for n in (0, 1))]
        endings = [sides[n].endings[stops[n] - 1] for n in (0, 1)]
        beginnings = [sides[n].beginnings[starts[n]] for n in (0, 1)]
        yield "same_ending", endings[0] == endings[1]
        yield "same_beginning", beginnings[0] == beginnings[1]

    def _of_skips(self, side: int, sentences: NDArray[np.int32]) -> Iterator[Feature]:
        root = self._roots[side][sentences + 1, 1] * self._habits.spread
        yield "skip", 1
        yield "skipped_length", root**2
        yield "skipped_log_length", np.log(root)
        yield "skipped_unmarked", self._document[side].endings[sentences] == UNMARKED
        for name, worth in zip(EVIDENCE, self._worth, strict=False):
            yield f"skipped_{name}", root**2 * worth / 10


def _chance_and_best(
    sentences: NDArray[np.int32], evidence: Floats, size: int
) -> Sequence[NDArray[np.float64]]:
    """By sentence and kind: its mean evidence with single sentences but the best, and the best."""
    totals = np.column_stack([np.bincount(sentences, one, size) for one in evidence.T])
    best = np.zeros(totals.shape[::-1], np.float32)
    for row, one in zip(best, evidence.T, strict=True):
        np.maximum.at(row, sentences, one)
    others = np.maximum(np.bincount(sentences, minlength=size) - 1, 1)
    return (totals - best.T) / others[:, None], best.T.astype(np.float64)


def _running(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.pad(np.cumsum(values, axis=0), ((1, 0), (0, 0)))
