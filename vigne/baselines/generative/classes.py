"""The word classes of Model 4. Class 0 is for a sentence's ends and for unknown words."""

import numpy as np
from numpy.typing import NDArray

from vigne.baselines.cohesion import count_bigrams
from vigne.baselines.generative._classes import exchange
from vigne.baselines.submodel_training import Training
from vigne.em.translation_model import SparseCounts
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import FIRST_STEM

CLASSES = 51
MOST_SWEEPS = 8


def word_classes(training: Training) -> list[NDArray[np.int32]]:
    """Return the class of each word, by side."""
    return list(map(cluster, training.count(count_bigrams, 2, "classes"), training.sizes))


def cluster(bigrams: SparseCounts, words: int, size: int = CLASSES) -> NDArray[np.int32]:
    """Put words into classes by their bigrams.

    The most frequent words, which have the lowest ids, start in classes of their own.
    """
    classes = np.clip(np.arange(words) - FIRST_STEM + 1, 0, size - 1).astype(np.int32)
    neighbours, counts = [], []
    for grouped, other in (bigrams.rows, bigrams.columns), (bigrams.columns, bigrams.rows):
        order = np.argsort(grouped, kind="stable")
        offsets = np.searchsorted(grouped[order], np.arange(words + 1)).astype(np.int64)
        neighbours.append(RaggedArray(offsets, other[order].astype(np.int32)))
        counts.append(bigrams.counts[order])
    for _ in range(MOST_SWEEPS):
        if exchange(classes, size, FIRST_STEM, neighbours, counts) <= words // 200:
            break
    return classes
