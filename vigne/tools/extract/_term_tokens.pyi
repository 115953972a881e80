from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus.store import Batch
from vigne.tools.extract.function_words import WordUsage
from vigne.tools.extract.tables import Strings
from vigne.tools.extract.term_vocabulary import TermVocabulary

class Kind(IntEnum):
    WORD = 0
    UNSPACED_WORD = 1
    JOINER = 2
    STOP = 3
    SIGIL = 4
    SYMBOL = 5
    VALUE = 6

class Context(IntEnum):
    OCCURRENCES = 0
    CLAUSE_STARTS = 1
    CLAUSE_ENDS = 2
    BEFORE_JOINER = 3
    NEIGHBOURS = 4
    NEIGHBOUR_LENGTHS = 5

class TokenReader:
    def __init__(self, batch: Batch, side: int, vocabulary: TermVocabulary) -> None: ...
    def count_contexts(
        self, usage: WordUsage, inside_clause: NDArray[np.int64]
    ) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]: ...

def spell_sentences(batch: Batch, side: int, words: Strings, lines: NDArray[np.int64]) -> bytes: ...
