"""How well the words of a group's two sides explain each other."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.tools.sentences._matches import evidence, word_matches
from vigne.tools.sentences.collection import Document
from vigne.tools.sentences.groups import Floats, Groups, are_pairs
from vigne.tools.sentences.held_out import HeldOut


class Matches(NamedTuple):
    """The matching tokens of consecutive source sentences, in order of their target tokens."""

    offsets: NDArray[np.int64]  # where each source sentence's matches start
    tokens: NDArray[np.int32]  # by match and side, counted through the document
    strengths: Floats  # by match and side: how much likelier the other token makes this one


def find_windows(groups: Groups) -> NDArray[np.int32]:
    """Return rows of a source sentence and the range of target sentences in its groups."""
    first = groups[0, 0]
    rows = np.arange(first, groups[:, 2].max(), dtype=np.int32)
    starts, stops = np.full_like(rows, groups[:, 3].max()), np.zeros_like(rows)
    pairs = groups[are_pairs(groups)]
    np.minimum.at(starts, pairs[:, 2] - 1 - first, pairs[:, 1])
    np.maximum.at(stops, pairs[:, 0] - first, pairs[:, 3])
    starts = np.minimum.accumulate(starts[::-1])[::-1]
    return np.column_stack([rows, starts, np.maximum(np.maximum.accumulate(stops), starts)])


def word_evidence(held_out: HeldOut, document: Document, number: int, groups: Groups) -> Floats:
    """Return for each group the log of how much likelier each side makes the other's words."""
    windows = find_windows(groups)
    windows = np.insert(windows, 1, held_out.folds[number][windows[:, 0]], axis=1)
    tokens = [side.tokens for side in document]
    tables = [model.parameters.tables for model in held_out.models]
    matches = word_matches(tokens, held_out.words, held_out.shares, tables, windows)
    return evidence(Matches(*matches), [side.offsets for side in tokens], groups)
