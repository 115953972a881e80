"""A weight for each frequent word. Whether "the" goes with its noun, say, is a convention of the
gold links, which no statistics of the text can show."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import product

import numpy as np

from vigne.baselines._word_features import FrequentWords, make_key
from vigne.decode._groups import FeatureGroup
from vigne.features import WORD_PAIR, WORDS, find_kind
from vigne.io.corpus.store import Batch
from vigne.model import BatchVocabulary, FeatureContext, LinearModel
from vigne.runtime._lookup import Lookup
from vigne.runtime.words import WordList

MOST_WORDS = 60  # per side
MOST_IN_PAIRS = 15
FEWEST_OCCURRENCES = 5


def with_word_features(
    model: LinearModel, vocabulary: BatchVocabulary, batch: Batch
) -> LinearModel:
    """Return the model with a weight, at first 0, for each word that is frequent in the batch."""
    sides = []
    for words, sentences in zip(vocabulary.words, batch.sentences, strict=True):
        folded = words.folded.decode().split("\n")
        counts = Counter(folded[word] for word in sentences.values.tolist())
        sides.append([w for w, n in counts.most_common(MOST_WORDS) if n >= FEWEST_OCCURRENCES])
    names = [kind + word for side in (0, 1) for word in sides[side] for kind in WORDS[side]]
    names += [f"{WORD_PAIR}{f} {e}" for f, e in product(*(side[:MOST_IN_PAIRS] for side in sides))]
    features = dict.fromkeys(names, 0.0)
    features = {**model.weights.features, **features, **model.weights.features}
    return replace(model, weights=replace(model.weights, features=features))


def feature_groups(name: str, context: FeatureContext) -> list[FeatureGroup]:
    names, indices = context.model.keep(name, lambda model: _indexed(model.weights.features))
    return [FrequentWords(names, indices, context.posteriors)]


def _indexed(features: Iterable[str]) -> tuple[list[str], Lookup]:
    names, columns = list[str](), dict[tuple[str, str], int]()
    for name in features:
        kind, words = find_kind(name), name.partition(":")[2].split(" ")
        if kind == WORD_PAIR:
            columns[words[0], words[1]] = len(names)
            names.append(name)
        for side, pair in enumerate([(words[0], ""), ("", words[0])]):
            if kind in WORDS[side] and pair not in columns:
                columns[pair] = len(names)
                names += [prefix + words[0] for prefix in WORDS[side]]
    keys = np.array([make_key(*map(_identity, pair)) for pair in columns], np.uint64)
    return names, Lookup(keys, np.array(list(columns.values()), np.float32))


def _identity(word: str) -> int:
    return int(WordList(f"{word}\n".encode()).described["identity"][0]) if word else 0
