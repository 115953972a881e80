"""What a feature written in Python is given: the links that the search considers in some pairs."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.caching import once
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import WordList

BEYOND = -1  # The id of the empty string, which stands before and after a sentence.

# All batches of a corpus share its word lists, so each list is decoded only once.
_decoded: WeakKeyDictionary[WordList, NDArray[np.object_]] = WeakKeyDictionary()


class LinkEnds:
    """The source ends, or the target ends, of candidate links. Each array has an item per link.

    `positions` count the tokens of the link's sentence from 0.
    """

    def __init__(
        self,
        words: WordList,
        sentences: RaggedArray,
        pair: NDArray[np.intp],
        positions: NDArray[np.int32],
    ) -> None:
        self._words, self._sentences, self._pair = words, sentences, pair
        self.positions = _read_only(positions)

    @once
    def tokens(self) -> NDArray[np.object_]:
        """The token at this end of each link, as a string in the text's own case."""
        return _read_only(self._spellings[self._find_ids(0)])

    @once
    def lengths(self) -> NDArray[np.int64]:
        """The number of tokens in the sentence at this end of each link."""
        return _read_only(self._sentences.lengths[self._pair])

    @once
    def sentences(self) -> list[list[str]]:
        """This side's tokens, with a list for each pair and not for each link."""
        tokens = self._spellings[self._sentences.values].tolist()
        return [tokens[start:stop] for start, stop in pairwise(self._sentences.offsets.tolist())]

    def map(self, function: Callable[[str], Any], offset: int = 0) -> NDArray[Any]:
        """Return function(token) for each link, calling it once for each distinct token.

        With an `offset` of 1 it gets the next token instead, with -1 the one before, and so on.
        Beyond the ends of the sentence it gets the empty string.
        """
        ids = self._find_ids(offset)
        # Any one link with a word stands for them all. This is quicker than sorting the ids.
        links, representative = np.arange(len(ids)), np.empty(len(self._spellings), np.intp)
        representative[ids] = links
        distinct = ids[representative[ids] == links]
        representative[distinct] = np.arange(len(distinct))
        results = np.array(list(map(function, self._spellings[distinct].tolist())))
        return np.asarray(results[representative[ids]])

    @once
    def _spellings(self) -> NDArray[np.object_]:
        if self._words not in _decoded:
            _decoded[self._words] = np.array(self._words.spellings.decode().split("\n"), object)
        return _decoded[self._words]

    def _find_ids(self, offset: int) -> NDArray[np.intp]:
        positions = self.positions + offset
        indices = self._sentences.offsets[self._pair] + positions
        ids: NDArray[np.intp] = self._sentences.values.take(indices, mode="clip").astype(np.intp)
        if offset:
            ids[(positions < 0) | (positions >= self.lengths)] = BEYOND
        return ids


class CandidateLinks:
    """The links that the search considers in a batch of pairs. `len` gives their number.

    `source` and `target` are their two ends. `pair` says which of `pairs` each link is in, and
    `posterior` how likely the two directions' HMMs find it, on average.
    """

    def __init__(
        self,
        words: Sequence[WordList],
        sentences: Sequence[RaggedArray],
        cells: RaggedArray,
        posterior: NDArray[np.float32],
    ) -> None:
        self.pair = _read_only(np.repeat(np.arange(cells.size), cells.lengths // 2))
        self.posterior = _read_only(posterior)
        self.source = LinkEnds(words[0], sentences[0], self.pair, cells.values[0::2])
        self.target = LinkEnds(words[1], sentences[1], self.pair, cells.values[1::2])

    def __len__(self) -> int:
        return len(self.pair)

    @once
    def pairs(self) -> list[tuple[list[str], list[str]]]:
        """The source and the target tokens of each pair. Neither list is ever empty."""
        return list(zip(self.source.sentences, self.target.sentences, strict=True))


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Protect an array that all features and the search share."""
    array.flags.writeable = False
    return array
