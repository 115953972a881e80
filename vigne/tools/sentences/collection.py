"""Documents as word ids, with the lengths of their sentences and the marks between them."""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from anyascii import anyascii
from numpy.typing import NDArray

from vigne.io.corpus.parts import Numbering
from vigne.io.corpus.tokens import Conventions, Tokenizer
from vigne.io.links.alignment import MAX_TOKENS
from vigne.runtime.errors import Message, at_line
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import WordList
from vigne.tools.sentences.reading import Lines

LINES_AT_ONCE = 5000

# Comparing two lines takes the product of their lengths. What tells where a long line belongs is
# how it starts and ends, so only this many tokens at each end are kept.
TOKENS_AT_EACH_END = 128

# A sentence ends in one of these marks, when written in ASCII, or else is UNMARKED.
ENDINGS = (".", "?", "!", ":", ";,", "\"'<>")
UNMARKED = len(ENDINGS)
CAPITAL, LOWER_CASE, MARK = range(3)  # how it begins


class Side(NamedTuple):
    """One language's sentences in a document: its lines that hold text."""

    texts: list[str]
    tokens: RaggedArray  # without the middle of a long line
    token_counts: NDArray[np.int64]  # with it
    positions: NDArray[np.int64]  # the characters before each sentence, and after the last
    endings: NDArray[np.int8]
    beginnings: NDArray[np.int8]  # has one more, for what follows the last sentence


Document = Sequence[Side]


class Collection:
    """Documents that share one vocabulary for each language.

    `words`, `frequencies` and `are_numbers` are by side and word id. `size` counts the sentences
    of both sides. Text is always split into tokens, by the `conventions` of a model if it did so.
    """

    def __init__(
        self, documents: Sequence[Sequence[Lines]], conventions: Conventions | None = None
    ) -> None:
        tokenizer = Tokenizer(tokenize=True, skip_long=True)
        if conventions and conventions.tokenize:
            tokenizer = replace(
                tokenizer, units=conventions.units, placeholders=conventions.placeholders
            )
        numberings = Numbering(), Numbering()
        self.documents: list[Document] = [
            [_make_side(sides[side], side, tokenizer, numberings[side]) for side in (0, 1)]
            for sides in documents
        ]
        self.words = [WordList(numbering.words()) for numbering in numberings]
        self.frequencies = [numbering.frequencies() for numbering in numberings]
        self.are_numbers = [
            np.array([word[:1].isdigit() for word in words.as_list[:-1]], bool)
            for words in self.words
        ]
        self.size = sum(len(side.texts) for sides in self.documents for side in sides)

    def fingerprint(
        self, number: int, side: int, spans: NDArray[np.integer], *, with_numbers: bool
    ) -> NDArray[np.uint64]:
        """Hash runs of sentences in a document, each a row of (start, stop), to find copies.

        Case, punctuation and the order of the words make no difference.
        """
        words, tokens = self.words[side].described, self.documents[number][side].tokens
        is_counted = words["is_punctuation"][tokens.values] == 0
        if not with_numbers:
            is_counted &= ~self.are_numbers[side][tokens.values]
        # Words that differ in the last letter have hashes in equal steps, whose sums would collide.
        hashes = words["identity"][tokens.values]
        sums = np.pad(np.cumsum(hashes * (hashes >> np.uint64(7)) * is_counted), (1, 0))
        return np.asarray(np.diff(sums[tokens.offsets[spans]]).ravel())

    def fingerprint_groups(
        self, number: int, groups: NDArray[np.int32], *, with_numbers: bool
    ) -> NDArray[np.uint64]:
        """Hash both sides of some groups of a document, as `fingerprint` does."""
        source, target = (
            self.fingerprint(number, side, groups[:, side::2], with_numbers=with_numbers)
            for side in (0, 1)
        )
        return source * np.uint64(3) + target


def mark_first_copies(fingerprints: NDArray[np.uint64]) -> NDArray[np.bool_]:
    """Return a mask of the fingerprints that have not occurred before."""
    is_first = np.zeros(len(fingerprints), bool)
    is_first[np.unique(fingerprints, return_index=True)[1]] = True
    return is_first


def _make_side(given: Lines, side: int, tokenizer: Tokenizer, numbering: Numbering) -> Side:
    line_numbers = [number for number, line in enumerate(given.lines) if line]
    texts = [" ".join(given.lines[number].split()) for number in line_numbers]
    parts = []
    for start in range(0, len(texts), LINES_AT_ONCE):
        text = "\n".join(texts[start : start + LINES_AT_ONCE]) + "\n"
        block = tokenizer.block(side, text.encode(errors="replace"))
        if block.skipped:
            problem = "over {:,} tokens; give a sentence a line, or split paragraphs with {split}"
            line = line_numbers[start + block.skipped[0]]
            raise at_line(given.name, line, Message(problem, MAX_TOKENS, split=True))
        parts.append(numbering.add(block))
    tokens = RaggedArray.join(parts)
    return Side(
        texts,
        _keep_ends(tokens),
        tokens.lengths,
        np.cumsum([0, *map(_count_characters, texts)], dtype=np.int64),
        np.array([_classify_ending(text[-1]) for text in texts], np.int8),
        np.array([*(_classify_beginning(text[0]) for text in texts), CAPITAL], np.int8),
    )


def _keep_ends(tokens: RaggedArray) -> RaggedArray:
    rows, indices = tokens.row_numbers(), np.arange(len(tokens.values))
    from_end = np.minimum(indices - tokens.offsets[rows], tokens.offsets[rows + 1] - 1 - indices)
    offsets = np.pad(np.cumsum(np.minimum(tokens.lengths, 2 * TOKENS_AT_EACH_END)), (1, 0))
    return RaggedArray(offsets, tokens.values[from_end < TOKENS_AT_EACH_END])


def _count_characters(text: str) -> int:
    """Spaces do not count, so that tokenised text is as long as raw. Accents are composed."""
    return len(unicodedata.normalize("NFC", text)) - text.count(" ")


@cache
def _classify_ending(character: str) -> int:
    mark = anyascii(character).strip()[-1:] or " "
    is_mark = not character.isalnum()
    return next((n for n, marks in enumerate(ENDINGS) if is_mark and mark in marks), UNMARKED)


def _classify_beginning(character: str) -> int:
    return LOWER_CASE if character.islower() else CAPITAL if character.isalnum() else MARK
