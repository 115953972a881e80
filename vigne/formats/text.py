"""Parallel text: two files, one file of `source ||| target` lines, or pairs from Python."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne._text import Vocabulary, count_ids, split_sides
from vigne.errors import StrPath, VigneError, at_line
from vigne.formats.lines import decode, read_blocks
from vigne.rows import Rows
from vigne.workers import Threads

Sentence = str | Sequence[str]
Pair = tuple[Sentence, Sentence]

PAIRS_NAME = "the pairs"
PAIRS_PER_BLOCK = 10_000

# Inside a token that Python gives whole, a separator becomes a no-break space.
_KEEP_WHOLE = str.maketrans(dict.fromkeys(" \t\r\n", "\xa0"))


class Block(NamedTuple):
    """Consecutive sentences of one side, as indices into a word list of their own."""

    side: int
    sentences: Rows
    words: bytes
    frequencies: NDArray[np.int64]


def read_two_files(paths: Sequence[StrPath], threads: Threads) -> Iterator[Block]:
    for side, path in enumerate(paths):
        line = 0
        for text, block in threads.map(partial(_tokenise, side), read_blocks(path)):
            yield _checked(path, line, text, block)
            line += block.sentences.size


def read_joint_file(path: StrPath, threads: Threads) -> Iterator[Block]:
    line = 0
    for text, blocks, complete in threads.map(_tokenise_joint, read_blocks(path)):
        yield from (_checked(path, line, text, block) for block in blocks)
        size = blocks[0].sentences.size
        if not complete:
            if b"|||" in text.split(b"\n")[size]:
                problem = "a second ||| hides where the target starts; give the sides as two files"
            else:
                problem = "no |||; write 'source ||| target', or give the sides as two files"
            raise at_line(path, line + size, problem)
        line += size


def read_pairs(pairs: Iterable[Pair]) -> Iterator[Block]:
    numbered = enumerate(pairs)
    while some := [_as_lines(*item) for item in islice(numbered, PAIRS_PER_BLOCK)]:
        for side, lines in enumerate(zip(*some, strict=True)):
            yield _tokenise(side, b"".join(lines))[1]


def _as_lines(index: int, pair: Pair) -> list[bytes]:
    if isinstance(pair, str | bytes) or not hasattr(pair, "__len__") or len(pair) != 2:
        raise VigneError(f"pair {index}: not a pair; give (source, target)")
    lines = []
    for sentence in pair:
        try:
            if not isinstance(sentence, str):
                sentence = " ".join(str.translate(word, _KEEP_WHOLE) or "\xa0" for word in sentence)
            lines.append(sentence.replace("\n", " ").encode() + b"\n")
        except (TypeError, UnicodeEncodeError):
            raise VigneError(
                f"pair {index}: a side is not text; give a string or a list of strings"
            ) from None
    return lines


def _tokenise(side: int, text: bytes) -> tuple[bytes, Block]:
    vocabulary = Vocabulary()
    sentences = vocabulary.add(text)
    frequencies = count_ids(sentences.values, len(vocabulary))
    return text, Block(side, sentences, vocabulary.words(), frequencies)


def _tokenise_joint(text: bytes) -> tuple[bytes, list[Block], bool]:
    source, target, complete = split_sides(text)
    return text, [_tokenise(0, source)[1], _tokenise(1, target)[1]], complete


def _checked(path: StrPath, first_line: int, text: bytes, block: Block) -> Block:
    """The distinct words are far less to check than the text, which only locates a fault."""
    try:
        decode(path, block.words, 0)
    except VigneError:
        decode(path, text, first_line)
    return block
