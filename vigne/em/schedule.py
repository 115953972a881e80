"""How much training a corpus gets. It depends on the corpus's size alone.

A small corpus affords several passes, and needs them. A large one is better served by one pass
of stepwise EM, which improves the model after every batch, from a start made on samples.
Samples and batches take every n-th chunk, because real corpora are ordered by topic. Of a
very large corpus, the pairs that have only common words teach little, and only some are counted.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.words import WHOLE_WORDS, View

# A frequent word has counts enough of its own, and a rare one shares its stem's.
BY_FREQUENCY = View(5, whole_from=20)

# In cells; a typical pair has 600.
SMALL_CORPUS = 15_000_000
LARGE_CORPUS = 150_000_000
SAMPLE = (3_000_000, 8_000_000)  # the least and the most; between them, a 14th of the corpus

BATCHES = 8
ENOUGH = 10
PLACES = 32  # that a sample comes from, at least


class Step(NamedTuple):
    """An E-step on some chunks, and the M-step after it."""

    model: Literal["model1", "model2", "hmm"]
    chunks: Sequence[range]  # of lines
    least_count: float  # smaller counts of a cell are dropped, which keeps the tables sparse
    softness: float = 0.3  # 0 counts the product of the two posteriors, 1 its square root
    keep: float = 0  # the weight of the counts so far
    details: bool = False  # count jumps and fertilities too
    discount: float = 0  # how much of a pair's own last counts it is scored without
    remember: bool = False  # keep each pair's counts for the next step's discount
    share: float = 1  # that is counted of the pairs without a rare word
    enough: float = 0  # about so many of each word's pairs are counted in any case

    def chances(self, frequencies: NDArray[np.int64]) -> NDArray[np.float32]:
        """By word, the least chance that a pair with it is counted."""
        return np.maximum(self.enough / np.maximum(frequencies, 1), self.share).astype(np.float32)


class Schedule(NamedTuple):
    views: Sequence[View]  # each has a table
    steps: list[Step]


def plan(cells: int, chunks: Sequence[range], effort: float = 1) -> Schedule:
    """With more `effort`, a corpus gets the work per pair of one that is so many times smaller.

    That work falls in steps, each to about half, so the time stays level across them.
    """
    size = cells / effort
    if size <= SMALL_CORPUS:
        return Schedule([View(3), View(4), View(-3), WHOLE_WORDS], _passes(chunks, 3))
    if size <= 2 * SMALL_CORPUS:
        return Schedule([View(4), BY_FREQUENCY], _passes(chunks, 2))
    views = [View(4)] * (size <= LARGE_CORPUS) + [View(-3)] * (size <= 4 * SMALL_CORPUS)
    return Schedule([*views, BY_FREQUENCY], _stepwise(cells, chunks, effort))


def _passes(chunks: Sequence[range], of_hmm: int) -> list[Step]:
    step = Step("hmm", chunks, least_count=0.005, details=True, discount=0.9, remember=True)
    return [
        Step("model1", chunks, step.least_count, softness=1),
        step._replace(model="model2", details=False),
        *[step] * (of_hmm - 1),
        step._replace(remember=False),
    ]


def _stepwise(cells: int, chunks: Sequence[range], effort: float) -> list[Step]:
    size = int(max(SAMPLE[0], min(cells // 14, SAMPLE[1])) * min(effort, 1))
    samples = [sample_of(chunks, cells // size, turn / 5) for turn in range(5)]
    step = Step("hmm", samples[3], least_count=0.01, softness=0.4, keep=0.3, details=True)
    warm_up = [
        Step("model1", samples[0], least_count=0.005, softness=1),
        Step("model2", samples[1], step.least_count, step.softness),
        Step("model2", samples[2], step.least_count, step.softness),
        step,
        step._replace(chunks=samples[4]),
    ]
    return warm_up + [
        step._replace(
            chunks=chunks[batch::BATCHES],
            keep=0.9 if batch else 0.5,
            details=batch in (1, BATCHES - 2),
            share=min(LARGE_CORPUS * effort / cells, 1),
            enough=ENOUGH * effort,
        )
        for batch in range(BATCHES)
    ]


def sample_of(chunks: Sequence[range], one_in: int, phase: float) -> list[range]:
    """A part of every n-th chunk. `phase`, from 0 to 1, says which."""
    stride = max(1, min(one_in, len(chunks) // PLACES))
    return [
        lines[: math.ceil(len(lines) * stride / one_in)]
        for lines in chunks[int(phase * stride) :: stride]
    ]
