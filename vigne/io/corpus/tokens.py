"""From lines of text to tokens, and where in its line each token stands."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus.splitting import has_more_tokens, token_spans
from vigne.io.corpus.subwords import SUBWORDS, check_pieces, joined
from vigne.io.corpus.units import Units
from vigne.io.formats.lines import decode
from vigne.io.links.alignment import MAX_TOKENS
from vigne.runtime._text import Vocabulary, find_odd_space, word_starts
from vigne.runtime.errors import Fault, VigneError
from vigne.runtime.messages import Message
from vigne.runtime.rows import Rows

LONG_LINE = 1 << 17  # bytes, from which a line's tokens are counted before they are cut


class Block(NamedTuple):
    """Consecutive sentences of one side, as indices into a word list of their own."""

    side: int
    sentences: Rows
    words: bytes
    places: Rows | None  # as in vigne.io.links.places
    skipped: list[int]  # lines that were too long, and are empty here
    odd_space: int | None  # the first line with a Unicode space inside a token
    text: bytes | None = None  # as it was given, if the tokenizer `keeps_text`


@dataclass(frozen=True)
class Tokenizer:
    """The fields are as in Corpus. Without each side's `units`, it cuts as with `plain_units`."""

    tokenize: bool = False
    subwords: str | None = None
    unicode_spaces: bool = False
    offsets: bool = False
    skip_long: bool = False
    plain_units: bool = False
    units: Sequence[Units] | None = None

    def __post_init__(self) -> None:
        if self.subwords not in (None, *SUBWORDS):
            raise VigneError(f"no subwords {self.subwords!r}; choose {' or '.join(SUBWORDS)}")

    @property
    def splits_words(self) -> bool:
        return self.tokenize or self.subwords == "sentencepiece"  # whose words are raw text

    @property
    def has_places(self) -> bool:
        return self.splits_words or self.offsets

    @property
    def keeps_text(self) -> bool:
        """Whether its tokens are too little to spell a line by."""
        return self.tokenize or self.subwords is not None

    def prepared(self, text: bytes) -> bytes:
        """Whole lines as offsets count them: with pieces joined, and any spaces made plain."""
        text = joined(text, self.subwords) if self.subwords else text
        if self.unicode_spaces and find_odd_space(text) >= 0:
            return re.sub(r"[^\S\n]", " ", decode(text)).encode()
        return text

    def block(self, side: int, text: bytes) -> Block:
        """Any thread may call this. Raises a Fault."""
        try:
            if self.subwords:
                decode(text)
                check_pieces(text, self.subwords)
            block = self._block(side, self.prepared(text))
        except Fault as fault:
            raise Fault(fault.line, fault.problem, side) from None
        return block._replace(text=text) if self.keeps_text else block

    def _block(self, side: int, text: bytes) -> Block:
        vocabulary = Vocabulary()
        sentences, words = vocabulary.add(text), vocabulary.words()
        try:  # the distinct words are far less to check than the text, which only locates things
            decode(words)
        except Fault:
            decode(text)
        odd_space = places = None
        if find_odd_space(words) >= 0:
            odd_space = text.count(b"\n", 0, find_odd_space(text))
        skipped = self._too_long(sentences)
        if self.has_places:
            units = self.units[side] if self.units else None
            if self.splits_words:
                skipped = sorted({*skipped, *self._surely_too_long(text, units)})
            if skipped:  # and so not worth splitting
                text, vocabulary = _without_lines(text, skipped), Vocabulary()
                sentences, words = vocabulary.add(text), vocabulary.words()
            sentences, words, places = _split(text, sentences, words, self.splits_words, units)
            skipped += self._too_long(sentences)
        if skipped:
            too_long = sentences.lengths > MAX_TOKENS
            sentences, places = sentences.emptied(too_long), places and places.emptied(too_long)
        return Block(side, sentences, words, places, skipped, odd_space)

    def _too_long(self, sentences: Rows) -> list[int]:
        if len(sentences.values) <= MAX_TOKENS:
            return []
        lines: list[int] = np.flatnonzero(sentences.lengths > MAX_TOKENS).tolist()
        if lines and not self.skip_long:
            raise _over_the_limit(lines[0], f"{sentences.lengths[lines[0]]:,} tokens")
        return lines

    def _surely_too_long(self, text: bytes, units: Units | None) -> list[int]:
        lines = [
            number
            for number, line in enumerate(text.split(b"\n"))
            if len(line) > LONG_LINE and has_more_tokens(line.decode(), units, MAX_TOKENS)
        ]
        if lines and not self.skip_long:
            raise _over_the_limit(lines[0], "too many tokens")
        return lines


def _over_the_limit(line: int, tokens: str) -> Fault:
    problem = (
        "{}, over the limit of {:,}; "
        "split it, or pass {skip_long} to leave such pairs without links"
    )
    return Fault(line, Message(problem, tokens, MAX_TOKENS, skip_long=True))


def _without_lines(text: bytes, unwanted: list[int]) -> bytes:
    lines = text.split(b"\n")
    for line in unwanted:
        lines[line] = b""
    return b"\n".join(lines)


def _split(
    text: bytes, sentences: Rows, words: bytes, split: bool, units: Units | None
) -> tuple[Rows, bytes, Rows]:
    """The sentences as tokens, the tokens' word list, and their places.

    Each distinct word is split once; arrays then repeat the result for its occurrences.
    """
    distinct = words.decode().split("\n")[:-1]
    spans = [token_spans(word, units) if split else [(0, len(word))] for word in distinct]
    lines = (
        " ".join(word[start:end] for start, end in some) + "\n"
        for word, some in zip(distinct, spans, strict=True)
    )
    vocabulary = Vocabulary()
    tokens = vocabulary.add("".join(lines).encode())
    bounds = np.array([span for some in spans for span in some], np.int32).reshape(-1, 2)

    sizes = tokens.lengths[sentences.values]
    firsts = np.concatenate([[0], np.cumsum(sizes)])

    def by_token(by_word: NDArray[np.integer]) -> NDArray[np.integer]:
        return np.repeat(by_word, sizes)

    chosen = np.arange(firsts[-1]) + by_token(tokens.offsets[sentences.values] - firsts[:-1])
    places = np.empty((len(chosen), 3), np.int32)
    places[:, 0] = by_token(np.arange(len(sizes)) - sentences.offsets[sentences.row_numbers()])
    places[:, 1:] = bounds[chosen] + by_token(word_starts(text))[:, None]
    offsets = firsts[sentences.offsets]
    return (
        Rows(offsets, tokens.values[chosen]),
        vocabulary.words(),
        Rows(3 * offsets, places.ravel()),
    )
