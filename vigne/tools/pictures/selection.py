"""Which pairs to draw. Only the chosen lines are aligned, and only the chosen pairs are kept."""

import heapq
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vigne.decode.batches import LinkedBatch
from vigne.io.corpus.stored import StoredCorpus
from vigne.io.links.alignment import Gold, Link, is_reviewed
from vigne.linking import LinkedCorpus
from vigne.runtime.errors import StrPath, VigneError, warn
from vigne.runtime.messages import Message
from vigne.tools.pictures.concordance import Concordance, Listing, Rank
from vigne.tools.pictures.contents import Contents
from vigne.tools.pictures.pair import Pair, counted
from vigne.tools.pictures.phrase import Occurrence, Phrase, check_phrase
from vigne.tools.pictures.weighed import WeighedBatch
from vigne.tuning.evaluation.gold import PAIRS_TO_TRY, GoldSet
from vigne.tuning.evaluation.metrics import Judge, rates

ORDERS = {
    "worst": "worst",
    "unsure": "least sure",
    "line": "first",
}  # with the pairs they put first
LONGEST_GAP = 8  # so many unwanted lines are aligned sooner than another batch is begun


class _Candidate(NamedTuple):
    line: int
    weighed: WeighedBatch
    row: int
    occurrences: Sequence[Occurrence]


def _weigh(
    has_gold: bool, phrase: Phrase | None, aligned: LinkedBatch
) -> tuple[WeighedBatch, Mapping[int, list[Occurrence]]]:
    weighed = WeighedBatch.of(aligned, has_gold)
    return weighed, phrase.occurrences(aligned, weighed.by_words) if phrase else {}


class Selection:
    """The arguments are as for `show`."""

    def __init__(
        self,
        gold: StrPath | Iterable[Gold] | None,
        lines: slice | None,
        order: str,
        limit: int | None,
        partial_gold: bool,
        find: str | None,
    ) -> None:
        if order not in list(ORDERS):
            raise VigneError(f"there is no order {order!r}; choose from {', '.join(ORDERS)}")
        if limit is not None and (not isinstance(limit, int) or limit < 1):
            raise VigneError(f"the limit is {limit!r}; ask for 1 pair or more")
        if lines is not None and (not isinstance(lines, slice) or lines.step not in (None, 1)):
            raise VigneError(f"lines is {lines!r}; give a slice, such as slice(100, 200)")
        if partial_gold and gold is None:
            raise VigneError(Message("{partial_gold} is about gold links; give them with {gold}"))
        if find is not None:
            check_phrase(find)
        self.find = find
        self._gold = None if gold is None else GoldSet.of(gold)
        self._slice, self._order, self._limit, self._partial = lines, order, limit, partial_gold
        self._lines: Sequence[int] = ()
        self._phrase: Phrase | None = None
        self._gold_by_line: dict[int, Gold] = {}  # of the pairs that were reviewed
        self._counts, self._judged = np.zeros(4, np.int64), 0

    def fit(self, corpus: StoredCorpus) -> None:
        """Find the lines. Call it first, and before any training: it raises if they are wrong."""
        self._lines = lines = range(len(corpus))[self._slice or slice(None)]
        if self._slice and not lines:
            problem = (
                "{}: {lines} picks none of its {:,} lines; it skips so many, and ends with that one"
            )
            raise VigneError(Message(problem, corpus.names[0], len(corpus), lines=self._slice))
        if self._gold:
            is_whole = len(self._gold.pairs) == len(corpus)
            self._gold.batch_of(corpus, None if is_whole else self._slice)
            numbered = enumerate(self._gold, 0 if is_whole else lines.start)
            self._gold_by_line = {line: gold for line, gold in numbered if is_reviewed(gold)}
        if self.find:
            self._phrase = Phrase(self.find, corpus)
            self._lines = self._phrase.lines_in(corpus.within(lines))

    def contents(self, text: LinkedCorpus) -> Contents:
        listings = self._listings(text, self._phrase) if self._phrase else []
        pairs = list(self._examples(text, listings) if listings else self.pairs(text))
        return Contents(
            self._summary(len(pairs)), pairs, listings, len(text.corpus), self._gold_by_line
        )

    def pairs(self, text: LinkedCorpus) -> Iterator[Pair]:
        """Without a phrase. In the order of lines, they come as they are aligned."""
        if self._order == "line":
            # With gold the other lines are still needed, for the error rate.
            ranked = self._ranked(text, self._lines[: None if self._gold else self._limit])
            wanted = self._lines[: self._limit]
            return (self._pair(text, one) for _, one in ranked if one.line in wanted)
        kept: list[tuple[Rank, Pair]] = []  # a heap, with the last in the order on top
        for rank, one in self._ranked(text, self._lines):
            key = tuple(-number for number in rank)
            if len(kept) != self._limit:
                heapq.heappush(kept, (key, self._pair(text, one)))
            elif key > kept[0][0]:
                heapq.heapreplace(kept, (key, self._pair(text, one)))
        return (pair for _, pair in sorted(kept, reverse=True))

    def _listings(self, text: LinkedCorpus, phrase: Phrase) -> list[Listing]:
        concordance = Concordance(phrase.text, self._limit)
        for rank, one in self._ranked(text, self._lines):
            for occurrence in one.occurrences:
                concordance.add(one.line, rank, occurrence)
        return concordance.listings()

    def _examples(self, text: LinkedCorpus, listings: list[Listing]) -> list[Pair]:
        """Which pairs these are is known only when all is counted, so they are aligned again."""
        entries = (entry for listing in listings for entry in listing.entries)
        ranks = {example.line: example.rank for entry in entries for example in entry.examples}
        pairs = []
        for one in self._candidates(text, sorted(ranks), "drawing"):
            found = [{n for o in one.occurrences for n in o.positions[side]} for side in (0, 1)]
            pairs.append((ranks[one.line], self._pair(text, one)._replace(found=found)))
        return [pair for _, pair in sorted(pairs)]

    def _summary(self, shown: int) -> str:
        """Once the pairs have all been ranked."""
        total = len(self._lines)
        said = counted(total, "pair")
        if self._phrase:
            said = f"{f'{shown:,} of ' * (shown < total)}{said} with “{self._phrase.text}”"
        elif shown < total:
            said = f"The {ORDERS[self._order]} {shown:,} of {said}"
        if self._order != "line" and total > 1:
            has_errors = self._order == "worst" and self._gold
            said += ", most errors first" if has_errors else ", least sure first"
        if self._judged:
            said += ". AER {:.1%}, precision {:.1%}, recall {:.1%}".format(
                *rates(self._counts, 0.5)
            )
            said += f" on the {self._judged:,} with gold" * (self._judged < total)
        return said

    def _candidates(
        self, text: LinkedCorpus, lines: Sequence[int], stage: str
    ) -> Iterator[_Candidate]:
        """`lines` are sorted."""
        part = text.corpus.within(range(0))
        runs = [run for chunk in text.corpus.chunks for run in _runs(lines, chunk)]
        part.chunks = [range(run[0], run[-1] + 1) for run in runs]
        weigh = partial(_weigh, bool(self._gold), self._phrase)
        batches = replace(text, corpus=part).map(weigh, stage)
        for (weighed, occurrences), run in zip(batches, runs, strict=True):
            for line in run:
                row = line - run[0]
                yield _Candidate(line, weighed, row, occurrences.get(row, ()))

    def _ranked(
        self, text: LinkedCorpus, lines: Sequence[int]
    ) -> Iterator[tuple[Rank, _Candidate]]:
        """Meanwhile it counts the errors against the gold."""
        sample: dict[int, list[Link]] = {}
        for one in self._candidates(text, lines, "aligning"):
            errors = 0
            if one.line in self._gold_by_line:
                links = one.weighed.links(one.row)
                errors = self._errors(one.line, links)
                if len(sample) < PAIRS_TO_TRY:
                    sample[one.line] = links
            if self._order == "line":
                yield (one.line,), one
            else:
                doubt, score = (
                    float(one.weighed.doubts[one.row]),
                    float(one.weighed.scores[one.row]),
                )
                yield (-errors * (self._order == "worst"), -doubt, score, one.line), one
        if self._gold:
            gold = GoldSet(self._gold.name, [self._gold_by_line[line] for line in sample])
            if suspicion := gold.suspicion(list(sample.values())):
                warn([suspicion])

    def _errors(self, line: int, links: list[Link]) -> int:
        counts = Judge(self._gold_by_line[line], self._partial).count(links)
        self._counts += counts
        self._judged += 1
        found, sure, found_sure, found_possible = counts
        return found - found_possible + sure - found_sure

    def _pair(self, text: LinkedCorpus, one: _Candidate) -> Pair:
        gold = self._gold_by_line.get(one.line)
        return one.weighed.pair(text.corpus.words, one.row, one.line, gold, self._partial)


def _runs(lines: Sequence[int], chunk: range) -> list[Sequence[int]]:
    """Those of the sorted `lines` that are in the chunk, cut at the long gaps."""
    inside = lines[bisect_left(lines, chunk.start) : bisect_left(lines, chunk.stop)]
    cuts = [0, *(np.flatnonzero(np.diff(inside) > LONGEST_GAP + 1) + 1).tolist(), len(inside)]
    return [inside[start:stop] for start, stop in pairwise(cuts) if start < stop]
