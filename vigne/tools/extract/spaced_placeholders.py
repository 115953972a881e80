"""Placeholders with a space inside, such as `{{ n }}` and `{n, number}`, are several tokens."""

import numpy as np

from vigne.runtime.ragged import RaggedArray

NO_WORD = -1
MOST_TOKENS = 12
ICU_TYPES = (b"number", b"date", b"time")


def blank_placeholders(sentences: RaggedArray, spellings: bytes) -> RaggedArray:
    """Return the sentences with NO_WORD for those tokens. `spellings` has a line for each id."""
    if b"{\n" not in spellings:
        return sentences
    lines = b"\n" + spellings

    def find_ids(*words: bytes) -> list[int]:
        starts = (lines.find(b"\n%s\n" % word) for word in words)
        return [lines.count(b"\n", 0, start) for start in starts if start >= 0]

    ids, opening = sentences.values, find_ids(b"{")
    starts = np.flatnonzero(np.isin(ids, opening))
    # A row for each opening brace: the tokens from it on, within its sentence.
    positions = starts[:, None] + np.arange(MOST_TOKENS)
    limits = sentences.offsets[np.searchsorted(sentences.offsets, starts, "right")]
    tokens = np.where(positions < limits[:, None], ids.take(positions, mode="clip"), NO_WORD)
    is_doubled = np.isin(tokens[:, 1], opening)
    is_typed = np.isin(tokens[:, 2], find_ids(b",")) & np.isin(tokens[:, 3], find_ids(*ICU_TYPES))
    is_closing = np.isin(tokens, find_ids(b"}"))
    sizes = np.where(is_doubled | is_typed, is_closing.argmax(axis=1) + 1 + is_doubled, 0)
    is_inside = (np.arange(MOST_TOKENS) < sizes[:, None]) & is_closing.any(axis=1, keepdims=True)
    blanked = ids.copy()
    blanked[positions[is_inside & (tokens != NO_WORD)]] = NO_WORD
    return RaggedArray(sentences.offsets, blanked)
