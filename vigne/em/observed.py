"""Links that are known, such as gold ones, as counts beside those that EM expects."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vigne.em.tallies import add_counts
from vigne.em.translation_model import Counts, SparseCounts, TranslationModel, pair_keys
from vigne.io.links.probabilities import LinkProbabilities
from vigne.runtime._counter import COUNT_UNIT
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import FIRST_STEM, Words


def add_link_counts(
    translation_model: TranslationModel,
    words: Sequence[Words],
    sentences: Sequence[RaggedArray],
    links: RaggedArray,
    worth: float,
    whole: bool = True,
) -> TranslationModel:
    """Return the model with the counts of given links added to its own.

    Each link counts `worth` times. If the links are `whole`, a word without one goes to the empty
    word, whose stem is 0. `sentences` are indices into `words`.
    """
    tokens, translations = LinkProbabilities.certain(links).tokens(sentences), []
    for view in range(len(translation_model.stems[0])):
        stems = [
            described["stems"][side.values, view]
            for described, side in zip(words, sentences, strict=True)
        ]
        linked = [side[indices] for side, indices in zip(stems, tokens, strict=True)]
        keys = [pair_keys(*linked)[np.minimum(*linked) >= FIRST_STEM]]
        if whole:
            source, target = map(np.delete, stems, tokens)
            keys += [
                pair_keys(source[source >= FIRST_STEM], 0),
                pair_keys(0, target[target >= FIRST_STEM]),
            ]
        distinct, counts = np.unique(np.concatenate(keys), return_counts=True)
        translations.append(SparseCounts(distinct, (counts * worth * COUNT_UNIT).astype(np.int64)))
    counts_of_links = Counts.empty(len(translations))._replace(translations=translations)
    return replace(translation_model, counts=add_counts(translation_model.counts, counts_of_links))
