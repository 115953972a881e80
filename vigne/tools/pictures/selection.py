"""Choosing the pairs to draw. Only the lines asked for are aligned, and only the best are kept."""

import heapq
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vigne.decode.batches import LinkedBatch
from vigne.io.corpus.stored import StoredCorpus
from vigne.io.links.alignment import Gold, is_reviewed
from vigne.pipeline import LinkedCorpus
from vigne.runtime.errors import Message, VigneError
from vigne.tools.pictures.concordance import Concordance, Listing, Rank
from vigne.tools.pictures.contents import Contents, GivenGold
from vigne.tools.pictures.labelling import ScoredBatch
from vigne.tools.pictures.pair import Pair, format_count, format_gold
from vigne.tools.pictures.phrase import Occurrence, Phrase, check_phrase
from vigne.tuning.evaluation.gold import GoldLinks, GoldSet
from vigne.tuning.evaluation.metrics import Judge, rates
from vigne.tuning.evaluation.mismatch import PAIRS_TO_TRY

# Each order, with the words for the pairs that it puts first.
ORDERS = {"worst": "worst", "unsure": "least sure", "line": "first"}
LONGEST_GAP = 8  # aligning so many unwanted lines is quicker than starting another batch


class _Candidate(NamedTuple):
    """An aligned pair that may be drawn."""

    line: int
    scored: ScoredBatch
    row: int  # in that batch
    occurrences: Sequence[Occurrence]


def check_limits(lines: slice | None, limit: int | None) -> None:
    """Raise a VigneError unless these can choose some pairs."""
    if limit is not None and (not isinstance(limit, int) or limit < 1):
        raise VigneError(f"the limit is {limit!r}; ask for 1 pair or more")
    if lines is not None and (not isinstance(lines, slice) or lines.step not in (None, 1)):
        raise VigneError(f"lines is {lines!r}; give a slice, such as slice(100, 200)")


def choose_lines(corpus: StoredCorpus, lines: slice | None) -> range:
    """Return the corpus's lines that the slice picks. Raises a VigneError if it picks none."""
    chosen = range(len(corpus))[lines or slice(None)]
    if lines and not chosen:
        problem = (
            "{}: {lines} picks none of its {:,} lines; it skips so many, and ends with that one"
        )
        raise VigneError(Message(problem, corpus.names[0], len(corpus), lines=lines))
    return chosen


def describe_origin(corpus: StoredCorpus, line: int) -> str:
    """Return a pair's file, line and id in its translation memory, or "" in any other corpus."""
    return str(corpus.pair_ids[line]) if corpus.pair_ids else ""


class Selection:
    """The choice of pairs from one corpus. The arguments are as for `show`."""

    def __init__(
        self,
        gold: GoldLinks | None,
        lines: slice | None,
        order: str,
        limit: int | None,
        partial_gold: bool,
        find: str | None,
    ) -> None:
        if order not in list(ORDERS):
            raise VigneError(f"there is no order {order!r}; choose from {', '.join(ORDERS)}")
        check_limits(lines, limit)
        if partial_gold and gold is None:
            raise VigneError(Message("{partial_gold} is about gold links; give them with {gold}"))
        if find is not None:
            check_phrase(find)
        self.find = find
        self._gold = None if gold is None else GoldSet.of(gold, needs_sure_links=False)
        self._slice, self._order, self._limit, self._partial = lines, order, limit, partial_gold
        self._lines: Sequence[int] = ()
        self._phrase: Phrase | None = None
        self._by_words = False  # whether the gold has links that count words
        # Of the reviewed pairs: between words, or between tokens if the file links spans.
        self._gold_by_line: dict[int, Gold] = {}
        self._gold_texts: dict[int, str] = {}
        self._error_counts, self._judged_pairs = np.zeros(4, np.int64), 0

    def fit(self, corpus: StoredCorpus) -> None:
        """Find the lines and their gold. Call it before any training: it raises if they misfit."""
        self._lines = lines = choose_lines(corpus, self._slice)
        if self._gold:
            self._fit_gold(self._gold, corpus, lines)
        if self.find:
            self._phrase = Phrase(self.find, corpus)
            self._lines = self._phrase.find_lines(corpus.within(lines))

    def contents(self, text: LinkedCorpus) -> Contents:
        """Align the lines, and return the chosen pairs with their summary."""
        listings = self._count_translations(text, self._phrase) if self._phrase else []
        pairs = self._examples(text, listings) if listings else list(self.pairs(text))
        gold = None
        if self._gold:
            is_complete = self._judged_pairs == len(self._lines)
            gold = GivenGold(self._gold_texts, bool(self._gold.span_gold), is_complete)
        return Contents(self._summarize(len(pairs)), pairs, listings, len(text.corpus), gold)

    def pairs(self, text: LinkedCorpus) -> Iterator[Pair]:
        """Yield the pairs when no phrase is looked up. In line order, none waits for the rest."""
        if self._order == "line":
            # With gold the other lines are still needed, for the error rate.
            ranked = self._rank(text, self._lines[: None if self._gold else self._limit])
            wanted = self._lines[: self._limit]
            return (self._draw(text, pair) for _, pair in ranked if pair.line in wanted)
        kept: list[tuple[Rank, Pair]] = []  # a heap, with the last in the order on top
        for rank, candidate in self._rank(text, self._lines):
            key = tuple(-number for number in rank)
            if len(kept) != self._limit:
                heapq.heappush(kept, (key, self._draw(text, candidate)))
            elif key > kept[0][0]:
                heapq.heapreplace(kept, (key, self._draw(text, candidate)))
        return (pair for _, pair in sorted(kept, reverse=True))

    def _fit_gold(self, gold_set: GoldSet, corpus: StoredCorpus, lines: range) -> None:
        is_whole = len(gold_set.pairs) == len(corpus)
        _, pairs = gold_set.fit(corpus, None if is_whole else self._slice)
        first_line = 0 if is_whole else lines.start
        for index, gold in enumerate(pairs):
            if is_reviewed(gold):
                spans = gold_set.span_gold[index].spans if gold_set.span_gold else None
                self._gold_by_line[first_line + index] = gold
                self._gold_texts[first_line + index] = format_gold(gold_set.pairs[index], spans)
        self._by_words = not gold_set.span_gold and any(map(any, pairs))

    def _check_gold(self, text: LinkedCorpus) -> None:
        """Raise if the gold looks one-based or swapped, as its errors would then be false."""
        if not self._gold or self._gold.span_gold:
            return
        lines = list(self._gold_by_line)[:PAIRS_TO_TRY]
        sample = GoldSet(self._gold.name, [self._gold_by_line[line] for line in lines])
        candidates = self._align(text, lines, "checking the gold")
        sample.check_against([pair.scored.labelled.links(pair.row) for pair in candidates])

    def _count_translations(self, text: LinkedCorpus, phrase: Phrase) -> list[Listing]:
        concordance = Concordance(phrase.text, self._limit)
        for rank, candidate in self._rank(text, self._lines):
            for occurrence in candidate.occurrences:
                concordance.add(candidate.line, rank, occurrence)
        return concordance.listings()

    def _examples(self, text: LinkedCorpus, listings: list[Listing]) -> list[Pair]:
        """Align the examples again, since which they are is known only when all is counted."""
        entries = (entry for listing in listings for entry in listing.entries)
        ranks = {example.line: example.rank for entry in entries for example in entry.examples}
        pairs = []
        for candidate in self._align(text, sorted(ranks), "drawing"):
            marked = [
                {label for match in candidate.occurrences for label in match.positions[side]}
                for side in (0, 1)
            ]
            pair = self._draw(text, candidate)._replace(marked=marked)
            pairs.append((ranks[candidate.line], pair))
        return [pair for _, pair in sorted(pairs)]

    def _summarize(self, shown: int) -> str:
        """Say what the picture holds. Call it once all the pairs have been ranked."""
        total = len(self._lines)
        summary = format_count(total, "pair")
        if self._phrase:
            share = f"{shown:,} of " if shown < total else ""
            summary = f"{share}{summary} with “{self._phrase.text}”"
        elif shown < total:
            summary = f"The {ORDERS[self._order]} {shown:,} of {summary}"
        if self._order != "line" and total > 1:
            has_errors = self._order == "worst" and self._judged_pairs
            summary += ", most errors first" if has_errors else ", least sure first"
        if self._judged_pairs:
            aer, precision, recall, _ = rates(self._error_counts, 0.5)
            summary += f". AER {aer:.1%}, precision {precision:.1%}, recall {recall:.1%}"
            if self._judged_pairs < total:
                summary += f" on the {self._judged_pairs:,} with gold"
        return summary

    def _align(self, text: LinkedCorpus, lines: Sequence[int], stage: str) -> Iterator[_Candidate]:
        """Yield a candidate for each of the sorted lines."""
        view = text.corpus.within(range(0))
        runs = [run for chunk in text.corpus.chunks for run in _split_into_runs(lines, chunk)]
        view.chunks = [range(run[0], run[-1] + 1) for run in runs]
        score = partial(_score_batch, self._by_words, self._phrase)
        batches = replace(text, corpus=view).map(score, stage)
        for (scored, occurrences), run in zip(batches, runs, strict=True):
            for line in run:
                row = line - run[0]
                yield _Candidate(line, scored, row, occurrences.get(row, ()))

    def _rank(self, text: LinkedCorpus, lines: Sequence[int]) -> Iterator[tuple[Rank, _Candidate]]:
        """Yield the lines' candidates with their ranks, and count the errors against the gold."""
        self._check_gold(text)
        for candidate in self._align(text, lines, "aligning"):
            line, scored, row, _ = candidate
            errors = self._count_errors(candidate)
            if self._order == "line":
                yield (line,), candidate
            else:
                expected_error, score = scored.expected_errors[row], scored.scores[row]
                known_errors = errors if self._order == "worst" else 0
                yield (-known_errors, -float(expected_error), float(score), line), candidate

    def _count_errors(self, candidate: _Candidate) -> int:
        gold = self._find_gold(candidate)
        if gold is None:
            return 0
        counts = Judge(gold, self._partial).count(candidate.scored.labelled.links(candidate.row))
        self._error_counts += counts
        self._judged_pairs += 1
        made, sure, made_sure, made_possible = counts
        return made - made_possible + sure - made_sure

    def _find_gold(self, candidate: _Candidate) -> Gold | None:
        """Return a pair's gold between its labels, if it was reviewed."""
        gold = self._gold_by_line.get(candidate.line)
        if gold is None or not (self._gold and self._gold.span_gold):
            return gold
        return candidate.scored.labelled.label_gold(candidate.row, gold)

    def _draw(self, text: LinkedCorpus, candidate: _Candidate) -> Pair:
        line, scored, row, _ = candidate
        gold = self._find_gold(candidate)
        return scored.labelled.pair(row, gold, self._partial)._replace(
            line=line,
            score=float(scored.scores[row]),
            expected_error=float(scored.expected_errors[row]),
            origin=describe_origin(text.corpus, line),
        )


def _score_batch(
    by_words: bool, phrase: Phrase | None, aligned: LinkedBatch
) -> tuple[ScoredBatch, Mapping[int, list[Occurrence]]]:
    scored = ScoredBatch.from_linked(aligned, by_words)
    return scored, phrase.find_occurrences(aligned, scored.labelled) if phrase else {}


def _split_into_runs(lines: Sequence[int], chunk: range) -> list[Sequence[int]]:
    """Return those of the sorted `lines` that are in the chunk, cut at the long gaps."""
    inside = lines[bisect_left(lines, chunk.start) : bisect_left(lines, chunk.stop)]
    cuts = [0, *(np.flatnonzero(np.diff(inside) > LONGEST_GAP + 1) + 1).tolist(), len(inside)]
    return [inside[start:stop] for start, stop in pairwise(cuts) if start < stop]
