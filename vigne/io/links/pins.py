"""Making any search's links agree with those that the user has pinned."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.io.links.alignment import MAX_TOKENS
from vigne.io.links.probabilities import LinkProbabilities
from vigne.io.links.token_spans import locate_links
from vigne.runtime.ragged import RaggedArray


def apply_pins(
    probabilities: LinkProbabilities,
    pins: Sequence[RaggedArray],
    token_spans: Sequence[RaggedArray],
) -> LinkProbabilities:
    """Make links agree with those that the user has pinned.

    `pins` are as in a Batch. A pinned word has only its pinned links, and these are certain.

    Pins link words. Of two words with several tokens, the tokens that were linked stay so; all
    are linked only if none were.
    """
    pinned, is_whole = LinkProbabilities.certain(pins[0]), pins[1].lengths > 0
    words, pinned_words = (_keys(links, token_spans) for links in (probabilities, pinned))
    is_free = ~is_whole[probabilities.pairs]
    for of_side in (lambda keys: keys // MAX_TOKENS, _without_source):
        is_free &= ~np.isin(of_side(words), of_side(pinned_words))
    is_confirmed = probabilities.chosen & np.isin(words, pinned_words)
    probabilities = probabilities._replace(
        probabilities=np.where(is_confirmed, 1, probabilities.probabilities)
    )
    kept = probabilities.only(is_free | is_confirmed)
    added = pinned.only(~np.isin(pinned_words, words[is_confirmed]))
    keys, order = np.unique(np.append(_keys(kept), _keys(added)), return_index=True)
    pairs, *positions = np.unravel_index(keys, (len(is_whole), MAX_TOKENS, MAX_TOKENS))
    offsets = 2 * np.searchsorted(pairs, np.arange(len(is_whole) + 1))
    return LinkProbabilities(
        RaggedArray(offsets, np.column_stack(positions).astype(np.int32).ravel()),
        np.append(kept.probabilities, added.probabilities)[order],
        np.append(kept.chosen, added.chosen)[order],
    )


def _keys(
    matrices: LinkProbabilities, token_spans: Sequence[RaggedArray] = ()
) -> NDArray[np.int64]:
    """Return a number for each cell, from its pair and its two words or, without spans, tokens."""
    cells = matrices.cells
    positions = (
        locate_links(cells, token_spans)[:, :, 0] if token_spans else cells.values.reshape(-1, 2)
    )
    return np.asarray(
        (matrices.pairs * MAX_TOKENS + positions[:, 0]) * MAX_TOKENS + positions[:, 1]
    )


def _without_source(keys: NDArray[np.int64]) -> NDArray[np.int64]:
    return keys // MAX_TOKENS**2 * MAX_TOKENS + keys % MAX_TOKENS
