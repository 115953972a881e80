"""One pair's links with their probabilities and tokens, as Python programs get them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice

import numpy as np
from numpy.typing import NDArray

from vigne.decode.batches import DecodedBatch, LinkedBatch
from vigne.decode.output._printers import spell_ids, spell_tokens
from vigne.decode.pair_scores import pair_scores
from vigne.io.links.alignment import Alignment, Link, pair_up_links
from vigne.io.links.token_spans import locate_links, word_counts
from vigne.runtime.errors import VigneError
from vigne.runtime.ragged import RaggedArray

Span = tuple[int, int]


@dataclass(frozen=True)
class WeightedAlignment:
    """A pair's links with their probabilities.

    `probabilities` are those of `links`, in their order. `score` says how good a translation the
    pair is, from 0 to 1. `nbest` has whole alignments with their probabilities. Only
    `Aligner.align_weighted` makes these.
    """

    links: Alignment
    probabilities: list[float]
    score: float
    nbest: list[tuple[Alignment, float]]
    _shape: tuple[int, int] = field(repr=False)
    _cells: Mapping[Link, float] = field(repr=False)

    def to_numpy(self) -> NDArray[np.float32]:
        """Return the probability of every link, as a source-by-target matrix."""
        matrix = np.zeros(self._shape, np.float32)
        for cell, probability in self._cells.items():
            matrix[cell] = probability
        return matrix


@dataclass(frozen=True)
class TokenAlignment:
    """A pair's tokens as vigne cut them, and the `links` between those, with their `probabilities`.

    The offsets are each token's (start, end) in characters, or None for a Corpus that kept none.
    `score` says how good a translation the pair is, from 0 to 1.
    """

    source: list[str]
    target: list[str]
    links: Alignment
    probabilities: list[float]
    score: float
    source_offsets: list[Span] | None
    target_offsets: list[Span] | None

    @property
    def words(self) -> list[tuple[str, str]]:
        """The two tokens of each link."""
        return [(self.source[i], self.target[j]) for i, j in self.links]


def require_places(linked: LinkedBatch) -> Sequence[RaggedArray]:
    """Return the spans of the tokens that are listed, or raise if none were kept."""
    if not linked.batch.token_spans:
        raise VigneError("this corpus has kept no offsets; read it with offsets=True")
    return linked.listing.token_spans


def linked_spans(linked: LinkedBatch) -> list[list[tuple[Span, Span]]]:
    """Return, for each pair, the characters of the two tokens of each link."""
    links = linked.listed_links()
    bounds = locate_links(links, require_places(linked))[:, :, 1:]
    rows = RaggedArray(2 * links.offsets, bounds.flatten()).lists()
    return [list(zip(spans[::2], spans[1::2], strict=True)) for spans in map(pair_up_links, rows)]


def spell_listed(linked: LinkedBatch) -> list[bytes]:
    """Return each side as lines of the tokens that are listed, with spaces between them."""
    if linked.listing.merging:
        return [
            spell_tokens(linked.text(n), side) for n, side in enumerate(linked.listing.token_spans)
        ]
    sides = zip(linked.words, linked.batch.sentences, strict=True)
    return [spell_ids(words.spellings, words.starts, sentences) for words, sentences in sides]


def with_tokens(linked: LinkedBatch) -> list[TokenAlignment]:
    nowhere = [[None] * linked.batch.sentences[0].size] * 2
    offsets = [
        [list(zip(row[1::3], row[2::3], strict=True)) for row in side.lists()]
        for side in linked.listing.token_spans
    ]
    sides = (text.decode().split("\n")[:-1] for text in spell_listed(linked))
    return [
        TokenAlignment(
            list(filter(None, source.split(" "))),
            list(filter(None, target.split(" "))),
            pair.links,
            pair.probabilities,
            pair.score,
            *spans,
        )
        for pair, source, target, *spans in zip(
            weighted(linked, tokens=True), *sides, *(offsets or nowhere), strict=True
        )
    ]


def weighted(aligned: LinkedBatch, nbest: int = 0, tokens: bool = False) -> list[WeightedAlignment]:
    """Between words, or else between `tokens`."""
    token_spans = aligned.listing.merging if tokens else aligned.batch.token_spans
    matrices = aligned.matrices.between_words(token_spans)
    lengths = word_counts(aligned.batch.sentences, token_spans)
    probabilities, chosen = iter(matrices.probabilities.tolist()), iter(matrices.chosen.tolist())
    scores, alignments = pair_scores(aligned).tolist(), []
    for pair, row in enumerate(matrices.cells.lists()):
        cells = dict(zip(pair_up_links(row), probabilities, strict=False))
        links = tuple.__new__(Alignment, compress(cells, list(islice(chosen, len(cells)))))
        best = aligned.nbest(pair, nbest) if nbest and isinstance(aligned, DecodedBatch) else []
        shape = int(lengths[0][pair]), int(lengths[1][pair])
        alignments.append(
            WeightedAlignment(links, [cells[n] for n in links], scores[pair], best, shape, cells)
        )
    return alignments
