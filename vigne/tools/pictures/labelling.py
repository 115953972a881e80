"""From an aligned batch's tokens to the labels that pictures show.

A side's labels are the user's own words if it is tokenised, or if given links or gold count words.
Otherwise they are our tokens, which say more, above all in Chinese.
"""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.decode.batches import DecodedBatch, LinkedBatch
from vigne.decode.pair_scores import pair_scores
from vigne.io.corpus.kept_lines import text_of_rows
from vigne.io.corpus.store import Batch
from vigne.io.corpus.stored import StoredCorpus
from vigne.io.links.alignment import Gold, Link, links_of
from vigne.io.links.matrices import Matrices
from vigne.runtime.rows import Rows
from vigne.runtime.words import WordList
from vigne.tools.pictures.pair import Pair, Sentence, classify_cells


class LabelledBatch(NamedTuple):
    """A batch with its links between labels."""

    batch: Batch
    by_words: Sequence[bool]  # by side: whether the labels are words between spaces
    token_labels: Sequence[Rows]  # the batch's places, with each token's label in place of its word
    matrices: Matrices

    @classmethod
    def from_linked(cls, aligned: LinkedBatch, by_words: Sequence[bool]) -> Self:
        batch = aligned.batch
        if not isinstance(aligned, DecodedBatch) and "links" not in batch.span_roles:
            by_words = True, True
        token_labels = [
            places if is_by_words else _number_tokens(places)
            for places, is_by_words in zip(batch.places, by_words, strict=False)
        ]
        matrices = aligned.matrices.between_words(token_labels if any(by_words) else ())
        return cls(batch, by_words, token_labels, matrices)

    def label_tokens(self, row: int, side: int, tokens: Sequence[int]) -> list[int]:
        """Return the position of each token's label."""
        if not self.token_labels:
            return list(tokens)
        offsets, places = self.token_labels[side]
        return [int(places[offsets[row] + 3 * token]) for token in tokens]

    def label_gold(self, row: int, gold: Gold) -> Gold:
        """Turn gold between tokens into gold between labels."""

        def label_links(links: Sequence[Link]) -> list[Link]:
            sides = (self.label_tokens(row, n, [link[n] for link in links]) for n in (0, 1))
            return sorted(set(zip(*sides, strict=True)))

        return Gold(*map(label_links, gold))

    def links(self, row: int) -> list[Link]:
        cells, _, chosen = self._matrix(row)
        return list(compress(cells, chosen))

    def locate_labels(self, words: WordList, side: int, rows: range) -> tuple[list[str], Rows]:
        """Return some lines of a side as the user spaced them, and the places of their labels."""
        batch = self.batch.part(rows)
        if not batch.places:
            lines = _spell_tokens(batch, words, side)
            return list(map(" ".join, lines)), Rows.from_lists(map(_place_words, lines))
        places = batch.places[side]
        if batch.texts:
            text = batch.tokenizer.prepared(text_of_rows(batch.texts[side]))
            texts = text.decode().split("\n")[:-1]
        else:
            texts = list(map(_space_out, _spell_tokens(batch, words, side), places.lists()))
        return texts, _join_tokens(places) if self.by_words[side] else places

    def pair(self, words: Sequence[WordList], row: int, gold: Gold | None, partial: bool) -> Pair:
        """Return one row, ready to draw. `partial` is about the gold."""
        cells, probabilities, _ = self._matrix(row)
        by_cell = dict(zip(cells, probabilities, strict=True))
        sides = (self.locate_labels(words[side], side, range(row, row + 1)) for side in (0, 1))
        source, target = (Sentence.from_line(line, rows.values.tolist()) for [line], rows in sides)
        return Pair(
            source, target, classify_cells(by_cell, self.links(row), gold, partial), gold=gold
        )

    def _matrix(self, row: int) -> tuple[list[Link], list[float], list[bool]]:
        cells, probabilities, chosen = self.matrices
        in_row = slice(*cells.offsets[row : row + 2] // 2)
        positions = links_of(cells.part(range(row, row + 1)).values.tolist())
        return positions, probabilities[in_row].tolist(), chosen[in_row].tolist()


class ScoredBatch(NamedTuple):
    """A labelled batch with the figures by which its pairs are ranked."""

    labelled: LabelledBatch
    scores: NDArray[np.float64]
    expected_errors: NDArray[np.float64]

    @classmethod
    def from_linked(cls, aligned: LinkedBatch, by_words: Sequence[bool]) -> Self:
        labelled = LabelledBatch.from_linked(aligned, by_words)
        return cls(labelled, pair_scores(aligned), expected_errors(labelled.matrices))


def expected_errors(matrices: Matrices) -> NDArray[np.float64]:
    """Return each pair's expected AER, were the probabilities right.

    That is the number of links expected to be wrong or missed, over those made and those expected.
    """
    probabilities, chosen = matrices.probabilities, matrices.chosen
    errors, links = (
        np.bincount(matrices.pairs, by_cell, matrices.cells.size)
        for by_cell in (np.abs(chosen - probabilities), chosen + probabilities)
    )
    return errors / (links + 1)


def _number_tokens(places: Rows) -> Rows:
    """Return places in which each token counts as a word of its own."""
    values = places.values.copy()
    values[::3] = np.arange(len(values) // 3) - places.offsets[places.row_numbers()[::3]] // 3
    return Rows(places.offsets, values)


def _join_tokens(places: Rows) -> Rows:
    """Return the places of whole words, each from its first token's start to its last one's end."""
    tokens, rows = places.values.reshape(-1, 3), places.row_numbers()[::3]
    starts_word = (np.diff(tokens[:, 0], prepend=-1) != 0) | (np.diff(rows, prepend=-1) != 0)
    words = tokens[starts_word]
    words[:, 2] = tokens[np.roll(starts_word, -1), 2]
    return Rows(3 * np.searchsorted(rows[starts_word], np.arange(places.size + 1)), words.ravel())


def _spell_tokens(batch: Batch, words: WordList, side: int) -> list[list[str]]:
    spellings = words.as_list
    return [[spellings[token].decode() for token in row] for row in batch.sentences[side].lists()]


def _place_words(words: Sequence[str]) -> list[int]:
    """Return the places that words have when single spaces join them."""
    places, start = [], 0
    for position, word in enumerate(words):
        places += position, start, start + len(word)
        start += len(word) + 1
    return places


def _space_out(tokens: Sequence[str], places: Sequence[int]) -> str:
    """Rebuild a line that was not kept, from its tokens and their places."""
    previous_ends = [0, *places[2::3]]
    gaps = (start - end for start, end in zip(places[1::3], previous_ends, strict=False))
    return "".join(" " * gap + token for gap, token in zip(gaps, tokens, strict=True))


def tokenised_sides(corpus: StoredCorpus) -> list[bool]:
    """By side, whether the user has tokenised the text."""
    return [not corpus.tokenizer.splits_words] * 2
