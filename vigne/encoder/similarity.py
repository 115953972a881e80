"""From the vectors of a pair's pieces to matrices of its words."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vigne.encoder._chain import chain_posteriors
from vigne.encoder.encoder import Encoded, Floats
from vigne.encoder.word_classes import centred, of_words

# The odds of a link against none are exp(sharpness * (cosine - UNRELATED)).
UNRELATED = 0.2
PIECE_SHARPNESS, WORD_SHARPNESS, SOFTMAX_SHARPNESS, CLASS_SHARPNESS = 20, 12, 25, 15
JUMP_DECAY, FAR_JUMPS = 0.5, 0.3
NEAR, REMOTE_COST = 64, 0.2  # in pieces from the diagonal, and in cosine


class Sentence:
    def __init__(self, encoded: Encoded, words: Sequence[str], prototypes: Floats) -> None:
        self.starts = encoded.starts
        self.early, self.late = centred(encoded)
        self.whole = of_words(self.late, encoded)
        self.pieces = np.diff(self.starts, append=len(self.late)).astype(np.float32)
        self.letters = np.array(list(map(len, words)), np.float32)
        self.classes = _softmax(CLASS_SHARPNESS * self.whole @ prototypes.T)


class Similarities(NamedTuple):
    """Matrices have a row per word of `own`, and a column per word of `facing`."""

    own: Sentence
    facing: Sentence
    free: Floats  # by row: 1 less its largest belief
    softmax: Floats
    piece_chain: Floats
    word_chain: Floats
    posterior: Floats

    # These are the same from either side.
    cosine: Floats
    early_cosine: Floats
    piece_agreement: Floats
    word_agreement: Floats
    belief: Floats  # the best guess at the links that needs no weights
    bordered: Floats  # the same, with two zeros on every side


def views(
    source: Sentence, target: Sentence, posteriors: Floats | None
) -> tuple[Similarities, Similarities]:
    """`posteriors` are the statistical model's, as Posteriors.posteriors gives them."""
    pieces = _nearer_first(source.late @ target.late.T)
    cosine = _largest(pieces, source, target)
    early_cosine = _largest(source.early @ target.early.T, source, target)
    by_piece = _chains(np.exp(PIECE_SHARPNESS * (pieces - UNRELATED)))
    odds = np.exp(WORD_SHARPNESS * ((cosine + source.whole @ target.whole.T) / 2 - UNRELATED))
    by_word = _chains(odds)
    piece_agreement = _largest(_agreement(by_piece), source, target)
    word_agreement = joint = _agreement(by_word)
    if posteriors is None:
        posteriors = np.zeros((2, *cosine.shape), np.float32)
    else:
        joint = _agreement(_chains(odds * 3 * np.sqrt(posteriors.mean(axis=0) + 0.03)))
    belief = (piece_agreement + joint) / 2
    bordered = np.zeros(np.add(belief.shape, 4), np.float32)
    bordered[2:-2, 2:-2] = belief
    shared = cosine, early_cosine, piece_agreement, word_agreement, belief, bordered

    def view(side: int, own: Sentence, facing: Sentence) -> Similarities:
        def turned(matrix: Floats) -> Floats:
            return matrix.T if side else matrix

        return Similarities(
            own,
            facing,
            1 - turned(belief).max(axis=1),
            _share(_softmax(SOFTMAX_SHARPNESS * turned(pieces)), own, facing),
            _largest(by_piece[side], own, facing),
            by_word[side],
            turned(posteriors[side]),
            *map(turned, shared),
        )

    return view(0, source, target), view(1, target, source)


def _nearer_first(cosines: Floats) -> Floats:
    """A long text repeats itself, and the encoder cannot tell the copies apart. So a cosine
    loses up to REMOTE_COST between NEAR and three times that far from the diagonal."""
    if (length := sum(cosines.shape) / 2) <= NEAR:
        return cosines
    rows, columns = ((np.arange(size, dtype=np.float32) + 0.5) / size for size in cosines.shape)
    distances = length * np.abs(rows[:, None] - columns)
    return np.asarray(cosines - REMOTE_COST * np.clip((distances - NEAR) / (2 * NEAR), 0, 1))


def _chains(odds: Floats) -> list[Floats]:
    return [
        chain_posteriors(np.ascontiguousarray(some), JUMP_DECAY, FAR_JUMPS)
        for some in (odds, odds.T)
    ]


def _agreement(chains: Sequence[Floats]) -> Floats:
    return np.asarray(np.sqrt(chains[0] * chains[1].T))


def _softmax(scores: Floats) -> Floats:
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def _largest(pieces: Floats, own: Sentence, facing: Sentence) -> Floats:
    return np.maximum.reduceat(np.maximum.reduceat(pieces, own.starts), facing.starts, axis=1)


def _share(pieces: Floats, own: Sentence, facing: Sentence) -> Floats:
    """The mean over a row's pieces of the sum over a column's."""
    rows = np.add.reduceat(pieces, own.starts) / own.pieces[:, None]
    return np.add.reduceat(rows, facing.starts, axis=1)
