"""Finer tokens than a corpus's, so that a tag can end inside `<b>Acme</b>-API`."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from vigne.io.corpus.tokens import Block, Tokenizer, token_spans
from vigne.io.links.alignment import MAX_TOKENS
from vigne.runtime._text import Vocabulary
from vigne.runtime.rows import Rows
from vigne.tools.projection.scoring.runs import ranges


@dataclass(frozen=True)
class FineTokenizer(Tokenizer):
    """It cuts raw text's tokens into `pieces`, and tokenised text's words into `word_pieces`.

    A block in which that would make a sentence too long is cut as usual.
    """

    @classmethod
    def of(cls, tokenizer: Tokenizer) -> Self:
        return cls(**vars(tokenizer))

    def block(self, side: int, text: bytes) -> Block:
        block = super().block(side, text)
        finer = _in_pieces(block, pieces if self.tokenize else word_pieces)
        return finer if finer.sentences.lengths.max(initial=0) <= MAX_TOKENS else block


def pieces(token: str) -> list[tuple[int, int]]:
    """It is cut round hyphens, and before a capital after a small letter.

    Words run together like that where a translation has lost the tags between them.
    """
    if "-" not in token and token[1:].islower():
        return [(0, len(token))]
    cuts = (
        at
        for at, (left, right) in enumerate(pairwise(token), 1)
        if "-" in (left, right) or (left.islower() and right.isupper())
    )
    return list(pairwise([0, *cuts, len(token)]))


def word_pieces(word: str) -> list[tuple[int, int]]:
    """Punctuation and ideographs are split off too. Other letters are best left as they came."""
    cuts = (
        start for start, _ in token_spans(word)[1:] if not _are_letters(word[start - 1 : start + 1])
    )
    return [
        (start + first, start + last)
        for start, end in pairwise([0, *cuts, len(word)])
        for first, last in pieces(word[start:end])
    ]


def _are_letters(text: str) -> bool:
    return all(
        unicodedata.category(one)[0] in "LM" and not unicodedata.name(one, "").startswith("CJK")
        for one in text
    )


def _in_pieces(block: Block, cut_up: Callable[[str], list[tuple[int, int]]]) -> Block:
    assert block.places
    distinct = block.words.decode().split("\n")[:-1]
    bounds = list(map(cut_up, distinct))
    lines = (
        " ".join(token[start:end] for start, end in some) + "\n"
        for token, some in zip(distinct, bounds, strict=True)
    )
    vocabulary, old = Vocabulary(), block.sentences
    cut = vocabulary.add("".join(lines).encode())
    tokens, chosen = ranges(cut.offsets[old.values], cut.lengths[old.values])
    within = np.array([one for some in bounds for one in some], np.int32).reshape(-1, 2)
    places = block.places.values.reshape(-1, 3)[tokens]
    places[:, 1:] = places[:, 1:2] + within[chosen]
    offsets = np.searchsorted(tokens, old.offsets)
    return block._replace(
        sentences=Rows(offsets, cut.values[chosen]),
        words=vocabulary.words(),
        places=Rows(3 * offsets, places.ravel()),
    )
