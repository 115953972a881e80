"""What the kernels know about each word: its stems, its letter pairs, its identity.

A word list is UTF-8 with a line feed after each word, so that a whole vocabulary passes
through one call of `casefold` or `normalize`.
"""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from anyascii import anyascii
from numpy.typing import NDArray

from vigne._spelling import cut_words, hash_words, spell_words
from vigne._text import Vocabulary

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


@dataclass(frozen=True)
class Stems:
    """One language's words cut to `letters` letters, as a word list by falling frequency."""

    letters: int
    words: bytes

    def __reduce__(self) -> tuple[object, ...]:
        return Stems, (self.letters, self.words)

    @cached_property
    def size(self) -> int:
        """The number of ids, with those of the empty and the unknown word."""
        return FIRST_STEM + self.words.count(b"\n")

    def ids(self, folded: bytes) -> NDArray[np.int32]:
        """The id of the stem of each word of a folded word list."""
        return FIRST_STEM + self._index.find(cut_words(folded, self.letters))  # -1 is unknown

    @cached_property
    def _index(self) -> Vocabulary:
        index = Vocabulary()
        index.add(self.words)
        return index


def fold(words: bytes) -> bytes:
    """Remove differences of case, and of how accents are encoded."""
    return unicodedata.normalize("NFC", words.decode().casefold()).encode()


def rank_stems(folded: bytes, frequencies: NDArray[np.int64], letters: int) -> Stems:
    """The stems of a folded word list whose words occur `frequencies` times."""
    vocabulary = Vocabulary()
    stem_of_word = vocabulary.add(cut_words(folded, letters)).values
    order = np.argsort(-np.bincount(stem_of_word, frequencies), kind="stable")
    stems = vocabulary.words().split(b"\n")
    return Stems(letters, b"\n".join([*map(stems.__getitem__, order.tolist()), b""]))


def describe(folded: bytes, views: Sequence[Stems] = ()) -> Words:
    """A WORD for each word of a folded word list."""
    words = np.zeros(folded.count(b"\n"), WORD)
    hash_words(folded, words)
    spell_words(_in_latin_letters(folded), words)
    for view, stems in enumerate(views):
        words["stems"][:, view] = stems.ids(folded)
    return words


class _Transliteration(dict[int, str]):
    def __missing__(self, code: int) -> str:
        latin = chr(code) if code < 128 else "".join(anyascii(chr(code)).lower().split())
        self[code] = latin
        return latin


_LATIN = _Transliteration()


def _in_latin_letters(words: bytes) -> bytes:
    """Drop accents and transliterate, so that names look alike across scripts."""
    return b"\n".join(
        word if word.isascii() else word.decode().translate(_LATIN).encode()
        for word in words.split(b"\n")
    )
