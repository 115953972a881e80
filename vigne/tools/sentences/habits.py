"""What the translators of a collection do, as far as the last round's alignment shows."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.em.statistics import smoothed
from vigne.tools.sentences.collection import MARK, UNMARKED, Collection, Document, Side
from vigne.tools.sentences.groups import Floats, Groups, sizes_of

WIDEST = 6  # sentences on one side of a group
LARGEST = 7  # on both
BREAKS = (UNMARKED + 1) * (MARK + 1)

SIZES = np.indices((WIDEST + 1, WIDEST + 1))
IS_SHAPE = (SIZES.min(axis=0) > 0) & (SIZES.sum(axis=0) <= LARGEST)
USUAL_SHAPES = np.where(IS_SHAPE, 0.18 ** (SIZES.sum(axis=0) - 2.0), 1e-30)
USUAL_SPREAD = 0.1
PRIOR_GROUPS = 50  # that the usual counts as
UNEQUAL_TOTALS = 0.05


class Habits(NamedTuple):
    units: NDArray[np.float64]  # by side: the characters of an average sentence's content
    spread: float  # the mean difference of the square roots of a group's lengths, in such units
    shapes: NDArray[np.float64]  # the log probability of a group's two sizes
    breaks: NDArray[np.float64]  # by each side's break: the log of how much likelier at one's end

    @classmethod
    def guesses(cls, collection: Collection) -> list[Self]:
        """Either the two sides say as much in all, or a part is missing and sentences are alike."""
        characters, sentences = (
            np.maximum(np.sum([list(map(size, sides)) for sides in collection.documents], 0), 1)
            for size in (lambda side: side.positions[-1], lambda side: len(side.texts))
        )
        units = [characters / sentences.mean(), characters / sentences]
        if abs(np.log(sentences[0] / sentences[1])) < UNEQUAL_TOTALS:
            units.pop()
        shapes = np.log(USUAL_SHAPES / USUAL_SHAPES.sum())
        return [cls(one, USUAL_SPREAD, shapes, np.zeros((BREAKS, BREAKS))) for one in units]

    def learnt(self, documents: Sequence[Document], pairs: Sequence[Groups]) -> "Habits":
        """From each document's groups that have both sides."""
        lengths, sizes, ends = (
            np.concatenate(list(map(measure, documents, pairs)))
            for measure in (lengths_of, lambda _, groups: sizes_of(groups), _final_breaks)
        )
        units = (lengths.sum(axis=0) + self.units) / (sizes.sum() / 2 + 1)
        differences = np.abs(np.diff(np.sqrt(lengths / units)))
        spread = (differences.sum() + PRIOR_GROUPS * USUAL_SPREAD) / (len(sizes) + PRIOR_GROUPS)
        shapes = smoothed(_table(sizes, WIDEST + 1).ravel(), USUAL_SHAPES.ravel(), PRIOR_GROUPS)
        source, target = (
            np.bincount(np.concatenate(list(map(breaks_of, sides))), minlength=BREAKS) + 0.1
            for sides in zip(*documents, strict=True)
        )
        expected = len(ends) * np.outer(source / source.sum(), target / target.sum())
        breaks = np.log((_table(ends, BREAKS) + 3) / (expected + 3))
        return Habits(units, spread, np.log(shapes).reshape(IS_SHAPE.shape), breaks)

    def roots(self, document: Document) -> list[Floats]:
        """By side, the sentence after a run, and its size: the root of its length, in spreads.

        The variance of a translation's length grows with the length (Gale and Church 1993), so
        that of its square root is constant.
        """
        found = []
        for side, unit in zip(document, self.units, strict=True):
            starts = np.maximum(np.arange(len(side.positions))[:, None] - np.arange(WIDEST + 1), 0)
            lengths = side.positions[:, None] - side.positions[starts]
            found.append((np.sqrt(lengths / unit) / self.spread).astype(np.float32))
        return found


def lengths_of(document: Document, groups: Groups) -> NDArray[np.int64]:
    """Characters by group and side."""
    return np.hstack([np.diff(side.positions[groups[:, n::2]]) for n, side in enumerate(document)])


def breaks_of(side: Side) -> NDArray[np.int8]:
    """For each sentence, one number for how it ends and how the next begins."""
    return np.asarray(side.endings * (MARK + 1) + side.beginnings[1:], np.int8)


def _final_breaks(document: Document, groups: Groups) -> NDArray[np.int8]:
    return np.column_stack(
        [breaks_of(side)[groups[:, 2 + n] - 1] for n, side in enumerate(document)]
    )


def _table(pairs: NDArray[np.integer], size: int) -> NDArray[np.float64]:
    counts = np.zeros((size, size))
    np.add.at(counts, tuple(pairs.T), 1)
    return counts
