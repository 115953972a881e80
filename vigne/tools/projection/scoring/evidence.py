"""What placing needs to know of a batch: its links, and the characters of its tokens."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.decode.batches import DecodedBatch, LinkedBatch
from vigne.io.links.probabilities import LinkProbabilities
from vigne.model import LinearModel
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import FIRST_STEM, WordList
from vigne.tools.projection.scoring.arrays import Flags, Floats, Indices, group_maxima
from vigne.tools.projection.scoring.characters import classify, code_points

DOUBTED = 0.25  # the share of its probability that counts of a link that is not quite one
LEAST_FOR_A_LABEL = 0.1


class Evidence(NamedTuple):
    """A batch's links, in which `chosen` marks the firm ones, and the tokens that they join."""

    links: LinkProbabilities
    support: Floats  # by link, as LinkedBatch.support, or 0
    association: LinkProbabilities  # as Association.matrices, or without cells
    token_spans: Sequence[RaggedArray]  # by side: the word, start and end of each token
    ids: Sequence[NDArray[np.int32]]  # by side and token
    is_given: bool  # whether the links are the user's, and not a model's

    @classmethod
    def from_batch(cls, linked: LinkedBatch) -> Self:
        links, sentences = linked.matrices, linked.batch.sentences
        is_given = not isinstance(linked, DecodedBatch)
        if is_given:
            # A given link of "house." and "maison." joins all their tokens, but means like to like.
            source, target = (
                words.described["is_punctuation"][side.values[tokens]]
                for words, side, tokens in zip(
                    linked.words, sentences, links.tokens(sentences), strict=True
                )
            )
            probabilities = np.where(source == target, 1, DOUBTED).astype(np.float32)
            links = LinkProbabilities(links.cells, probabilities, source == target)
        support = linked.support()
        support = np.zeros(len(links.chosen), np.float32) if support is None else support
        no_association = LinkProbabilities.certain(RaggedArray.blank(links.cells.size))
        ids = [side.values for side in sentences]
        return cls(links, support, no_association, linked.batch.token_spans, ids, is_given)

    @property
    def sentences(self) -> list[RaggedArray]:
        sides = zip(self.token_spans, self.ids, strict=True)
        return [RaggedArray(token_spans.offsets // 3, ids) for token_spans, ids in sides]

    @property
    def link_weights(self) -> Floats:
        """The probabilities, but less for the links that the search left out.

        In full, those would draw a span over its neighbours.
        """
        is_whole = self.links.chosen | self.is_given
        return self.links.probabilities * np.where(is_whole, 1, DOUBTED).astype(np.float32)

    def merge_into_words(self, side: int, is_punctuation: Flags) -> "Evidence":
        """Make the words between spaces the tokens of one side. `is_punctuation` is by id.

        A word gets the links of its tokens, but for any punctuation that is joined to it, and
        the id of the longest.
        """
        tokens, table = self.sentences[side], self.token_spans[side].values.reshape(-1, 3)
        starts_word = np.diff(table[:, 0], prepend=-1) != 0
        starts_word[tokens.offsets[:-1][tokens.lengths > 0]] = True
        if starts_word.all():
            return self
        words, firsts = np.cumsum(starts_word) - 1, np.flatnonzero(starts_word)
        is_text = ~is_punctuation[tokens.values]
        keeps_links = is_text | (np.bincount(words, is_text) == 0)[words]
        lengths = is_text * (table[:, 2] - table[:, 1])
        longest = np.flatnonzero(lengths == np.maximum.reduceat(lengths, firsts)[words])
        longest = longest[np.diff(words[longest], prepend=-1) != 0]
        merged = np.column_stack([table[firsts, :2], np.maximum.reduceat(table[:, 2], firsts)])
        token_spans, ids = list(self.token_spans), list(self.ids)
        token_spans[side] = RaggedArray(3 * np.searchsorted(firsts, tokens.offsets), merged.ravel())
        ids[side] = tokens.values[longest]
        new_positions = RaggedArray(tokens.offsets, np.where(keeps_links, table[:, 0], -1))
        links, support = _merge_cells(self.links, self.support, side, new_positions)
        association, _ = _merge_cells(
            self.association, self.association.probabilities, side, new_positions
        )
        return Evidence(links, support, association, token_spans, ids, self.is_given)

    def without_omissions(self, omissions: Sequence[Sequence[tuple[int, str]]]) -> "Evidence":
        """Take each pair's Markup.omissions out of its source's tokens, with their links."""
        if not any(omissions):
            return self
        tokens, table = self.sentences[0], self.token_spans[0].values.reshape(-1, 3).copy()
        new_positions = np.arange(len(table)) - tokens.offsets[tokens.row_numbers()]
        for pair, omitted in enumerate(omissions):
            rows = slice(*tokens.offsets[pair : pair + 2])
            bounds, positions = table[rows, 1:], new_positions[rows]
            for start, spelling in omitted:
                is_after = bounds[:, 0] >= start + len(spelling)
                is_inside = ~is_after & (bounds[:, 0] >= start) & (positions >= 0)
                bounds[is_after] -= len(spelling)
                positions[is_after] -= np.count_nonzero(is_inside)
                positions[is_inside] = -1
        links, support = _merge_cells(
            self.links, self.support, 0, RaggedArray(tokens.offsets, new_positions)
        )
        kept = np.flatnonzero(new_positions >= 0)
        spans = RaggedArray(3 * np.searchsorted(kept, tokens.offsets), table[kept].ravel())
        return self._replace(
            links=links,
            support=support,
            token_spans=[spans, self.token_spans[1]],
            ids=[tokens.values[kept], self.ids[1]],
        )

    def with_anchors(self, sources: Indices, targets: Indices) -> "Evidence":
        """Link these tokens, counted through the batch, for sure and to nothing else."""
        sentences, links = self.sentences, self.links
        old_sources, old_targets = links.tokens(sentences)
        is_kept = ~np.isin(old_sources, sources) & ~np.isin(old_targets, targets)
        tokens = np.append(old_sources[is_kept], sources), np.append(old_targets[is_kept], targets)
        order = np.lexsort(tokens[::-1])
        pairs = sentences[0].row_numbers()[tokens[0][order]]
        cells = [tokens[n][order] - sentences[n].offsets[pairs] for n in (0, 1)]
        offsets = 2 * np.searchsorted(pairs, np.arange(sentences[0].size + 1))
        columns: list[NDArray[Any]] = [links.probabilities, links.chosen, self.support]
        probabilities, chosen, support = (
            np.append(values[is_kept], np.ones(len(sources), values.dtype))[order]
            for values in columns
        )
        rows = RaggedArray(offsets, np.column_stack(cells).astype(np.int32).ravel())
        return self._replace(links=LinkProbabilities(rows, probabilities, chosen), support=support)

    def partner_starts(self) -> NDArray[np.int32]:
        """Return, for each target token, where its likeliest source token starts, or -1."""
        weights, (sources, targets) = self.link_weights, self.links.tokens(self.sentences)
        best = np.maximum(group_maxima(targets, weights, len(self.ids[1])), LEAST_FOR_A_LABEL)
        winners = np.flatnonzero(weights == best[targets])
        linked, firsts = np.unique(targets[winners], return_index=True)
        starts = np.full(len(best), -1, np.int32)
        starts[linked] = self.token_spans[0].values[1::3][sources[winners[firsts]]]
        return starts


def _merge_cells(
    matrices: LinkProbabilities, support: Floats, side: int, new_positions: RaggedArray
) -> tuple[LinkProbabilities, Floats]:
    """Move one side of each cell, or drop the cell if to -1. Cells that meet keep their maxima."""
    pairs, cells = matrices.pairs, matrices.cells.values.reshape(-1, 2).copy()
    cells[:, side] = new_positions.values[new_positions.offsets[pairs] + cells[:, side]]
    keys = pairs.astype(np.int64) << 32 | cells[:, 0] << 16 | cells[:, 1]  # negative if dropped
    order = np.argsort(keys, kind="stable")[np.count_nonzero(keys < 0) :]
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    offsets = 2 * np.searchsorted(pairs[order[firsts]], np.arange(matrices.cells.size + 1))
    probabilities, chosen, support = (
        np.maximum.reduceat(values[order], firsts)
        for values in (matrices.probabilities, matrices.chosen, support)
    )
    return LinkProbabilities(
        RaggedArray(offsets, cells[order[firsts]].ravel()), probabilities, chosen
    ), support


class TokenizedSide:
    """One side of a batch as one text, in which a NUL stands before and after each sentence.

    Tokens and characters are counted through the batch. Sentence n has the tokens from
    `offsets[n]` on, and the characters from `text_starts[n]` to `text_ends[n]`.
    """

    def __init__(self, texts: Sequence[str], token_spans: RaggedArray, commonness: Floats) -> None:
        self.text = "\0".join(["", *texts, ""])
        self.classes = classify(code_points(self.text))
        # In lower case, with every character where it was.
        self.folded = code_points(self.text.replace("İ", "i").lower())
        lengths = np.fromiter(map(len, texts), np.int64, len(texts))
        self.text_ends: Indices = np.cumsum(lengths + 1)
        self.text_starts: Indices = self.text_ends - lengths
        self.offsets, self.commonness = token_spans.offsets // 3, commonness
        shifts = np.repeat(self.text_starts, np.diff(self.offsets))
        self.words = token_spans.values[::3].copy()
        self.starts: Indices = token_spans.values[1::3] + shifts
        self.ends: Indices = token_spans.values[2::3] + shifts

    def token_runs(self, starts: Indices, ends: Indices) -> tuple[Indices, Indices]:
        """Return the tokens that runs of characters touch. An empty run in a token goes after
        it."""
        limits = np.searchsorted(self.starts, ends)
        return np.where(starts == ends, limits, np.searchsorted(self.ends, starts, "right")), limits

    def gap_bounds(self, pairs: Indices, gaps: Indices) -> tuple[Indices, Indices]:
        """Return the characters between two tokens, or at an end. Gap k is before token k."""
        ends_before, starts_after = (
            np.concatenate([[0], self.ends]),
            np.concatenate([self.starts, [len(self.text)]]),
        )
        return (
            np.maximum(ends_before[gaps], self.text_starts[pairs]),
            np.minimum(starts_after[gaps], self.text_ends[pairs]),
        )


def word_commonness(model: LinearModel | None, words: Sequence[WordList]) -> list[Floats]:
    """Return by side and id: 1 for the model's most frequent stem, 1/2 for its tenth, and so on.

    It falls faster in a vocabulary so small that its tenth word is a noun.
    """
    commonness = [np.zeros(len(side.described), np.float32) for side in words]
    for side, views in enumerate(model.translation_model.stems if model else ()):
        if views:
            stems = max(views, key=lambda stems: (stems.view.whole_from > 0, stems.view.letters))
            ranks = stems.ids(words[side].folded) - FIRST_STEM
            half = min(10, stems.size / 50)
            commonness[side][:] = np.where(ranks < 0, 0, half / (half + abs(ranks)))
    return commonness
