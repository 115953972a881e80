"""From sentences of words to a vector for each of their pieces."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

# From rows of piece ids, by rising length, to each one's states by layer, piece and dimension.
Network = Callable[[Sequence[Sequence[int]]], Iterator[Floats]]

# These bound the matrices of a pair. A word's first pieces stand for it.
LONGEST_WORD = 16
LONGEST_SENTENCE = 4096


class Encoded(NamedTuple):
    states: Floats  # by layer, piece and dimension
    starts: NDArray[np.intp]  # each word's first piece


class Encoder:
    """Threads may share it. `limit` is the most pieces that the network takes at once."""

    def __init__(self, tokenizer: Any, unknown: int, network: Network, limit: int) -> None:
        self._tokenizer, self._unknown, self._network = tokenizer, unknown, network
        framed = tokenizer.encode("a")
        first = framed.special_tokens_mask.index(0)
        end = first + framed.special_tokens_mask.count(0)
        self._opening, self._closing = framed.ids[:first], framed.ids[end:]
        self._room = limit - len(self._opening) - len(self._closing)

    def encode(self, sentences: Sequence[Sequence[str]]) -> list[Encoded]:
        """Each must have a word. What it gets does not depend on the other sentences."""
        split, starts, cuts, rows = cache(self._split), [], [], []
        for sentence in sentences:
            words = _shortened(list(map(split, sentence)))
            starts.append(np.cumsum([0, *map(len, words[:-1])]))
            pieces = list(chain.from_iterable(words))
            cuts.append(
                [
                    ((*self._opening, *pieces[seen], *self._closing), used)
                    for seen, used in windows(len(pieces), self._room)
                ]
            )
            rows += [row for row, _ in cuts[-1]]
        rows = sorted(set(rows), key=lambda row: (len(row), row))
        states = dict(zip(rows, self._network(rows), strict=True))
        skip = len(self._opening)
        return [
            Encoded(
                np.concatenate([states[row][:, skip:][:, used] for row, used in some], 1), firsts
            )
            for some, firsts in zip(cuts, starts, strict=True)
        ]

    def _split(self, word: str) -> list[int]:
        found = self._tokenizer.encode([word], is_pretokenized=True, add_special_tokens=False)
        return found.ids or [self._unknown]


def windows(length: int, room: int) -> Iterator[tuple[slice, slice]]:
    """What each window sees of a sentence, and which part of the window is used.

    The used parts make up the sentence, and have a quarter of `room` as context at each cut.
    """
    margin, done = room // 4, 0
    while done < length:
        start = max(min(done - margin, length - room), 0)
        end = length if start + room >= length else start + room - margin
        yield slice(start, start + room), slice(done - start, end - start)
        done = end


def _shortened(words: list[list[int]]) -> list[list[int]]:
    most = LONGEST_WORD
    while most > 1 and sum(min(len(word), most) for word in words) > LONGEST_SENTENCE:
        most -= 1
    return [word[:most] for word in words]
