"""From spans of characters in the source, through tokens and their links, to the target's."""

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise, zip_longest
from math import isnan
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.ragged import RaggedArray
from vigne.tools.projection._placing import Placer
from vigne.tools.projection.annotated import Bounds, Placeholder, Placement, Span
from vigne.tools.projection.scoring._candidates import INPUT_NAMES, CandidateScorer
from vigne.tools.projection.scoring.arrays import Flags, Floats, Indices, expand_ranges
from vigne.tools.projection.scoring.characters import SPACE
from vigne.tools.projection.scoring.evidence import Evidence, TokenizedSide
from vigne.tools.projection.scoring.gaps import GapScorer
from vigne.tools.projection.scoring.scorer import load_scorer, softmax

CERTAIN = 1000  # the mass of a link; whole numbers add up the same in any order
TOKEN_COST = 100  # for each token of a seed
LEAST_MASS = 100  # for a seed to rest on
LEAST_GUESS = 0.1  # the probability that a run needs if its span has no such link
SPAN_INPUTS = tuple(INPUT_NAMES)


class SourceSpans(NamedTuple):
    """One layer of a batch's spans, with an item for each in every array."""

    pairs: Indices
    starts: Indices  # in the characters of the TokenizedSide
    ends: Indices
    parents: Indices  # counted through the layer, or -1
    tokens: RaggedArray  # by pair, as the Placer takes them
    has_choice: Flags  # unlike a span that is empty, or is all of its parent


class Candidates(NamedTuple):
    """Runs of target tokens, with an item for each in every array."""

    spans: Indices
    runs: NDArray[np.int32]  # the start and the end, within the pair
    probabilities: NDArray[np.float64]
    is_linked: Flags  # whether its span has a link to rest on
    inputs: Floats  # the network's, if they were asked for


class BatchPlacer:
    """Places the spans and the placeholders of one batch.

    `texts` are by side and pair, `commonness` by side and id, and `placeholders` by pair.
    """

    def __init__(
        self,
        evidence: Evidence,
        texts: Sequence[Sequence[str]],
        commonness: Sequence[Floats],
        placeholders: Sequence[Sequence[Placeholder]],
    ) -> None:
        self.translations = texts[1]
        self.source, self.target = (
            TokenizedSide(texts[n], evidence.token_spans[n], commonness[n][evidence.ids[n]])
            for n in (0, 1)
        )
        pairs = np.repeat(np.arange(len(placeholders)), list(map(len, placeholders)))
        positions, lengths, copies = _as_columns(placeholders)
        positions += self.source.text_starts[pairs]
        if (is_copied := copies >= 0).any():
            copies += self.target.text_starts[pairs]
            anchors = self._anchors(positions[is_copied], copies[is_copied], lengths[is_copied])
            evidence = evidence.with_anchors(*anchors)
        self.evidence, self._lacking_pairs = evidence, pairs[~is_copied]
        self.gap_scorer = GapScorer(
            evidence, self.source, self.target, self._lacking_pairs, positions[~is_copied]
        )
        sizes = np.column_stack([side.lengths // 3 for side in evidence.token_spans])
        self._by_links, self._by_association = (
            Placer(
                cells, np.rint(CERTAIN * weights).astype(np.int32), sizes, TOKEN_COST, LEAST_MASS
            )
            for cells, weights in [
                (evidence.links.cells, evidence.link_weights),
                evidence.association[:2],
            ]
        )

    def place(
        self, layers: Sequence[Sequence[Sequence[Span]]], min_confidence: float
    ) -> list[Placement]:
        """Place each pair's layers of spans. Those less sure than `min_confidence` get no place."""
        placements = [Placement(text, [], []) for text in self.translations]
        for layer in zip_longest(*layers, fillvalue=()):
            spans = self.source_spans(layer)
            runs, confidences = self._choose_runs(spans)
            bounds = self._in_characters(spans, runs, confidences, min_confidence)
            edges = pairwise((spans.tokens.offsets // 3).tolist())
            for placement, (first, limit) in zip(placements, edges, strict=True):
                placement.layers.append(bounds[first:limit])
                placement.confidences.append(confidences[first:limit])
        for pair, gaps in zip(self._lacking_pairs.tolist(), self.gap_scorer.options(), strict=True):
            placements[pair].gaps = [*placements[pair].gaps, gaps]
        return placements

    def add_tokens(self, placements: Sequence[Placement]) -> None:
        """Fill in each translation's tokens, for labels that stand on those."""
        token_spans = self.evidence.token_spans[1].values
        starts, ends = token_spans[1::3].tolist(), token_spans[2::3].tolist()
        partners = self.evidence.partner_starts().tolist()
        edges = pairwise(self.target.offsets.tolist())
        for placement, (first, limit) in zip(placements, edges, strict=True):
            placement.token_starts, placement.token_ends = starts[first:limit], ends[first:limit]
            placement.partner_starts = partners[first:limit]

    def source_spans(self, layer: Sequence[Sequence[Span]]) -> SourceSpans:
        """Convert each pair's spans to arrays, and find their tokens."""
        offsets = np.cumsum([0, *map(len, layer)], dtype=np.int64)
        pairs = np.repeat(np.arange(len(layer)), np.diff(offsets))
        columns = _as_columns(layer)
        starts, ends = columns[:2] + self.source.text_starts[pairs]
        firsts, limits = self.source.token_runs(starts, ends) - self.source.offsets[pairs]
        table = np.column_stack([firsts, limits, columns[2]]).astype(np.int32)
        parents = np.where(table[:, 2] < 0, -1, table[:, 2] + offsets[pairs])
        outer_firsts = np.where(parents < 0, 0, firsts[parents])
        outer_limits = np.where(parents < 0, np.diff(self.source.offsets)[pairs], limits[parents])
        has_choice = (firsts < limits) & ((firsts != outer_firsts) | (limits != outer_limits))
        tokens = RaggedArray(3 * offsets, table.ravel())
        return SourceSpans(pairs, starts, ends, parents, tokens, has_choice)

    def candidates(self, spans: SourceSpans, keep_inputs: bool = False) -> Candidates:
        """Score the runs that may be the places of the spans that have a choice."""
        placers = self._by_links, self._by_association
        seeds = np.hstack([placer.seeds(spans.tokens) for placer in placers])
        table = np.column_stack([spans.pairs, spans.tokens.values.reshape(-1, 3)[:, :2]])
        wanted, network = np.flatnonzero(spans.has_choice), load_scorer("spans.toml", SPAN_INPUTS)
        scorer = CandidateScorer(self.evidence, self.source, self.target, network)
        owners, runs, scores, inputs = scorer.score(table[wanted], seeds[wanted], keep_inputs)
        owners = wanted[owners]
        return Candidates(owners, runs, softmax(scores, owners), seeds[owners, 0, 0] >= 0, inputs)

    def _anchors(
        self, positions: Indices, copies: Indices, lengths: Indices
    ) -> tuple[Indices, Indices]:
        """Return the source and target tokens of the placeholders that both sides have."""
        sources, source_limits = self.source.token_runs(positions, positions + lengths)
        targets, target_limits = self.target.token_runs(copies, copies + lengths)
        sizes = np.minimum(source_limits - sources, target_limits - targets)
        return expand_ranges(sources, sizes)[1], expand_ranges(targets, sizes)[1]

    def _choose_runs(self, spans: SourceSpans) -> tuple[NDArray[np.int32], list[float]]:
        """Return each span's run of target tokens, and its probability; NaN without a choice."""
        owners, runs, probabilities, is_linked, _ = self.candidates(spans)
        # By span, and then by falling probability: the bits of a positive float sort as it does.
        order = np.argsort((owners << 32) - probabilities.astype(np.float32).view(np.int32))
        order = order[(is_linked | (probabilities >= LEAST_GUESS))[order]]
        owners, runs, probabilities = owners[order], runs[order], probabilities[order]
        options = RaggedArray(
            2 * np.searchsorted(owners, np.arange(len(spans.pairs) + 1)), runs.ravel()
        )
        firsts, limits, _ = spans.tokens.values.reshape(-1, 3).T
        priorities = np.where(firsts < limits, 0, -1).astype(np.int32)  # empty spans go last
        np.maximum.at(priorities, owners, (CERTAIN * probabilities).astype(np.int32))
        chosen = self._by_links.place(spans.tokens, options, priorities)
        is_taken = (runs[:, 0] == chosen[owners, 0]) & (runs[:, 1] == chosen[owners, 1])
        confidences = np.bincount(owners, probabilities * is_taken, len(chosen)).round(3)
        no_choice = np.where(spans.parents < 0, 1.0, np.nan)
        return chosen, np.where(spans.has_choice, confidences, no_choice).tolist()

    def _in_characters(
        self, spans: SourceSpans, runs: NDArray[np.int32], confidences: list[float], least: float
    ) -> list[Bounds | None]:
        """Return each span's place. A span that had no choice gets its parent's confidence."""
        source, target, pairs = self.source, self.target, spans.pairs
        is_lost = (runs[:, 0] < 0) | (np.array(confidences) < least)
        is_skipped = np.diff(source.offsets)[pairs] == 0
        for index in np.flatnonzero(is_skipped).tolist():
            is_lost[index] |= bool(source.text[spans.starts[index] : spans.ends[index]].strip())
        firsts, limits = np.maximum(runs.T, 0) + target.offsets[pairs]
        gap_starts, starts = target.gap_bounds(pairs, firsts)
        ends = target.gap_bounds(pairs, limits)[0]

        # An empty run is on the same side of the space as in the source.
        is_empty, follows_space = firsts == limits, source.classes[spans.starts - 1] & SPACE > 0
        starts[is_empty] = ends[is_empty] = np.minimum(gap_starts + follows_space, starts)[is_empty]
        for index, tokens in self._spans_that_cut_tokens(spans, ~is_empty):
            span, run = (spans.starts[index], spans.ends[index]), (starts[index], ends[index])
            starts[index], ends[index] = _copied_part(source.text, span, tokens, target.text, run)

        edges = ((edge - target.text_starts[pairs]).tolist() for edge in (starts, ends))
        bounds: list[Any] = list(zip(*edges, strict=True))
        for index in np.flatnonzero(is_lost).tolist():
            bounds[index] = None
        children = np.flatnonzero(spans.parents >= 0)
        for index, parent in zip(children.tolist(), spans.parents[children].tolist(), strict=True):
            if isnan(confidences[index]):
                confidences[index] = confidences[parent]
            bounds[index] = _within(bounds[index], bounds[parent])
        return bounds

    def _spans_that_cut_tokens(
        self, spans: SourceSpans, is_wanted: Flags
    ) -> Iterator[tuple[int, Bounds]]:
        """Yield the index of each, and the characters of its whole tokens."""
        firsts, limits = self.source.token_runs(spans.starts, spans.ends)
        starts = self.source.gap_bounds(spans.pairs, firsts)[1]
        ends = self.source.gap_bounds(spans.pairs, limits)[0]
        cuts_tokens = (starts < spans.starts) | (spans.ends < ends)
        for index in np.flatnonzero(is_wanted & cuts_tokens).tolist():
            yield index, (starts[index], ends[index])


def _as_columns(triples: Sequence[Sequence[tuple[int, int, int]]]) -> Indices:
    """Return three arrays, given some triples for each pair."""
    return np.fromiter(chain.from_iterable(chain.from_iterable(triples)), np.int64).reshape(-1, 3).T


def _copied_part(source: str, span: Bounds, tokens: Bounds, target: str, run: Bounds) -> Bounds:
    """Return the whole run, unless the span is copied: the 2 of H2O stays that part."""
    if source[slice(*tokens)] == target[slice(*run)]:
        return run[0] + max(span[0] - tokens[0], 0), run[1] - max(tokens[1] - span[1], 0)
    # Part of a word may be copied alone, as from <b>PDF</b>s to PDFek.
    part = source[slice(*span)]
    start = target.find(part, *run) if len(part) > 2 else -1
    return run if start < 0 else (start, start + len(part))


def _within(bounds: Bounds | None, room: Bounds | None) -> Bounds | None:
    """Cut a child's place to its parent's. It is lost if none of its text is left."""
    if bounds is None or room is None:
        return None
    start, end = (min(max(edge, room[0]), room[1]) for edge in bounds)
    return None if start == end and bounds[0] < bounds[1] else (start, end)
