"""Roughly where a document's alignment runs, however much is missing on either side.

Words that are rare in a document and have a counterpart vote for pairs of sentences. The heaviest
monotone chain of votes gives a wide band, and a search by lengths and votes a path within it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.em.statistics import Statistics
from vigne.runtime._counter import COUNT_UNIT
from vigne.runtime.rows import Rows
from vigne.runtime.words import WordList
from vigne.tools.sentences._guide import heaviest_chain, rough_path
from vigne.tools.sentences.collection import Collection, Document
from vigne.tools.sentences.groups import Band, Floats, Path, are_pairs, sizes_of
from vigne.tools.sentences.habits import Habits

# By side and word id: a number that a word shares with its counterparts, or -1.
Keys = Sequence[NDArray[np.int64]]

VOTES_PER_SENTENCE = 8
VOTE_WEIGHT = 0.5
RAREST = 1000  # sentences in which a word counts as occurring at least once
LEAST_LINKS = 1.5  # more than one pair can give, which may be a wrong one
LEAST_DICE = 0.3

SHAPES = (1, 1, 2, 1, 3), (1, 2, 1, 3, 1)  # of rough_path
FITTING_LENGTHS = 1.7  # the log odds that two sides of just the same length are translations
GAP = 4.0, 0.5  # the cost of a run of skips, and of each


def spelling_keys(collection: Collection) -> Keys:
    """Numbers, names and marks are the same in Latin letters."""
    bigrams = [words.described["bigrams"] for words in collection.words]
    keys = np.unique(np.concatenate(bigrams), axis=0, return_inverse=True)[1].ravel()
    return np.split(keys, [len(bigrams[0])])


def translation_keys(statistics: Statistics, words: Sequence[WordList]) -> Keys:
    """Stems that are each other's most frequent partner."""
    table = statistics.counts.translations[-1]
    stems, counts = [table.rows, table.columns], table.counts / COUNT_UNIT
    totals = [np.bincount(side, counts)[side] for side in stems]
    dice = 2 * counts / (totals[0] + totals[1]) * (stems[0] > 0) * (stems[1] > 0)
    good = np.flatnonzero((counts >= LEAST_LINKS) & (dice >= LEAST_DICE))
    good = good[np.lexsort((table.keys[good], -dice[good]))]
    firsts = [good[np.unique(side[good], return_index=True)[1]] for side in stems]
    best = np.intersect1d(firsts[0], firsts[1])
    keys = []
    for side, views, some in zip(stems, statistics.stems, words, strict=True):
        by_stem = np.full(views[-1].size, -1)
        by_stem[side[best]] = stems[0][best]
        keys.append(by_stem[views[-1].ids(some.folded)])
    return keys


def guide(
    document: Document, keys: Sequence[Keys], habits: Habits, margin: int
) -> tuple[float, Path]:
    """A rough path and its score. A pair is trusted less next to a skip or a larger group."""
    ends = [len(side.texts) for side in document]
    votes = [_votes(document, some) for some in keys]
    rows, columns, weights = map(np.concatenate, zip(*votes, strict=True))
    order = np.argsort(rows * (ends[1] + 1) - columns, kind="stable")
    chain = order[heaviest_chain(columns[order].astype(np.int32), weights[order], ends[1])]
    band = Band.around(np.vstack([[0, 0], np.c_[rows[chain], columns[chain]], ends]), margin)

    inside = (band.lows[rows + 1] <= columns + 1) & (columns + 1 < band.highs[rows + 1])
    bonuses = np.zeros(band.size, np.float32)
    np.add.at(bonuses, (band.origins[rows + 1] + columns + 1)[inside], weights[inside])
    priors = (habits.shapes[SHAPES] + FITTING_LENGTHS).astype(np.float32)
    score, nodes = rough_path(band, bonuses, habits.roots(document), priors, GAP)

    groups = np.hstack([nodes[:-1], nodes[1:]])
    plain = np.pad(are_pairs(groups) / sizes_of(groups).max(axis=1), 1, constant_values=1)
    return score, Path(groups, ((plain[:-2] + plain[1:-1] + plain[2:]) / 3).astype(np.float32))


class _Occurrences(NamedTuple):
    """One side's sentences by key: those with keys[n] are counts[n] from starts[n] on."""

    sentences: NDArray[np.int64]
    keys: NDArray[np.int64]
    starts: NDArray[np.intp]
    counts: NDArray[np.intp]


def _occurrences(tokens: Rows, keys: NDArray[np.int64]) -> _Occurrences:
    found = keys[tokens.values]
    distinct = np.unique((found * tokens.size + tokens.row_numbers())[found >= 0])
    found, sentences = np.divmod(distinct, tokens.size)
    return _Occurrences(sentences, *np.unique(found, return_index=True, return_counts=True))


def _votes(document: Document, keys: Keys) -> tuple[NDArray[np.int64], NDArray[np.int64], Floats]:
    """Each pair of sentences that share one of the rarest keys, and how much that says."""
    ends = [len(side.texts) for side in document]
    source, target = map(_occurrences, (side.tokens for side in document), keys)
    _, ours, theirs = np.intersect1d(source.keys, target.keys, return_indices=True)
    counts = np.array([source.counts[ours], target.counts[theirs]])
    odds = min(*ends, RAREST) * counts.min(axis=0) / counts.max(axis=0) ** 2
    pairs = counts.prod(axis=0)
    rarest = np.argsort(pairs, kind="stable")
    rarest = rarest[np.cumsum(pairs[rarest]) <= VOTES_PER_SENTENCE * sum(ends)]
    pairs = pairs[rarest]
    key = np.repeat(rarest, pairs)
    within_key = np.arange(len(key)) - np.repeat(np.cumsum(pairs) - pairs, pairs)
    row, column = np.divmod(within_key, counts[1][key])
    return (
        source.sentences[source.starts[ours[key]] + row],
        target.sentences[target.starts[theirs[key]] + column],
        (VOTE_WEIGHT * np.log1p(odds[key] / 2)).astype(np.float32),
    )
