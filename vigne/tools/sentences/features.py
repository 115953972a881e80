"""What the model knows of a candidate group. Its score is a weighted sum of these features."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vigne.tools.sentences.collection import UNMARKED, Document
from vigne.tools.sentences.groups import Floats, Groups, are_pairs, count_sentences
from vigne.tools.sentences.priors import Priors, classify_breaks

Feature = tuple[str, NDArray[Any] | float]

EVIDENCE_NAMES = ("words", "encoder")
EVIDENCE_UNIT = 10  # nats, which brings these weights to the size of the others


class Features:
    """The features of one document's candidate groups.

    `evidence` has a row for each group, and a column for each kind. Any two sentences match a
    little, so only what a group has beyond its sentences' chance level counts. Where a translation
    is usually worth much evidence, a lack of it speaks for a skip.
    """

    def __init__(
        self, document: Document, priors: Priors, groups: Groups, evidence: Floats
    ) -> None:
        self._document, self.priors = document, priors
        self.groups, self.evidence = groups, evidence
        self.roots = priors.root_lengths(document)
        self._breaks = list(map(classify_breaks, document))
        self.single_pairs = np.flatnonzero(
            (groups[:, 2] - groups[:, 0] == 1) & (groups[:, 3] - groups[:, 1] == 1)
        )
        self._chance_sums, self._worth = [], np.zeros(evidence.shape[1])
        for n, side in enumerate(document):
            chance, best = _chance_and_best(
                groups[self.single_pairs, n], evidence[self.single_pairs], len(side.texts)
            )
            self._chance_sums.append(np.pad(np.cumsum(chance / 2, axis=0), ((1, 0), (0, 0))))
            self._worth += (best - chance).sum(axis=0) / len(side.texts) / 2

    def compute(self, indices: range) -> Iterator[tuple[NDArray[np.intp], Iterator[Feature]]]:
        """Yield the pairs among some candidates, and then each side's skips: their indices, and
        their features by name."""
        groups = self.groups[indices.start : indices.stop]
        pairs = indices.start + np.flatnonzero(are_pairs(groups))
        yield pairs, self._pair_features(pairs)
        for side in 0, 1:
            skips = indices.start + np.flatnonzero(groups[:, 1 - side] == groups[:, 3 - side])
            yield skips, self._skip_features(side, self.groups[skips, side])

    def excess(self, indices: NDArray[np.intp]) -> Iterator[Feature]:
        """Yield each kind of evidence of some pairs, less the chance level of their sentences."""
        groups = self.groups[indices]
        chance = sum(
            sums[groups[:, 2 + n]] - sums[groups[:, n]] for n, sums in enumerate(self._chance_sums)
        )
        excess = (self.evidence[indices] - chance) / EVIDENCE_UNIT
        return zip(EVIDENCE_NAMES, excess.T, strict=False)

    def _pair_features(self, indices: NDArray[np.intp]) -> Iterator[Feature]:
        priors, sides, groups = self.priors, self._document, self.groups[indices]
        starts, stops, sizes = groups.T[:2], groups.T[2:], count_sentences(groups).T
        yield "pair", 1
        yield "shape", priors.shapes[sizes[0], sizes[1]]
        yield "sentences", sizes.sum(axis=0)
        yield "many_to_many", sizes.min(axis=0) > 1

        source, target = (self.roots[n][stops[n], sizes[n]] for n in (0, 1))
        yield "length_difference", np.abs(source - target)
        yield "log_length_difference", np.log1p((source - target) ** 2)
        yield "log_length", np.log((source + target) * priors.spread / 2)

        yield from self.excess(indices)

        yield "breaks", priors.breaks[tuple(self._breaks[n][stops[n] - 1] for n in (0, 1))]
        endings = [sides[n].endings[stops[n] - 1] for n in (0, 1)]
        beginnings = [sides[n].beginnings[starts[n]] for n in (0, 1)]
        yield "same_ending", endings[0] == endings[1]
        yield "same_beginning", beginnings[0] == beginnings[1]

    def _skip_features(self, side: int, sentences: NDArray[np.int32]) -> Iterator[Feature]:
        root = self.roots[side][sentences + 1, 1] * self.priors.spread
        yield "skip", 1
        yield "skipped_length", root**2
        yield "skipped_log_length", np.log(root)
        yield "skipped_unmarked", self._document[side].endings[sentences] == UNMARKED
        for name, worth in zip(EVIDENCE_NAMES, self._worth, strict=False):
            yield f"skipped_{name}", root**2 * worth / EVIDENCE_UNIT


def _chance_and_best(
    sentences: NDArray[np.int32], evidence: Floats, size: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """From the evidence of single pairs, return by sentence and kind the mean of all but the best,
    and the best."""
    totals = np.column_stack([np.bincount(sentences, kind, size) for kind in evidence.T])
    best = np.zeros(totals.shape[::-1], np.float32)
    for row, kind in zip(best, evidence.T, strict=True):
        np.maximum.at(row, sentences, kind)
    others = np.maximum(np.bincount(sentences, minlength=size) - 1, 1)
    return (totals - best.T) / others[:, None], best.T.astype(np.float64)
