"""Links between subword pieces: each piece has the links of the tokens that it is a part of."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from vigne.decode.batches import LinkedBatch
from vigne.io.corpus.kept_lines import lines_of_rows, text_of_rows
from vigne.io.corpus.store import Batch
from vigne.io.corpus.subwords import piece_spans
from vigne.io.corpus.tokens import Tokenizer
from vigne.io.links.alignment import links_of
from vigne.runtime._text import Vocabulary
from vigne.runtime.errors import VigneError
from vigne.runtime.messages import Message
from vigne.runtime.rows import Rows
from vigne.runtime.words import WordList


def check_has_pieces(tokenizer: Tokenizer) -> str:
    """Returns their kind."""
    if not tokenizer.subwords:
        problem = "links between pieces need their kind, as in {subwords}"
        raise VigneError(Message(problem, subwords="sentencepiece"))
    return tokenizer.subwords


def piece_links(aligned: LinkedBatch) -> Rows:
    rows = []
    sides = (_pieces_by_token(aligned, side) for side in (0, 1))
    for row, source, target in zip(aligned.links().lists(), *sides, strict=True):
        links = {(a, b) for i, j in links_of(row) for a in source[i] for b in target[j]}
        rows.append([position for link in sorted(links) for position in link])
    return Rows.from_lists(rows)


def in_pieces(aligned: LinkedBatch) -> LinkedBatch:
    """The same pairs with pieces for tokens, and word lists of their own."""
    vocabularies = Vocabulary(), Vocabulary()
    sentences = [
        vocabulary.add(text_of_rows(text))
        for vocabulary, text in zip(vocabularies, aligned.batch.texts, strict=True)
    ]
    words = [WordList(vocabulary.words()) for vocabulary in vocabularies]
    return LinkedBatch(words, Batch(sentences), piece_links(aligned))


def _pieces_by_token(aligned: LinkedBatch, side: int) -> Iterator[list[range]]:
    batch = aligned.batch
    kind = check_has_pieces(batch.tokenizer)
    if batch.places:
        tokens = [list(zip(p[1::3], p[2::3], strict=True)) for p in batch.places[side].lists()]
    else:
        lines = batch.tokenizer.prepared(text_of_rows(batch.texts[side])).decode().split("\n")
        tokens = [[word.span() for word in re.finditer("[^ \t]+", line)] for line in lines[:-1]]
    for line, spans in zip(lines_of_rows(batch.texts[side]), tokens, strict=True):
        pieces = piece_spans(line, kind)
        starts, ends = [start for start, _ in pieces], [end for _, end in pieces]
        yield [range(bisect_right(ends, start), bisect_left(starts, end)) for start, end in spans]
