"""Between the tokens that are aligned and the user's own words and characters.

A side's token spans are a row for each sentence, with three numbers per token: the index of its
word between spaces, and the character offsets of its start and end. Without spans, tokens are
words.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.io.links._token_spans import find_tokens_of_words, merge_cells, spread_links
from vigne.io.links.alignment import Link
from vigne.runtime.ragged import RaggedArray


def locate_links(links: RaggedArray, token_spans: Sequence[RaggedArray]) -> NDArray[np.int32]:
    """Return the three numbers of each linked token's span, by link and side."""
    pairs, positions = links.row_numbers()[::2], links.values.reshape(-1, 2)
    sides = [
        side.values.reshape(-1, 3)[side.offsets[pairs] // 3 + positions[:, index]]
        for index, side in enumerate(token_spans)
    ]
    return np.stack(sides, axis=1)


def between_words(links: RaggedArray, token_spans: Sequence[RaggedArray]) -> RaggedArray:
    """Turn links between tokens into links between the words that hold those tokens."""
    if not token_spans:
        return links
    return merge_cells(links, token_spans)[0]


def words_of_cells(cells: list[Link], token_spans: Sequence[RaggedArray], pair: int) -> list[Link]:
    """Return the two words of each of one pair's cells."""
    if not token_spans:
        return cells
    source, target = (side.values[side.offsets[pair] :: 3] for side in token_spans)
    return [(int(source[i]), int(target[j])) for i, j in cells]


def between_tokens(links: RaggedArray, token_spans: Sequence[RaggedArray]) -> RaggedArray:
    """Turn links between words into links between all their tokens."""
    if not token_spans:
        return links
    return spread_links(links, list(map(find_tokens_of_words, token_spans)))


def word_counts(
    sentences: Sequence[RaggedArray], token_spans: Sequence[RaggedArray]
) -> list[NDArray[np.int64]]:
    """Return how many words each sentence of each side has."""
    if not token_spans:
        return [side.lengths for side in sentences]
    last_words = (np.append([-1] * 3, side.values)[side.offsets[1:]] for side in token_spans)
    return [
        (last + 1) * (side.lengths > 0) for last, side in zip(last_words, token_spans, strict=True)
    ]
