"""Documents as word ids, with the lengths of their sentences and the marks between them."""

import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from anyascii import anyascii
from numpy.typing import NDArray

from vigne.io.corpus.numbering import Numbering
from vigne.io.corpus.tokens import Tokenizer
from vigne.io.links.alignment import MAX_TOKENS
from vigne.runtime.errors import at_line
from vigne.runtime.messages import Message
from vigne.runtime.rows import Rows
from vigne.runtime.words import WordList
from vigne.tools.sentences.reading import Lines

LINES_AT_ONCE = 5000

# How a sentence ends: in one of these, in ASCII, or else in none. And how it begins.
ENDINGS = (".", "?", "!", ":", ";,", "\"'<>")
FULL_STOP, QUESTION, EXCLAMATION, COLON, PAUSE, QUOTE, UNMARKED = range(len(ENDINGS) + 1)
CAPITAL, LOWER_CASE, MARK = range(3)


class Side(NamedTuple):
    """One language's sentences in a document: its lines that are not blank."""

    texts: list[str]
    tokens: Rows
    positions: NDArray[np.int64]  # the characters before each sentence, and after the last
    endings: NDArray[np.int8]
    beginnings: NDArray[np.int8]  # one more, for what follows the last


Document = Sequence[Side]


class Collection:
    """Documents with one vocabulary for each language. `words` and `frequencies` are by side."""

    def __init__(self, documents: Sequence[Sequence[Lines]]) -> None:
        numberings = Numbering(), Numbering()
        self.documents: list[Document] = [
            list(map(_side, sides, numberings)) for sides in documents
        ]
        self.words = [WordList(numbering.words()) for numbering in numberings]
        self.frequencies = [numbering.frequencies() for numbering in numberings]
        self.size = sum(len(side.texts) for sides in self.documents for side in sides)


def is_blank(line: str) -> bool:
    return not line or line.isspace()


def _side(given: Lines, numbering: Numbering) -> Side:
    numbers = [number for number, line in enumerate(given.lines) if not is_blank(line)]
    texts = [" ".join(given.lines[number].split()) for number in numbers]
    tokenizer, parts = Tokenizer(tokenize=True, skip_long=True), []
    for start in range(0, len(texts), LINES_AT_ONCE):
        text = "\n".join(texts[start : start + LINES_AT_ONCE]) + "\n"
        block = tokenizer.block(0, text.encode(errors="replace"))
        if block.skipped:
            problem = "over {:,} tokens; give a sentence a line, or split paragraphs with {split}"
            line = numbers[start + block.skipped[0]]
            raise at_line(given.name, line, Message(problem, MAX_TOKENS, split=True))
        parts.append(numbering.add(block))
    return Side(
        texts,
        Rows.join(parts),
        np.cumsum([0, *map(_length, texts)]),
        np.array([_ending(text[-1]) for text in texts], np.int8),
        np.array([*(_beginning(text[0]) for text in texts), CAPITAL], np.int8),
    )


def _length(text: str) -> int:
    """Without spaces, so that tokenised text is as long as raw, and with accents composed."""
    return len(unicodedata.normalize("NFC", text)) - text.count(" ")


@cache
def _ending(character: str) -> int:
    mark = anyascii(character).strip()[-1:] or " "
    is_mark = not character.isalnum()
    return next((n for n, marks in enumerate(ENDINGS) if is_mark and mark in marks), UNMARKED)


def _beginning(character: str) -> int:
    return LOWER_CASE if character.islower() else CAPITAL if character.isalnum() else MARK
