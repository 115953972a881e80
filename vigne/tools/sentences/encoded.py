"""An encoder's evidence for groups: how well the pieces of their two sides match."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.encoder.encoder import LONGEST_WORD, Encoder
from vigne.encoder.loading import get_encoder
from vigne.encoder.settings import is_default_encoder, with_encoder
from vigne.runtime.errors import StrPath
from vigne.runtime.workers import Threads
from vigne.tools.sentences._matches import evidence
from vigne.tools.sentences.collection import Document
from vigne.tools.sentences.evidence import Matches, find_windows
from vigne.tools.sentences.groups import Floats, Groups
from vigne.weights import Weights, has_encoder

SENTENCES_AT_ONCE = 64
TEMPERATURE = 0.1
SAMPLE = 500  # pieces that stand for a whole side
WEAKEST = 4  # of a match's two strengths together
DEFAULT_ENCODERS_LAYER = 12

# The encoder sees only a word's first pieces, so unspaced text is cut up, after a mark if possible.
WORD = re.compile(rf"(?<!\S)\S{{1,20}}(?!\S)|\S{{1,{LONGEST_WORD}}}(?<=\W)|\S{{1,{LONGEST_WORD}}}")


def sentence_encoder(name: StrPath | bool, model: Weights | None = None) -> Encoder | None:
    """Load the encoder that is named, or else the one that a `model` has, if any.

    The default one was trained to compare sentences by its last layer, which suits this task
    better than the middle one that suits links.
    """
    if model is not None and has_encoder(model):
        weights = model
    elif name:
        weights = Weights.preset("encoder")
    else:
        return None
    if name and name is not True and name != weights.encoder:
        weights = with_encoder(weights, name)
    if is_default_encoder(weights.encoder):
        weights = replace(weights, layer=DEFAULT_ENCODERS_LAYER)
    return get_encoder(weights)


class EncodedSide(NamedTuple):
    pieces: NDArray[np.float16]  # unit vectors, without the document's mean
    starts: NDArray[np.int64]  # each sentence's first piece


class EncodedDocument:
    """A document's pieces as vectors.

    A match's strength is exp(cosine / TEMPERATURE), over what is usual for the piece.
    """

    def __init__(self, encoder: Encoder, document: Document, pool: Threads) -> None:
        self._sides = [_encode_side(encoder, side.texts, pool) for side in document]
        source, target = (side.pieces for side in self._sides)
        self._scales = [_scales(source, target), _scales(target, source)]

    def evidence(self, groups: Groups) -> Floats:
        starts = [side.starts for side in self._sides]
        return evidence(self._matches(groups), starts, groups)

    def _matches(self, groups: Groups) -> Matches:
        source, target = self._sides
        tokens, strengths = [np.zeros((0, 2), np.int32)], [np.zeros((0, 2), np.float32)]
        for row, start, stop in find_windows(groups).tolist():
            sources, targets = (
                slice(*source.starts[row : row + 2]),
                slice(*target.starts[[start, stop]]),
            )
            affinities = _affinities(target.pieces[targets], source.pieces[sources])
            forward = affinities * self._scales[0][sources]
            backward = affinities * self._scales[1][targets, None]
            j, i = np.nonzero(forward + backward > WEAKEST)
            tokens.append(np.column_stack([i + sources.start, j + targets.start]).astype(np.int32))
            strengths.append(np.column_stack([forward[j, i], backward[j, i]]))
        offsets = np.cumsum(list(map(len, tokens)), dtype=np.int64)
        return Matches(offsets, np.concatenate(tokens), np.concatenate(strengths))


def _encode_side(encoder: Encoder, texts: list[str], pool: Threads) -> EncodedSide:
    def encode(start: int) -> list[NDArray[np.float16]]:
        words = list(map(WORD.findall, texts[start : start + SENTENCES_AT_ONCE]))
        return [sentence.states[-1].astype(np.float16) for sentence in encoder.encode(words)]

    runs = pool.map(encode, range(0, len(texts), SENTENCES_AT_ONCE))
    sentences = [sentence for run in runs for sentence in run]
    starts = np.cumsum([0, *map(len, sentences)], dtype=np.int64)
    mean = sum(sentence.sum(axis=0, dtype=np.float32) for sentence in sentences) / np.float32(
        starts[-1] + 10
    )
    for sentence in sentences:
        centred = sentence - mean
        sentence[:] = centred / np.linalg.norm(centred, axis=1, keepdims=True)
    return EncodedSide(np.concatenate(sentences), starts)


def _affinities(pieces: NDArray[np.float16], others: NDArray[np.float16]) -> Floats:
    return np.exp(pieces.astype(np.float32) @ others.astype(np.float32).T / np.float32(TEMPERATURE))


def _scales(pieces: NDArray[np.float16], others: NDArray[np.float16]) -> Floats:
    """Return for each piece 1 over its mean affinity to the other side's."""
    sample = others[np.linspace(0, len(others) - 1, SAMPLE).astype(int)]
    runs = np.array_split(pieces, 1 + len(pieces) // 4096)
    return np.concatenate([1 / _affinities(run, sample).mean(axis=1) for run in runs])
