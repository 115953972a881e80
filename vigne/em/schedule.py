"""How much training a corpus gets. It depends on the corpus's size alone.

A small corpus gets four whole passes of EM: Model 1, Model 2 and twice the HMM. A larger one gets
one pass of stepwise EM, which improves the model after every batch, from a start made on samples.
Those samples cost as much as the passes that they replace, so more text never takes less time.
Samples and batches take every n-th chunk, because real corpora are ordered by topic. Of a
very large corpus, the pairs that have only common words teach little, and only some are counted.

Sizes are in cells, which are pairs of a source and a target position. A typical sentence pair has
600, and the time of a pass follows their number. The constants are round numbers that trade time
against errors on dev links; `benchmarks/accuracy.py --part dev` and `speed.py` measure a change.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.words import WHOLE_WORDS, StemScheme

# A frequent word has counts enough of its own, and a rare one shares its stem's. With 20
# occurrences, a word's commonest translation has been seen several times. Where this is the only
# stem scheme, more words need their stem's counts.
BY_FREQUENCY, BY_HIGH_FREQUENCY = StemScheme(5, whole_from=20), StemScheme(5, whole_from=200)

# Up to here, about 25,000 pairs, most words are rare, and four stem schemes pool their counts.
SMALL_CORPUS = 15_000_000
# From here, about 250,000 pairs, most tokens are of frequent words, which one stem scheme serves.
LARGE_CORPUS = 150_000_000

WHOLE_PASSES_UP_TO = 10_000_000  # about 16,000 pairs; four passes then cost as much as stepwise EM

# The warm-up of stepwise EM only has to learn the frequent words and the jumps, which each of its
# samples of 10,000 pairs shows.
WARM_UP_SAMPLES, SAMPLE = 5, 6_000_000
MOST_WARM_UP_EFFORT = 3  # Larger samples take more memory, and teach no more.
SAMPLE_PLACES = 32  # A sample comes from at least so many places, so that no topic dominates it.

# Each batch ends by rebuilding the tables, so more batches would cost more than they teach.
BATCHES = 8
MOST_COUNTED = 75_000_000  # cells of pairs that have only common words
ENOUGH_PAIRS = 4  # to learn a word's translations from, where not every pair is counted

# Smaller counts of a cell are dropped, or the tables would hold every two words that ever met.
# Early passes spread each word over many partners, so they must drop more to stay small.
LEAST_COUNT, LEAST_STEPWISE_COUNT = 0.01, 0.005
# From here, about 2 million pairs, the least count grows with the corpus, up to so many times.
# Nearly half of such a corpus's table would be the faintest partners of its many rare words.
HUGE_CORPUS, MOST_PRUNING = 1_200_000_000, 4

# The smoothing that lets a dropped or unseen pair of words come back; see simd/emission.pxi.
# A pair that is counted only once needs more of it than one that has several passes.
BACKGROUND, STEPWISE_BACKGROUND = 2e-5, 7e-5

# A pair is scored without nearly all of its own last counts, or rare words would confirm their own
# first guesses. The tenth that stays lets a word that occurs once keep a partner.
OWN_COUNT_DISCOUNT = 0.9

# The weight of the counts so far. Those of the warm-up come from crude models and fade quickly.
# Those of the batches are the only ones of their pairs' rare words, and must last.
KEEP_IN_WARM_UP, KEEP_WARM_UP, KEEP_BATCHES = 0.3, 0.5, 0.9
WARM_UP_SHARE = 0.06  # Against the corpus, the warm-up weighs at most about so much.

# A model that goes on training gets the stem schemes of a corpus so many times smaller than all its
# text. That has more stem schemes than a new model of all the text, which makes up for the old text
# not being aligned again, and does not multiply the tables of a very large model.
OLD_TEXT_DISCOUNT = 8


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
    background: float = 0  # that the model has after this step

    def chances(self, frequencies: NDArray[np.int64]) -> NDArray[np.float32]:
        """Return for each word the least chance that a pair with it is counted."""
        return np.maximum(self.enough / np.maximum(frequencies, 1), self.share).astype(np.float32)


class Schedule(NamedTuple):
    views: Sequence[StemScheme]  # each has a table
    steps: list[Step]


def plan(cells: int, chunks: Sequence[range], effort: float = 1) -> Schedule:
    """With more `effort`, a corpus gets the work per pair of one that is so many times smaller."""
    size = cells / effort
    if size <= WHOLE_PASSES_UP_TO:
        return Schedule(_choose_views(size), _plan_whole_passes(chunks))
    return Schedule(_choose_views(size), _plan_stepwise(cells, chunks, effort))


def _choose_views(size: float) -> list[StemScheme]:
    """Short stems and endings pool the counts of rare words, which matters less with more text."""
    if size <= SMALL_CORPUS:
        return [StemScheme(3), StemScheme(4), StemScheme(-3), WHOLE_WORDS]
    if size <= 3 * SMALL_CORPUS:
        return [StemScheme(4), StemScheme(-3), BY_FREQUENCY]
    if size <= LARGE_CORPUS:
        return [StemScheme(4), BY_FREQUENCY]
    return [BY_HIGH_FREQUENCY]


def views_to_go_on_with(cells: int, pairs: int, old_pairs: int, effort: float) -> list[StemScheme]:
    """Return the stem schemes that a model of `old_pairs` needs for a corpus, besides its last."""
    all_cells = cells * (old_pairs + pairs) / max(pairs, 1)
    views = _choose_views(max(cells, all_cells / OLD_TEXT_DISCOUNT) / effort)[:-1]
    return sorted(views, reverse=True) if pairs else []


def _plan_whole_passes(chunks: Sequence[range]) -> list[Step]:
    model1 = Step("model1", chunks, LEAST_COUNT, background=BACKGROUND)
    model2 = model1._replace(model="model2", discount=OWN_COUNT_DISCOUNT, remember=True)
    hmm = model2._replace(model="hmm", details=True)
    return [model1._replace(softness=1), model2, hmm, hmm._replace(remember=False)]


def _plan_stepwise(cells: int, chunks: Sequence[range], effort: float) -> list[Step]:
    size = SAMPLE * min(effort, MOST_WARM_UP_EFFORT)
    samples = [
        sample_chunks(chunks, max(cells / size, 1), turn / WARM_UP_SAMPLES)
        for turn in range(WARM_UP_SAMPLES)
    ]
    # A pair is counted only once, so its counts are kept softer than in whole passes.
    model2 = Step("model2", samples[1], LEAST_COUNT, softness=0.4, background=STEPWISE_BACKGROUND)
    hmm = model2._replace(model="hmm", chunks=samples[3], keep=KEEP_IN_WARM_UP, details=True)
    warm_up = [
        Step("model1", samples[0], LEAST_COUNT, softness=1, background=STEPWISE_BACKGROUND),
        model2,
        model2._replace(chunks=samples[2]),
        hmm,
        hmm._replace(chunks=samples[4]),
    ]
    pruning = min(max(cells / effort / HUGE_CORPUS, 1), MOST_PRUNING)
    return warm_up + [
        hmm._replace(
            chunks=chunks[batch::BATCHES],
            least_count=LEAST_STEPWISE_COUNT * pruning,
            keep=KEEP_BATCHES if batch else min(KEEP_WARM_UP, WARM_UP_SHARE * cells / size),
            details=batch in (1, BATCHES - 2),  # An early and a late batch show the jumps.
            share=min(MOST_COUNTED * effort / cells, 1),
            enough=ENOUGH_PAIRS * effort,
        )
        for batch in range(BATCHES)
    ]


def sample_chunks(chunks: Sequence[range], one_in: float, phase: float) -> list[range]:
    """Return a part of every n-th chunk. `phase`, from 0 to 1, says which chunks and which part."""
    stride, sample = max(1, min(int(one_in), len(chunks) // SAMPLE_PLACES)), []
    for lines in chunks[int(phase * stride) :: stride]:
        size = math.ceil(len(lines) * stride / one_in)
        start = int((len(lines) - size + 1) * (phase * stride % 1))
        sample.append(lines[start : start + size])
    return sample
