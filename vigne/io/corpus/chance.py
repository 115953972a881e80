"""Estimating how much of a text is translation, by comparing it with chance pairings of itself.

Two pairs of a sample swap their targets. If neither is a translation, the swap is as likely to
improve them as to spoil them; if either is one, it nearly always spoils them. So if a share s of
the pairs are translations, the given pairing wins a share w = 1 - (1 - s)^2 / 2 of the swaps.

The two pairs are a few lines apart, because sentences that are merely near each other share a
topic, and those of sides that were sorted apart share their first letters. The distance varies, so
that the swaps do not all undo one small shift.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus._affinity import affinities
from vigne.io.corpus.copies import find_copies
from vigne.io.corpus.stored import StoredCorpus
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import Words

RUN_LINES = 16  # A sample is made of runs of so many consecutive lines.
SWAP_DISTANCES = np.array([4, 2, 8, 1])  # powers of two under RUN_LINES, which runs take in turn
SMALL_SAMPLE, LARGE_SAMPLE = 12, 128  # in runs
PLAINLY_PARALLEL = 0.7  # a share in the small sample that makes the large one needless
MOST_TOKENS = 50  # of a sentence, whose rest is ignored
LENGTH_WEIGHT = 6  # of the difference between the logarithms of the sides' lengths


class Swaps(NamedTuple):
    """The outcome of the swaps of a sample.

    `lines` has the earlier line of each swap. `wins` is 1 where the given pairing was the better,
    0 where it was the worse, and 1/2 for a tie.
    """

    lines: NDArray[np.int64]
    wins: NDArray[np.float64]

    def within(self, lines: range) -> "Swaps":
        is_within = (lines.start <= self.lines) & (self.lines < lines.stop)
        return Swaps(self.lines[is_within], self.wins[is_within])

    def translated_share(self, standard_errors: float = 2) -> float:
        """Return the share of translations, overestimated by so many `standard_errors` of w."""
        if not len(self.wins):
            return 1.0
        error = 0.5 / math.sqrt(len(self.wins))
        won = min(max(self.wins.mean(), 0.5) + standard_errors * error, 1)
        return 1 - math.sqrt(2 * (1 - won))


def translated_share(corpus: StoredCorpus) -> float:
    """Return the largest share of translations that a sample of `corpus` makes believable."""
    lines = range(len(corpus))
    swaps = swap_targets(corpus, sample_runs(lines, SMALL_SAMPLE))
    if swaps.translated_share(standard_errors=0) < PLAINLY_PARALLEL:
        swaps = swap_targets(corpus, sample_runs(lines, LARGE_SAMPLE))
    return swaps.translated_share()


def sample_runs(lines: range, count: int) -> list[range]:
    """Return `count` runs that are spread evenly over `lines`, or all lines if they are few."""
    if len(lines) <= count * RUN_LINES:
        return [lines]
    starts = (len(lines) * run // count for run in range(count))
    return [lines[start : start + RUN_LINES] for start in starts]


def swap_targets(
    corpus: StoredCorpus, runs: Sequence[range], context: Sequence[range] = ()
) -> Swaps:
    """Compare the pairs on `runs` of lines with the same sentences after swaps of their targets.

    The pairs on the `context` runs are not swapped, and only show which words go together.
    """
    lines = np.concatenate([np.arange(run.start, run.stop, dtype=np.int64) for run in runs])
    sentences = [
        RaggedArray.join([side.read(run) for run in [*runs, *context]])
        for side in corpus.store.sides
    ]
    is_usable = _mark_usable(sentences, corpus)
    as_given = np.flatnonzero(is_usable)
    earlier, later = _choose_swaps(int(is_usable[: len(lines)].sum()))
    if not len(earlier):
        return Swaps(lines[:0], np.zeros(0))
    swapped = as_given.copy()
    swapped[earlier], swapped[later] = as_given[later], as_given[earlier]
    source, target = map(_Side.of, sentences, (words.described for words in corpus.words))
    gains = _score_pairing(source, as_given, target, as_given)
    gains -= _score_pairing(source, as_given, target, swapped)
    margins = (gains[earlier] + gains[later]).round(3)
    return Swaps(lines[as_given[earlier]], (1 + np.sign(margins)) / 2)


def measure_affinities(corpus: StoredCorpus) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Return the lines that can be judged, and how well their sides go together, per word."""
    sentences = [side.read(range(len(corpus))) for side in corpus.store.sides]
    lines = np.flatnonzero(_mark_usable(sentences, corpus))
    source, target = map(_Side.of, sentences, (words.described for words in corpus.words))
    source_rows, target_rows = source.take(lines), target.take(lines)
    sums = affinities(source_rows, target_rows, source.words, target.words)
    return lines, sums / (source_rows.lengths + target_rows.lengths)


def _mark_usable(sentences: Sequence[RaggedArray], corpus: StoredCorpus) -> NDArray[np.bool_]:
    """A sentence that comes again may have several translations, which a swap would not spoil."""
    is_usable = ~find_copies(sentences, corpus.words)
    for side in sentences:
        is_usable &= (side.lengths > 0) & _is_first_occurrence(side)
    return is_usable


def _choose_swaps(pairs: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the earlier and the later pair of each swap among so many."""
    indices = np.arange(pairs)
    partners = indices ^ SWAP_DISTANCES[indices // RUN_LINES % len(SWAP_DISTANCES)]
    is_earlier = (indices < partners) & (partners < pairs)
    return indices[is_earlier], partners[is_earlier]


class _Side(NamedTuple):
    """One side of a sample: each sentence's distinct words, as indices into `words`."""

    sentences: RaggedArray
    words: Words
    log_lengths: NDArray[np.float64]

    @classmethod
    def of(cls, sentences: RaggedArray, vocabulary: Words) -> "_Side":
        rows, tokens = sentences.row_numbers(), sentences.values
        letters = np.bincount(rows, vocabulary["bigram_count"][tokens], sentences.size)
        is_early = np.arange(len(rows)) - sentences.offsets[rows] < MOST_TOKENS
        rows, tokens = rows[is_early], tokens[is_early]
        identities = vocabulary["identity"][tokens]
        _, examples, indices = np.unique(identities, return_index=True, return_inverse=True)
        rows, indices = np.divmod(np.unique(rows * len(examples) + indices), len(examples))
        offsets = np.searchsorted(rows, np.arange(sentences.size + 1)).astype(np.int64)
        distinct = RaggedArray(offsets, indices.astype(np.int32))
        return cls(distinct, vocabulary[tokens[examples]], np.log(letters + 5))

    def take(self, rows: NDArray[np.intp]) -> RaggedArray:
        lengths = self.sentences.lengths[rows]
        offsets = np.cumsum(np.append(0, lengths), dtype=np.int64)
        shifts = np.repeat(self.sentences.offsets[rows] - offsets[:-1], lengths)
        return RaggedArray(offsets, self.sentences.values[np.arange(offsets[-1]) + shifts])


def _score_pairing(
    source: _Side, source_rows: NDArray[np.intp], target: _Side, target_rows: NDArray[np.intp]
) -> NDArray[np.float64]:
    by_words = affinities(
        source.take(source_rows), target.take(target_rows), source.words, target.words
    )
    log_ratios = source.log_lengths[source_rows] - target.log_lengths[target_rows]
    return np.asarray(by_words - LENGTH_WEIGHT * np.abs(log_ratios - log_ratios.mean()))


def _is_first_occurrence(sentences: RaggedArray) -> NDArray[np.bool_]:
    """Sentences are told apart by a sum over their words, so their order does not count."""
    sums = np.bincount(sentences.row_numbers(), np.sqrt(sentences.values + math.pi), sentences.size)
    is_first = np.zeros(sentences.size, bool)
    is_first[np.unique(sums, return_index=True)[1]] = True
    return is_first
