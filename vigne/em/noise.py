"""Leaving most pairs of random words out of training, so that they cannot fill the memory.

Where hardly a word of a sentence is common, as in lists of identifiers or hashes, nothing tells its
cells apart. Each then gets a small count of its own, and the tables grow with the corpus's cells.
Natural text has few such pairs and loses none. Those that are left out are aligned all the same.
"""

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus.copies import without_lines
from vigne.io.corpus.stored import StoredCorpus
from vigne.runtime.execution import Execution

COMMON_WORDS = 2000  # The commonest so many words make up over half of any natural text.
LEAST_RARE_SHARE = 0.8  # of the tokens of a side, for a pair to be noise
SHORTEST_NOISE = 6  # tokens on each side. Shorter pairs, such as terms, have few cells.
RARE_SHARE_TO_LOOK = 0.25  # of a corpus's tokens. With fewer, most pairs cannot be noise.
# Noise is counted up to so many cells, or up to such a share of the corpus's if that is more.
NOISE_CELLS, NOISE_SHARE = 300_000, 0.03


def without_noise(corpus: StoredCorpus, execution: Execution) -> StoredCorpus:
    """Return `corpus`, or a view of it that has only the first of too many pairs of rare words."""
    rare_words = list(map(_mark_rare_words, corpus.frequencies))
    sides = zip(corpus.frequencies, rare_words, strict=True)
    if all(side[is_rare].sum() <= RARE_SHARE_TO_LOOK * side.sum() for side, is_rare in sides):
        return corpus

    def count_noisy_cells(lines: range) -> NDArray[np.int32]:
        sentences = [side.read(lines) for side in corpus.store.sides]
        source, target = (side.lengths for side in sentences)
        is_noise = np.zeros(len(lines), bool)
        for side, is_rare in zip(sentences, rare_words, strict=True):
            rare_tokens = np.bincount(side.row_numbers(), is_rare[side.values], side.size)
            is_noise |= rare_tokens > LEAST_RARE_SHARE * side.lengths
        is_noise &= np.minimum(source, target) >= SHORTEST_NOISE
        return np.asarray(source * target * is_noise, np.int32)

    cells = np.concatenate(list(execution.pool.map(count_noisy_cells, corpus.chunks)))
    is_over_limit = np.cumsum(cells, dtype=np.int64) > max(NOISE_CELLS, NOISE_SHARE * corpus.cells)
    return without_lines(corpus, is_over_limit & (cells > 0), execution)


def _mark_rare_words(frequencies: NDArray[np.int64]) -> NDArray[np.bool_]:
    is_rare = np.ones(len(frequencies), bool)
    is_rare[np.argsort(-frequencies, kind="stable")[:COMMON_WORDS]] = False
    return is_rare
