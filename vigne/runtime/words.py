"""What the kernels know about each word: its stems, its letter pairs, its identity.

A word list is UTF-8 with a line feed after each word, so that a whole vocabulary passes
through one call of `casefold` or `normalize`.
"""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from anyascii import anyascii
from numpy.typing import NDArray

from vigne.runtime._spelling import cut_words, hash_words, spell_words, transliterate
from vigne.runtime._text import Vocabulary
from vigne.runtime.caching import once

MAX_VIEWS = 4
UNKNOWN_STEM = 1
FIRST_STEM = 2

# The struct Word of _types.pxd.
WORD = np.dtype(
    [
        ("stems", np.int32, MAX_VIEWS),
        ("bigrams", np.uint64, 2),
        ("identity", np.uint64),
        ("bigram_count", np.int32),
        ("is_punctuation", np.int32),
    ]
)
Words = NDArray[np.void]


class StemScheme(NamedTuple):
    """How words are cut to stems. A model has a table for each scheme, which kernels call a
    view."""

    letters: int  # the first so many; if negative, the last
    whole_from: int = 0  # unless 0, a word that occurs so often in training is not cut


WHOLE_WORDS = StemScheme(99)


@dataclass(frozen=True)
class Stems:
    """One language's stems in one stem scheme, as a word list by falling frequency."""

    view: StemScheme
    words: bytes

    def __reduce__(self) -> tuple[object, ...]:
        return Stems, (self.view, self.words)

    @once
    def size(self) -> int:
        """The number of ids, with those of the empty and the unknown word."""
        return FIRST_STEM + self.words.count(b"\n")

    def ids(self, folded: bytes) -> NDArray[np.int32]:
        """Return the id of the stem of each word of a folded word list."""
        stems = cut_words(folded, self.view.letters)
        return self._index.ids(folded if self.view.whole_from else stems, stems, FIRST_STEM)

    @once
    def _index(self) -> Vocabulary:
        index = Vocabulary()
        index.add(self.words)
        return index

    def extended(self, others: "Stems") -> "Stems":
        """Return these stems with their ids, and then those of `others` that are new."""
        return Stems(self.view, self.words + self._index.find(others.words)[1])


def find_starts(words: bytes) -> NDArray[np.int64]:
    """Return where each word of a word list starts, and where the last one ends."""
    ends = np.flatnonzero(np.frombuffer(words, np.uint8) == ord("\n"))
    return np.concatenate([[0], ends + 1]).astype(np.int64)


def fold(words: bytes) -> bytes:
    """Remove differences of case, and of how accents are encoded."""
    if words.isascii():
        return words.lower()
    composed = unicodedata.normalize("NFC", words.decode())
    return unicodedata.normalize("NFC", composed.casefold()).encode()


def rank_stems(folded: bytes, frequencies: NDArray[np.int64], view: StemScheme) -> Stems:
    """Return the stems of a folded word list whose words occur `frequencies` times."""
    if view.whole_from:
        vocabulary, counts = _count_distinct(folded, frequencies)
        often = counts >= view.whole_from
        whole, rare = np.flatnonzero(often), np.flatnonzero(~often)
        stems = vocabulary.reordered(whole) + cut_words(vocabulary.reordered(rare), view.letters)
        frequencies = np.append(counts[whole], counts[rare])
    else:
        stems = cut_words(folded, view.letters)
    vocabulary, counts = _count_distinct(stems, frequencies)
    return Stems(view, vocabulary.reordered(np.argsort(-counts, kind="stable")))


def _count_distinct(
    words: bytes, frequencies: NDArray[np.int64]
) -> tuple[Vocabulary, NDArray[np.int64]]:
    """Return the distinct words, and each one's frequency in all."""
    vocabulary = Vocabulary()
    return vocabulary, np.bincount(vocabulary.add(words).values, frequencies).astype(np.int64)


class WordList:
    """Some words of one language, with all that does not depend on a model."""

    def __init__(self, spellings: bytes) -> None:
        self.spellings = spellings
        self.folded = fold(spellings)
        self.described = np.zeros(self.folded.count(b"\n"), WORD)
        hash_words(self.folded, self.described)
        spell_words(in_latin_letters(self.folded), self.described)

    def __reduce__(self) -> tuple[object, ...]:
        return WordList, (self.spellings,)

    @once
    def as_list(self) -> list[bytes]:
        return self.spellings.split(b"\n")

    @once
    def starts(self) -> NDArray[np.int64]:
        """Where each word starts in `spellings`, and where the last one ends."""
        return find_starts(self.spellings)

    def describe(self, views: Sequence[Stems] = ()) -> Words:
        """Return a WORD for each word, with its stem in each scheme."""
        words = np.frombuffer(bytearray(self.described.tobytes()), WORD)  # quicker than its copy()
        for view, stems in enumerate(views):
            words["stems"][:, view] = stems.ids(self.folded)
        return words


def in_latin_letters(words: bytes) -> bytes:
    return transliterate(words, _latin_letters)


@cache
def _latin_letters(character: bytes) -> bytes:
    """Drop accents and transliterate, so that names look alike across scripts."""
    return "".join(anyascii(character.decode()).lower().split()).encode()
