"""From the word ids of a block or a piece of text to those of all the text so far."""

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus.tokens import Block
from vigne.runtime._text import Vocabulary, count_ids, renumber
from vigne.runtime.ragged import RaggedArray

Found = tuple[NDArray[np.int32], bytes]  # each word's id or -1, and the list of those with -1


class Numbering:
    """Numbers one side's words in order of first occurrence, however the text is cut."""

    def __init__(self) -> None:
        self._vocabulary = Vocabulary()
        self._frequencies = np.zeros(0, np.int64)

    def add(self, block: Block) -> RaggedArray:
        """The block's sentences, whose ids are changed to these."""
        ids = block.sentences.values
        table = self._vocabulary.add(block.words).values
        self._count(table, count_ids(ids, len(table)))
        renumber(ids, table)
        return block.sentences

    def look_up(self, words: bytes) -> Found:
        """Threads may do this at once, while none adds or merges."""
        return self._vocabulary.find(words)

    def merge(self, known: Found, frequencies: NDArray[np.int64]) -> NDArray[np.int32]:
        """The ids of distinct words that were looked up, and that occur so many more times."""
        table, unknown = known
        table[table < 0] = self._vocabulary.add(unknown).values
        self._count(table, frequencies)
        return table

    def words(self) -> bytes:
        return self._vocabulary.words()

    def frequencies(self) -> NDArray[np.int64]:
        return self._frequencies[: len(self._vocabulary)]

    def _count(self, ids: NDArray[np.int32], frequencies: NDArray[np.int64]) -> None:
        if len(self._vocabulary) > len(self._frequencies):
            more = np.zeros(len(self._vocabulary), np.int64)
            self._frequencies = np.concatenate([self._frequencies, more])
        np.add.at(self._frequencies, ids, frequencies)
