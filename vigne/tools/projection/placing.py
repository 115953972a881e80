"""From spans of characters in the source, through tokens and their links, to the target's."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from math import isnan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.rows import Rows
from vigne.tools.projection._placing import Placer
from vigne.tools.projection.annotated import Bounds, Placed, Span
from vigne.tools.projection.scoring.candidates import candidates
from vigne.tools.projection.scoring.evidence import Evidence
from vigne.tools.projection.scoring.inputs import Links, inputs
from vigne.tools.projection.scoring.runs import Floats, Indices, Runs
from vigne.tools.projection.scoring.scorer import Scorer
from vigne.tools.projection.scoring.spelling import Spelling

CERTAIN = 1000  # the mass of a link; whole numbers add up the same in any order
TOKEN_COST = 100  # for each token of a seed
LEAST_MASS = 100  # for a seed to rest on
LEAST_GUESS = 0.1  # the probability that a run needs if its span has no such link
SPANS_AT_ONCE = 128  # whose inputs then fit the processor's cache


class _Side(NamedTuple):
    text: str
    starts: list[int]
    ends: list[int]

    def tokens_of(self, start: int, end: int) -> Bounds:
        """Those that the characters touch. An empty span inside a token goes after it."""
        last = bisect_left(self.starts, end)
        return (last if start == end else bisect_right(self.ends, start)), last


class Choice(NamedTuple):
    """Some spans' candidates, whose owners index `spans`."""

    spans: Indices  # in their layer
    is_linked: NDArray[np.bool_]  # by span
    runs: Runs
    inputs: dict[str, NDArray[np.generic]]


class Placing:
    """For one batch. `texts` are by side and pair, and `commonness` by side and id."""

    def __init__(
        self, evidence: Evidence, texts: Sequence[Sequence[str]], commonness: Sequence[Floats]
    ) -> None:
        self._evidence, self._links = evidence, Links(evidence)
        self._sources, self._targets = (
            [
                _Side(one, row[1::3], row[2::3])
                for one, row in zip(side, places.lists(), strict=True)
            ]
            for side, places in zip(texts, evidence.places, strict=True)
        )
        self.source, self.target = (
            Spelling(texts[n], evidence.places[n], commonness[n][evidence.ids[n]]) for n in (0, 1)
        )
        sizes = np.column_stack([side.lengths // 3 for side in evidence.places])
        self._placer, self._by_association = (
            Placer(cells, np.rint(CERTAIN * shares).astype(np.int32), sizes, TOKEN_COST, LEAST_MASS)
            for cells, shares in [
                (evidence.matrices.cells, evidence.shares),
                evidence.association[:2],
            ]
        )

    def placed(
        self, layers: Sequence[Sequence[Sequence[Span]]], scorer: Scorer, min_confidence: float = 0
    ) -> Iterator[Placed]:
        """`layers` are by pair."""
        results = [iter(self._runs(layer, scorer)) for layer in zip(*layers, strict=True)]
        for source, target, partners, own in zip(
            self._sources, self._targets, self._evidence.partners().lists(), layers, strict=True
        ):
            found, confidences = [], []
            for spans, some in zip(own, results, strict=True):
                runs, shares = _confident(spans, list(islice(some, len(spans))), min_confidence)
                found.append(_in_characters(source, target, spans, runs))
                confidences.append(shares)
            tokens = list(zip(target.starts, target.ends, strict=True))
            yield Placed(target.text, tokens, partners, found, confidences)

    def in_tokens(self, layer: Sequence[Sequence[Span]]) -> Rows:
        return Rows.from_lists(map(_in_tokens, self._sources, layer))

    def choices(self, rows: Rows) -> Iterator[Choice]:
        """For the spans that are neither empty nor all of their parent."""
        pairs, (starts, ends, _) = rows.row_numbers()[::3], rows.values.reshape(-1, 3).T
        seeds = np.hstack([self._placer.seeds(rows), self._by_association.seeds(rows)])
        shifts = self.source.offsets[pairs]
        spans = Runs(pairs, starts + shifts, ends + shifts)
        wanted = np.flatnonzero((starts < ends) & ~self._fill_their_parents(rows))
        for first, last in pairwise([*range(0, len(wanted), SPANS_AT_ONCE), len(wanted)]):
            indices = wanted[first:last]
            some = spans.only(indices)
            found = candidates(some, seeds[indices], self.source, self.target, self._links.is_given)
            named = inputs(some, found, self._links, self.source, self.target)
            yield Choice(indices, seeds[indices, 0, 0] >= 0, found.runs, dict(named))

    def _fill_their_parents(self, rows: Rows) -> NDArray[np.bool_]:
        pairs, table = rows.row_numbers()[::3], rows.values.reshape(-1, 3)
        sentences = np.column_stack([0 * pairs, np.diff(self.source.offsets)[pairs]])
        parents = table[rows.offsets[pairs] // 3 + table[:, 2], :2]
        return np.asarray((table[:, :2] == np.where(table[:, 2:] < 0, sentences, parents)).all(1))

    def _runs(
        self, layer: Sequence[Sequence[Span]], scorer: Scorer
    ) -> Iterator[tuple[list[int], float]]:
        """Each span's run of its translation's tokens, and its probability, if it had a choice."""
        rows = self.in_tokens(layer)
        pairs, (starts, ends, _) = rows.row_numbers()[::3], rows.values.reshape(-1, 3).T
        parts = [(np.zeros(0, np.int64), np.zeros((0, 2), np.int64), np.zeros(0))]
        for spans, is_linked, runs, named in self.choices(rows):
            values = np.array([named[name] for name in scorer.names], np.float32)
            shares = scorer.probabilities(values, runs.owners)
            order = np.lexsort((-shares, runs.owners))
            order = order[(is_linked[runs.owners] | (shares >= LEAST_GUESS))[order]]
            edges = np.column_stack([runs.starts, runs.ends])
            parts.append((spans[runs.owners[order]], edges[order], shares[order]))
        owners, edges, shares = map(np.concatenate, zip(*parts, strict=True))
        edges -= self.target.offsets[pairs[owners], None]
        offsets = 2 * np.searchsorted(owners, np.arange(len(pairs) + 1))
        priorities = np.where(starts < ends, 0, -1).astype(np.int32)  # empty spans go last
        np.maximum.at(priorities, owners, (CERTAIN * shares).astype(np.int32))
        found = self._placer.place(rows, Rows(offsets, edges.astype(np.int32).ravel()), priorities)
        is_taken = (edges == found[owners]).all(axis=1)
        confidences = np.bincount(owners, shares * is_taken, len(pairs)).astype(float)
        confidences[(starts == ends) | self._fill_their_parents(rows)] = np.nan
        return zip(found.tolist(), confidences.tolist(), strict=True)


def _confident(
    spans: Sequence[Span], found: Sequence[tuple[list[int], float]], least: float
) -> tuple[list[list[int]], list[float]]:
    """A span that had no choice is as sure as its parent. The doubtful ones lose their runs."""
    confidences: list[float] = []
    runs = []
    for (_, _, parent), (run, confidence) in zip(spans, found, strict=True):
        if isnan(confidence):
            confidence = confidences[parent] if parent >= 0 else 1.0
        confidences.append(round(confidence, 3))
        runs.append(run if confidences[-1] >= least else [-1, -1])
    return runs, confidences


def _in_tokens(source: _Side, spans: Sequence[Span]) -> list[int]:
    row: list[int] = []
    for start, end, parent in spans:
        first, last = source.tokens_of(start, end)
        row += first, last, parent
    return row


def _in_characters(
    source: _Side, target: _Side, spans: Sequence[Span], runs: Sequence[Sequence[int]]
) -> list[Bounds | None]:
    found: list[Bounds | None] = []
    for (start, end, parent), (first, last) in zip(spans, runs, strict=True):
        room = (0, len(target.text)) if parent < 0 else found[parent]
        is_lost = not source.starts and source.text[start:end].strip()  # in a skipped pair
        if first < 0 or room is None or is_lost:
            found.append(None)
            continue
        if first == last:
            left = right = _gap(source, target, start, first)
        else:
            left, right = _run(source, target, start, end, first, last)
        left, right = (min(max(edge, room[0]), room[1]) for edge in (left, right))
        found.append(None if first < last and left == right else (left, right))
    return found


def _run(source: _Side, target: _Side, start: int, end: int, first: int, last: int) -> Bounds:
    """Whole tokens, unless they are copied: then a part, like the 2 of H2O, stays that part."""
    left, right = target.starts[first], target.ends[last - 1]
    own_first, own_last = source.tokens_of(start, end)
    own_left, own_right = source.starts[own_first], source.ends[own_last - 1]
    if source.text[own_left:own_right] == target.text[left:right]:
        return left + max(start - own_left, 0), right - max(own_right - end, 0)
    # Part of a word may be copied alone, as from <b>PDF</b>s to PDFek.
    part = source.text[start:end]
    if (own_left < start or end < own_right) and len(part) > 2:
        at = target.text.find(part, left, right)
        return (left, right) if at < 0 else (at, at + len(part))
    return left, right


def _gap(source: _Side, target: _Side, position: int, gap: int) -> int:
    """Between two tokens, on the same side of the space as in the source."""
    left = target.ends[gap - 1] if gap else 0
    right = target.starts[gap] if gap < len(target.starts) else len(target.text)
    return min(left + source.text[position - 1 : position].isspace(), right)
