"""Soft parts of speech for any language, from how like some English words a word's vector is."""

from functools import lru_cache

import numpy as np

from vigne.encoder.encoder import Encoded, Encoder, Floats

_EXAMPLES = """\
The/article children/noun have/auxiliary found/verb a/article small/adjective dog/noun
in/preposition the/article garden/noun of/preposition their/pronoun house/noun ./punctuation

We/pronoun will/auxiliary never/adverb agree/verb to/preposition an/article unfair/adjective
tax/noun ,/punctuation and/conjunction they/pronoun know/verb that/conjunction it/pronoun
is/auxiliary wrong/adjective ./punctuation

She/pronoun was/auxiliary sent/verb by/preposition the/article government/noun to/preposition
speak/verb with/preposition foreign/adjective workers/noun ,/punctuation but/conjunction
I/pronoun had/auxiliary already/adverb left/verb ./punctuation

If/conjunction you/pronoun are/auxiliary looking/verb for/preposition a/article very/adverb
good/adjective book/noun on/preposition the/article history/noun of/preposition music/noun
,/punctuation he/pronoun can/auxiliary also/adverb help/verb ./punctuation
"""
_SENTENCES = [[word.split("/") for word in line.split()] for line in _EXAMPLES.split("\n\n")]
CLASSES = sorted({name for sentence in _SENTENCES for _, name in sentence})


def unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-9))


def centred(sentence: Encoded) -> Floats:
    """Unit vectors without most of their mean, which tells the language and the topic."""
    states = sentence.states
    return unit(states - states.sum(axis=1, keepdims=True) / (states.shape[1] + 1))


def of_words(pieces: Floats, sentence: Encoded) -> Floats:
    return unit(np.add.reduceat(pieces, sentence.starts, axis=-2))


@lru_cache(2)
def prototypes(encoder: Encoder) -> Floats:
    """A unit vector for each of CLASSES, in the last layer."""
    encoded = encoder.encode([[word for word, _ in sentence] for sentence in _SENTENCES])
    vectors = np.concatenate([of_words(centred(one)[-1], one) for one in encoded])
    names = np.array([name for sentence in _SENTENCES for _, name in sentence])
    return unit(np.array([vectors[names == name].mean(axis=0) for name in CLASSES]))
