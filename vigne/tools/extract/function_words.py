"""Tell function words from content words in any language, with no list of either.

A function word is frequent and short, seldom ends a clause, and often has no link. Its neighbours
are long and varied, and its translations are like itself. A logistic regression weighs those
signs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.runtime._counter import COUNT_UNIT
from vigne.tools.extract._term_tokens import Context
from vigne.tools.extract.word_counts import WordCounts

Values = NDArray[np.float64]

# A text is taken to have so many more tokens of so many letters, or else every word of a very
# short one would look frequent.
PRIOR_TOKENS, PRIOR_LETTERS = 500, 4

MAX_LAST_WORD_ODDS = 0.6  # see need_complement

# Fitted by training/fit_function_words.py.
WEIGHTS = {
    "bias": 1.43,
    "frequency": 0.53,
    "length": -1.54,
    "neighbour_length": 1.98,
    "variety": 0.61,
    "variety_after": -0.53,
    "clause_ends": -0.63,
    "clause_edges": -0.08,
    "unlinked": 2.33,
    "translation_length": -1.25,
    "translation_clause_edges": -0.17,
    "translation_unlinked": 5.22,
}


class WordUsage(NamedTuple):
    """What one side's text says of its words, by their ids after folding."""

    folded_ids: NDArray[np.int32]  # by the corpus's id
    lengths: Values  # the logarithm of the number of Latin letters that would spell it
    contexts: Values  # with a column for each Context
    neighbour_sets: NDArray[np.uint64]  # the words before it and after it, each hashed to a bit


def compute_features(sides: Sequence[WordUsage], counts: WordCounts) -> list[dict[str, Values]]:
    """Return each side's features, by the names in WEIGHTS."""
    sources, targets = counts.pairs.rows, counts.pairs.columns
    link_counts = counts.pairs.counts / COUNT_UNIT
    words = [
        np.concatenate([[-1], side.folded_ids])[ids]
        for side, ids in zip(sides, (sources, targets), strict=True)
    ]
    features = []
    for usage, ids, other_ids in zip(sides, words, reversed(words), strict=True):
        is_unlinked = other_ids < 0
        unlinked = np.bincount(ids[is_unlinked], link_counts[is_unlinked], len(usage.lengths))
        features.append(_describe_usage(usage, unlinked.astype(np.float64)))

    is_link = (words[0] >= 0) & (words[1] >= 0)
    words, link_counts = [ids[is_link] for ids in words], link_counts[is_link]
    for side, other in (0, 1), (1, 0):
        size = len(sides[side].lengths)
        weights = link_counts * (sides[other].contexts[words[other], Context.OCCURRENCES] > 0)
        totals = np.bincount(words[side], weights, size) + 0.5
        for name in "length", "clause_edges", "unlinked":
            sums = np.bincount(words[side], weights * features[other][name][words[other]], size)
            features[side][f"translation_{name}"] = sums / totals
    return features


def _describe_usage(usage: WordUsage, unlinked: Values) -> dict[str, Values]:
    """Return the features that need no other word's. Each is smoothed towards the usual word."""
    contexts = usage.contexts.T
    occurrences, neighbours = contexts[Context.OCCURRENCES], contexts[Context.NEIGHBOURS]
    tokens = occurrences.sum() + PRIOR_TOKENS
    usual_length = (occurrences @ usage.lengths + PRIOR_TOKENS * np.log(PRIOR_LETTERS)) / tokens
    bits = np.unpackbits(usage.neighbour_sets.view(np.uint8), axis=1).reshape(-1, 2, 64)
    before, after = np.log1p(bits.sum(axis=2)).T
    starts, ends = (
        np.log((observed + 0.5) / (occurrences * observed.sum() / tokens + 0.5))
        for observed in (contexts[Context.CLAUSE_STARTS], contexts[Context.CLAUSE_ENDS])
    )
    neighbour_lengths = contexts[Context.NEIGHBOUR_LENGTHS] - neighbours * usual_length
    return {
        "bias": np.ones(len(occurrences)),
        "frequency": np.log(np.maximum(occurrences, 1) / tokens),
        "length": usage.lengths - usual_length,
        "neighbour_length": neighbour_lengths / (neighbours + 2),
        "variety": np.minimum(before, after),
        "variety_after": after,
        "clause_ends": ends,
        "clause_edges": np.minimum(starts, ends),
        "unlinked": np.minimum((unlinked + 0.1) / (occurrences + 1), 1),
    }


def estimate_chances(usage: WordUsage, features: dict[str, Values]) -> NDArray[np.float32]:
    """Return the probability that each word is a function word.

    It is 1 only for what is less than a word: a single letter, or the "doesn" of "doesn't".
    """
    odds = np.exp(np.sum([weight * features[name] for name, weight in WEIGHTS.items()], axis=0))
    occurrences, joined = usage.contexts.T[[Context.OCCURRENCES, Context.BEFORE_JOINER]]
    is_fragment = (usage.lengths == 0) | (joined > 0.9 * occurrences)
    return np.where(is_fragment, 1, np.minimum(odds / (1 + odds), 0.999)).astype(np.float32)


def need_complement(features: dict[str, Values], chances: NDArray[np.float32]) -> NDArray[np.bool_]:
    """Return which words need a complement, as "between" does, and so cannot end a longer term.

    The more seldom a word ends a clause, the lower its odds of being a function word must be.
    """
    most_odds = MAX_LAST_WORD_ODDS * np.exp(features["clause_ends"])
    return np.asarray(chances > (1 - chances) * most_odds)
