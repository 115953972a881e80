"""From an aligned batch's tokens to the labels that pictures show.

A side's labels are the user's own words if it is tokenised, or if given links or gold count words.
Otherwise they are our tokens, which say more, above all in Chinese.
"""

import re
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.decode.batches import DecodedBatch, LinkedBatch, Listing
from vigne.decode.pair_scores import pair_scores
from vigne.io.links._token_spans import join_tokens
from vigne.io.links.alignment import Gold, Link, pair_up_links
from vigne.io.links.probabilities import LinkProbabilities
from vigne.runtime.ragged import RaggedArray
from vigne.tools.pictures.pair import Pair, Sentence, classify_cells


class LabelledBatch(NamedTuple):
    """A batch's lines, and its links between labels."""

    lines: Sequence[list[bytes]]  # by side, as the user spaced them
    token_spans: Sequence[RaggedArray]  # of the labels; empty if the text was not split
    merging: Sequence[RaggedArray]  # spans that give each token's label; empty if they are the same
    matrices: LinkProbabilities

    @classmethod
    def from_linked(cls, aligned: LinkedBatch, by_words: bool = False) -> Self:
        """Label the pairs of a batch.

        With `by_words`, the labels are the words between spaces even in raw text.
        """
        batch = aligned.batch
        if by_words or not (isinstance(aligned, DecodedBatch) or "links" in batch.span_roles):
            token_spans = [
                join_tokens(side, np.ones(side.size, bool))[0] for side in batch.token_spans
            ]
            labels = Listing(token_spans, batch.token_spans)
        else:
            labels = aligned.listing
        lines = [aligned.text(side).split(b"\n")[:-1] for side in (0, 1)]
        return cls(lines, *labels, aligned.matrices.between_words(labels.merging))

    def label_tokens(self, row: int, side: int, tokens: Sequence[int]) -> list[int]:
        """Return the position of each token's label."""
        if not self.merging:
            return list(tokens)
        offsets, token_spans = self.merging[side]
        return [int(token_spans[offsets[row] + 3 * token]) for token in tokens]

    def label_gold(self, row: int, gold: Gold) -> Gold:
        """Turn gold between tokens into gold between labels."""

        def label_links(links: Sequence[Link]) -> list[Link]:
            sides = (self.label_tokens(row, n, [link[n] for link in links]) for n in (0, 1))
            return sorted(set(zip(*sides, strict=True)))

        return Gold(*map(label_links, gold))

    def links(self, row: int) -> list[Link]:
        cells, _, chosen = self._matrix(row)
        return list(compress(cells, chosen))

    def locate_labels(self, side: int, rows: range) -> tuple[list[str], RaggedArray]:
        """Return some lines of a side, and the places of their labels."""
        lines = [line.decode(errors="replace") for line in self.lines[side][rows.start : rows.stop]]
        if self.token_spans:
            return lines, self.token_spans[side].part(rows)
        return lines, RaggedArray.from_lists(map(_place_words, lines))

    def pair(self, row: int, gold: Gold | None, partial: bool) -> Pair:
        """Return one row, ready to draw. `partial` is about the gold."""
        cells, probabilities, _ = self._matrix(row)
        by_cell = dict(zip(cells, probabilities, strict=True))
        sides = (self.locate_labels(side, range(row, row + 1)) for side in (0, 1))
        source, target = (Sentence.from_line(line, rows.values.tolist()) for [line], rows in sides)
        return Pair(
            source, target, classify_cells(by_cell, self.links(row), gold, partial), gold=gold
        )

    def _matrix(self, row: int) -> tuple[list[Link], list[float], list[bool]]:
        cells, probabilities, chosen = self.matrices
        in_row = slice(*cells.offsets[row : row + 2] // 2)
        positions = pair_up_links(cells.part(range(row, row + 1)).values.tolist())
        return positions, probabilities[in_row].tolist(), chosen[in_row].tolist()


class ScoredBatch(NamedTuple):
    """A labelled batch with the figures by which its pairs are ranked."""

    labelled: LabelledBatch
    scores: NDArray[np.float64]
    expected_errors: NDArray[np.float64]

    @classmethod
    def from_linked(cls, aligned: LinkedBatch, by_words: bool) -> Self:
        labelled = LabelledBatch.from_linked(aligned, by_words)
        return cls(labelled, pair_scores(aligned), expected_errors(labelled.matrices))


def expected_errors(matrices: LinkProbabilities) -> NDArray[np.float64]:
    """Return each pair's expected AER, were the probabilities right.

    That is the number of links expected to be wrong or missed, over those made and those expected.
    """
    probabilities, chosen = matrices.probabilities, matrices.chosen
    errors, links = (
        np.bincount(matrices.pairs, by_cell, matrices.cells.size)
        for by_cell in (np.abs(chosen - probabilities), chosen + probabilities)
    )
    return errors / (links + 1)


def _place_words(line: str) -> list[int]:
    """Return the spans of the words between spaces."""
    words = enumerate(re.finditer(r"[^ \t\r]+", line))
    return [number for position, word in words for number in (position, *word.span())]
