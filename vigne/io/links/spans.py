"""Links between character spans, written 0:2-4:9, which mean the same however a text is cut.

They serve where positions between spaces cannot, as in Chinese or Japanese. A batch of them is two
ragged arrays of the same shape as links: the spans' starts, and their ends.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.io.links.alignment import SIDES
from vigne.io.links.link_rows import sorted_links
from vigne.io.links.token_spans import locate_links
from vigne.runtime.errors import Fault, Message
from vigne.runtime.ragged import RaggedArray

Span = tuple[int, int]
SpanLink = tuple[Span, Span]


def link_spanned_tokens(
    starts: RaggedArray, ends: RaggedArray, token_spans: Sequence[RaggedArray]
) -> RaggedArray:
    """Link each token that a source span overlaps with each that its target span overlaps.

    Raises a Fault if a span holds no token or ends beyond its sentence.
    """
    if not token_spans:
        problem = "these links count characters, so the text must be split; leave {tokenize} out"
        raise Fault(0, Message(problem, tokenize=False))
    pairs = starts.row_numbers()[::2]
    (first_source, sources), (first_target, targets) = (
        _overlapping_tokens(
            pairs, starts.values[side::2], ends.values[side::2], token_spans[side], side
        )
        for side in (0, 1)
    )
    sizes = sources * targets
    bounds = np.concatenate([[0], np.cumsum(sizes)])
    link = np.repeat(np.arange(len(sizes)), sizes)
    row, column = np.divmod(np.arange(bounds[-1]) - bounds[link], targets[link])
    positions = np.column_stack([first_source[link] + row, first_target[link] + column])
    return sorted_links(
        RaggedArray(2 * bounds[starts.offsets // 2], positions.astype(np.int32).ravel())
    )


def relink_tokens(
    links: RaggedArray, old_places: Sequence[RaggedArray], new_places: Sequence[RaggedArray]
) -> RaggedArray:
    """Carry links between tokens over to another cutting of the same text."""
    bounds = locate_links(links, old_places)
    starts, ends = (RaggedArray(links.offsets, bounds[:, :, edge].ravel()) for edge in (1, 2))
    return link_spanned_tokens(starts, ends, new_places)


def _overlapping_tokens(
    pairs: NDArray[np.intp],
    starts: NDArray[np.int32],
    ends: NDArray[np.int32],
    token_spans: RaggedArray,
    side: int,
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return for each span of one side the position of its first token and the number of its
    tokens."""
    # With its pair in the high bits, an offset can be looked up in the whole batch at once.
    token_keys, span_keys = (
        rows.astype(np.int64) << 32 for rows in (token_spans.row_numbers(), pairs)
    )
    token_starts, token_ends = (token_keys[::3] + token_spans.values[edge::3] for edge in (1, 2))
    first = np.searchsorted(token_ends, span_keys + starts, side="right")
    counts = np.searchsorted(token_starts, span_keys + ends) - first
    sentence_ends = np.concatenate([[0], token_spans.values])[token_spans.offsets[1:]]
    misfits = np.flatnonzero((counts < 1) | (starts >= ends) | (ends > sentence_ends[pairs]))
    if misfits.size:
        link = misfits[0]
        problem = (
            f"the span {starts[link]}:{ends[link]} does not fit the {SIDES[side]}'s words; "
            "give the text that these links were made for, with its sides in the same order"
        )
        raise Fault(int(pairs[link]), problem)
    return first - token_spans.offsets[pairs] // 3, counts
