"""Between the tokens that are aligned and the user's own words and characters.

A side's places are Rows with three numbers per token: the index of its word between spaces,
and the character offsets of its start and end. Without places, tokens are words.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.io.links._places import find_tokens_of_words, merge_cells, spread_links
from vigne.io.links.alignment import Link
from vigne.runtime.rows import Rows


def places_of_links(links: Rows, places: Sequence[Rows]) -> NDArray[np.int32]:
    """By link, side, and the three numbers of a place."""
    pairs, positions = links.row_numbers()[::2], links.values.reshape(-1, 2)
    sides = [
        side.values.reshape(-1, 3)[side.offsets[pairs] // 3 + positions[:, index]]
        for index, side in enumerate(places)
    ]
    return np.stack(sides, axis=1)


def between_words(links: Rows, places: Sequence[Rows]) -> Rows:
    """Two words are linked if any of their tokens are."""
    if not places:
        return links
    return merge_cells(links, places)[0]


def words_of_cells(cells: list[Link], places: Sequence[Rows], pair: int) -> list[Link]:
    """The two words of each of one pair's cells."""
    if not places:
        return cells
    source, target = (side.values[side.offsets[pair] :: 3] for side in places)
    return [(int(source[i]), int(target[j])) for i, j in cells]


def between_tokens(links: Rows, places: Sequence[Rows]) -> Rows:
    """All tokens of two linked words are linked."""
    if not places:
        return links
    return spread_links(links, list(map(find_tokens_of_words, places)))


def word_counts(sentences: Sequence[Rows], places: Sequence[Rows]) -> list[NDArray[np.int64]]:
    """How many words each sentence of each side has."""
    if not places:
        return [side.lengths for side in sentences]
    last_words = (np.append([-1] * 3, side.values)[side.offsets[1:]] for side in places)
    return [(last + 1) * (side.lengths > 0) for last, side in zip(last_words, places, strict=True)]
