"""Roughly where a document's alignment runs, however much is missing on either side.

Words that are rare in a document and have a counterpart vote for pairs of sentences. The heaviest
monotone chain of votes gives a wide band, and a search by lengths and votes a path within it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.em.translation_model import TranslationModel
from vigne.runtime._counter import COUNT_UNIT
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import WordList
from vigne.tools.sentences._guide import heaviest_chain, rough_path
from vigne.tools.sentences.collection import Collection, Document
from vigne.tools.sentences.groups import Band, Floats, Path, are_pairs, count_sentences
from vigne.tools.sentences.priors import Priors

# By side and word id: a number that a word shares with its counterparts, or -1.
Keys = Sequence[NDArray[np.int64]]

# None of the guide's constants is fitted: it need only come within a few sentences of the truth,
# where the search, whose weights are fitted, takes over.
VOTES_PER_SENTENCE = 8  # keeps the work linear; the rarest keys vote first
VOTE_WEIGHT = 0.5  # a word often votes twice, by its spelling and by its translation
RAREST = 1000  # names cluster, so none is taken to be rarer than once in so many sentences
LEAST_LINKS = 1.5  # more than one pair can give, which may be a wrong one
LEAST_DICE = 0.3  # what a word with three equally likely translations still reaches

SHAPES = (1, 1, 2, 1, 3), (1, 2, 1, 3, 1)  # of rough_path

# The log odds that two sides of the same length are translations. Unrelated sentences differ in
# length about five times as much as translations do.
FITTING_LENGTHS = 1.7

# The costs of opening a gap and of each skip in it. Gaps open at about one group in fifty, and
# log(50) is 4. A skip costs less than a wrong pair does, so a missing chapter is skipped whole.
GAP = 4.0, 0.5


def spelling_keys(collection: Collection) -> Keys:
    """Return keys for numbers, names and marks, which are spelt alike in Latin letters."""
    bigrams = [words.described["bigrams"] for words in collection.words]
    keys = np.unique(np.concatenate(bigrams), axis=0, return_inverse=True)[1].ravel()
    return np.split(keys, [len(bigrams[0])])


def translation_keys(translation_model: TranslationModel, words: Sequence[WordList]) -> Keys:
    """Return keys for the stems that are each other's best partner, by Dice's coefficient."""
    table = translation_model.counts.translations[-1]
    stems, counts = [table.rows, table.columns], table.counts / COUNT_UNIT
    totals = [np.bincount(side, counts)[side] for side in stems]
    dice = 2 * counts / (totals[0] + totals[1]) * (stems[0] > 0) * (stems[1] > 0)
    good = np.flatnonzero((counts >= LEAST_LINKS) & (dice >= LEAST_DICE))
    good = good[np.lexsort((table.keys[good], -dice[good]))]
    firsts = [good[np.unique(side[good], return_index=True)[1]] for side in stems]
    best = np.intersect1d(firsts[0], firsts[1])
    keys = []
    for side, views, word_list in zip(stems, translation_model.stems, words, strict=True):
        by_stem = np.full(views[-1].size, -1)
        by_stem[side[best]] = stems[0][best]
        keys.append(by_stem[views[-1].ids(word_list.folded)])
    return keys


def find_guide(
    document: Document, keys: Sequence[Keys], priors: Priors, margin: int
) -> tuple[float, Path]:
    """Return a score and a rough path. A pair is trusted less next to a skip or a larger group."""
    ends = [len(side.texts) for side in document]
    votes = [_cast_votes(document, kind) for kind in keys]
    rows, columns, weights = map(np.concatenate, zip(*votes, strict=True))
    order = np.argsort(rows * (ends[1] + 1) - columns, kind="stable")
    chain = order[heaviest_chain(columns[order].astype(np.int32), weights[order], ends[1])]
    band = Band.around(np.vstack([[0, 0], np.c_[rows[chain], columns[chain]], ends]), margin)

    inside = (band.lows[rows + 1] <= columns + 1) & (columns + 1 < band.highs[rows + 1])
    bonuses = np.zeros(band.size, np.float32)
    np.add.at(bonuses, (band.origins[rows + 1] + columns + 1)[inside], weights[inside])
    shape_scores = (priors.shapes[SHAPES] + FITTING_LENGTHS).astype(np.float32)
    score, nodes = rough_path(band, bonuses, priors.root_lengths(document), shape_scores, GAP)

    groups = np.hstack([nodes[:-1], nodes[1:]])
    plain = np.pad(are_pairs(groups) / count_sentences(groups).max(axis=1), 1, constant_values=1)
    return score, Path(groups, ((plain[:-2] + plain[1:-1] + plain[2:]) / 3).astype(np.float32))


class _Occurrences(NamedTuple):
    """One side's sentences by key: those with keys[n] are counts[n] from starts[n] on."""

    sentences: NDArray[np.int64]
    keys: NDArray[np.int64]
    starts: NDArray[np.intp]
    counts: NDArray[np.intp]


def _find_occurrences(tokens: RaggedArray, keys: NDArray[np.int64]) -> _Occurrences:
    token_keys = keys[tokens.values]
    distinct = np.unique((token_keys * tokens.size + tokens.row_numbers())[token_keys >= 0])
    token_keys, sentences = np.divmod(distinct, tokens.size)
    return _Occurrences(sentences, *np.unique(token_keys, return_index=True, return_counts=True))


def _cast_votes(
    document: Document, keys: Keys
) -> tuple[NDArray[np.int64], NDArray[np.int64], Floats]:
    """Return the pairs of sentences that share one of the rarest keys, and each vote's weight."""
    ends = [len(side.texts) for side in document]
    source, target = map(_find_occurrences, (side.tokens for side in document), keys)
    _, in_source, in_target = np.intersect1d(source.keys, target.keys, return_indices=True)
    counts = np.array([source.counts[in_source], target.counts[in_target]])
    odds = min(*ends, RAREST) * counts.min(axis=0) / counts.max(axis=0) ** 2
    pairs = counts.prod(axis=0)
    rarest = np.argsort(pairs, kind="stable")
    rarest = rarest[np.cumsum(pairs[rarest]) <= VOTES_PER_SENTENCE * sum(ends)]
    pairs = pairs[rarest]
    key = np.repeat(rarest, pairs)
    within_key = np.arange(len(key)) - np.repeat(np.cumsum(pairs) - pairs, pairs)
    row, column = np.divmod(within_key, counts[1][key])
    return (
        source.sentences[source.starts[in_source[key]] + row],
        target.sentences[target.starts[in_target[key]] + column],
        (VOTE_WEIGHT * np.log1p(odds[key] / 2)).astype(np.float32),
    )
