"""A table of whole words, t(generated | given), and fast_align's way of aligning with one."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.em.translation_model import SparseCounts, pair_keys
from vigne.runtime._counter import Counter
from vigne.runtime._text import Vocabulary
from vigne.runtime.ragged import RaggedArray
from vigne.tools.compat._diagonal import best_links

EMPTY_WORD = b"<eps>\n"


class Settings(NamedTuple):
    diagonal: bool  # or else every position is as likely
    tension: float
    has_empty: bool
    empty_probability: float
    length_ratio: float


class WordTable:
    """Words are as written. `given` has the empty word first; each entry's ids are into it and
    into `generated`."""

    def __init__(
        self,
        given: Vocabulary,
        generated: Vocabulary,
        ids: Sequence[NDArray[np.integer]],
        probabilities: NDArray[np.float64],
    ) -> None:
        self.given, self.generated = given, generated
        order = np.lexsort(ids[::-1])
        offsets = np.concatenate([[0], np.cumsum(np.bincount(ids[0], minlength=len(given)))])
        self.partners = RaggedArray(offsets, ids[1][order].astype(np.int32))
        self.probabilities = probabilities[order]

    @classmethod
    def of_counts(cls, counter: Counter, given_words: bytes, generated_words: bytes) -> Self:
        """Relative frequencies of what `count_links` counted on sentences of those words."""
        given, generated = Vocabulary(), Vocabulary()
        generated.add(generated_words)
        counted = SparseCounts(*counter.items())
        rows = given.add(EMPTY_WORD + given_words).values[counted.rows - 1]
        totals = np.bincount(rows, counted.counts)
        return cls(given, generated, [rows, counted.columns], counted.counts / totals[rows])

    def ids(self, words: Sequence[bytes]) -> list[NDArray[np.int32]]:
        """Return the ids here of a given and a generated word list."""
        return [self.given.find(words[0])[0], self.generated.find(words[1])[0]]

    def align(
        self, ids: Sequence[NDArray[np.int32]], sentences: Sequence[RaggedArray], settings: Settings
    ) -> tuple[RaggedArray, NDArray[np.float64]]:
        """Return links and a log probability per pair, for sentences that are indices into
        `ids`."""
        given, generated = (
            RaggedArray(side.offsets, table_ids[side.values])
            for table_ids, side in zip(ids, sentences, strict=True)
        )
        return best_links(self.partners, self.probabilities, given, generated, settings)


def count_links(counter: Counter, sentences: Sequence[RaggedArray], links: RaggedArray) -> None:
    """Count each generated word with its one partner, or with the empty word."""
    given, generated = sentences
    pairs = links.row_numbers()[::2]
    partners = np.ones(len(generated.values), np.uint64)  # ids from 1, as no key may be 0
    linked = given.values[given.offsets[pairs] + links.values[::2]]
    partners[generated.offsets[pairs] + links.values[1::2]] = linked + 2
    keys = pair_keys(partners, generated.values)
    counter.update(keys, np.ones(len(keys), np.int64))
