"""What groups are usually like in a collection: their lengths, their shapes and their ends."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.em.translation_model import smoothed
from vigne.tools.sentences.collection import MARK, UNMARKED, Collection, Document, Side
from vigne.tools.sentences.groups import Floats, Groups, count_sentences

WIDEST = 6  # sentences on one side of a group
LARGEST = 7  # on both
BREAKS = (UNMARKED + 1) * (MARK + 1)

SIZES = np.indices((WIDEST + 1, WIDEST + 1))
IS_SHAPE = (SIZES.min(axis=0) > 0) & (SIZES.sum(axis=0) <= LARGEST)

# What is assumed before anything is learnt. Each further sentence makes a group about five times
# rarer, and the spread is about what Gale and Church's variance of 6.8 gives for 150 characters.
USUAL_SHAPES = np.where(IS_SHAPE, 0.18 ** (SIZES.sum(axis=0) - 2.0), 1e-30)
USUAL_SPREAD = 0.1
PRIOR_GROUPS = 50  # the assumptions weigh as much as so many groups
UNEQUAL_TOTALS = 0.05  # sides whose numbers of sentences differ by less have only one guess


class Priors(NamedTuple):
    """The estimates of one round. A break is how a sentence ends and the next begins."""

    units: NDArray[np.float64]  # by side: the characters of an average sentence's content
    spread: float  # the mean difference of the square roots of a group's lengths, in such units
    shapes: NDArray[np.float64]  # the log probability of a group's two sizes
    breaks: NDArray[np.float64]  # by both sides' breaks: the log odds that a group ends there

    @classmethod
    def guess(cls, collection: Collection) -> list[Self]:
        """Return the priors to start from: either the two sides say as much in all, or a part is
        missing and their sentences say as much on average."""
        characters, sentences = (
            np.maximum(np.sum([list(map(size, sides)) for sides in collection.documents], 0), 1)
            for size in (lambda side: side.positions[-1], lambda side: len(side.texts))
        )
        units = [characters / sentences.mean(), characters / sentences]
        if abs(np.log(sentences[0] / sentences[1])) < UNEQUAL_TOTALS:
            units.pop()
        shapes = np.log(USUAL_SHAPES / USUAL_SHAPES.sum())
        return [cls(unit, USUAL_SPREAD, shapes, np.zeros((BREAKS, BREAKS))) for unit in units]

    def reestimate(self, documents: Sequence[Document], pairs: Sequence[Groups]) -> "Priors":
        """Return new priors, from each document's groups that have both sides."""
        lengths, sizes, ends = (
            np.concatenate(list(map(measure, documents, pairs)))
            for measure in (
                _count_characters,
                lambda _, groups: count_sentences(groups),
                _final_breaks,
            )
        )
        units = (lengths.sum(axis=0) + self.units) / (sizes.sum() / 2 + 1)
        differences = np.abs(np.diff(np.sqrt(lengths / units)))
        spread = (differences.sum() + PRIOR_GROUPS * USUAL_SPREAD) / (len(sizes) + PRIOR_GROUPS)
        shapes = smoothed(
            _count_pairs(sizes, WIDEST + 1).ravel(), USUAL_SHAPES.ravel(), PRIOR_GROUPS
        )
        source, target = (
            np.bincount(np.concatenate(list(map(classify_breaks, sides))), minlength=BREAKS) + 0.1
            for sides in zip(*documents, strict=True)
        )
        expected = len(ends) * np.outer(source / source.sum(), target / target.sum())
        breaks = np.log((_count_pairs(ends, BREAKS) + 3) / (expected + 3))
        return Priors(units, spread, np.log(shapes).reshape(IS_SHAPE.shape), breaks)

    def root_lengths(self, document: Document) -> list[Floats]:
        """Return the root of each run's length in spreads, by side, the run's stop and its size.

        The variance of a translation's length grows with the length (Gale and Church 1993), so
        that of its square root is constant.
        """
        roots = []
        for side, unit in zip(document, self.units, strict=True):
            starts = np.maximum(np.arange(len(side.positions))[:, None] - np.arange(WIDEST + 1), 0)
            lengths = side.positions[:, None] - side.positions[starts]
            roots.append((np.sqrt(lengths / unit) / self.spread).astype(np.float32))
        return roots


def _count_characters(document: Document, groups: Groups) -> NDArray[np.int64]:
    """Return the lengths by group and side."""
    return np.hstack([np.diff(side.positions[groups[:, n::2]]) for n, side in enumerate(document)])


def classify_breaks(side: Side) -> NDArray[np.int8]:
    """Return for each sentence one number for how it ends and how the next begins."""
    return np.asarray(side.endings * (MARK + 1) + side.beginnings[1:], np.int8)


def _final_breaks(document: Document, groups: Groups) -> NDArray[np.int8]:
    return np.column_stack(
        [classify_breaks(side)[groups[:, 2 + n] - 1] for n, side in enumerate(document)]
    )


def _count_pairs(pairs: NDArray[np.integer], size: int) -> NDArray[np.float64]:
    counts = np.zeros((size, size))
    np.add.at(counts, tuple(pairs.T), 1)
    return counts
