"""Matching gold links with the lines that they are about, and scoring links against them."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from vigne.io.corpus.store import Batch
from vigne.io.corpus.stored import StoredCorpus
from vigne.io.formats.links import Links, blocks_of, check_range, gold_from_blocks, read_link_blocks
from vigne.io.links.alignment import UNLINKED, Alignment, Gold, Link, is_reviewed, links_of, rows_of
from vigne.io.links.places import word_counts
from vigne.runtime.errors import Fault, StrPath, VigneError, unequal_lengths, warn
from vigne.runtime.messages import Message, Option
from vigne.runtime.rows import Rows
from vigne.tuning.evaluation.metrics import Evaluation, score
from vigne.tuning.evaluation.span_gold import (
    SpanGold,
    gold_between_tokens,
    read_span_gold,
    read_span_links,
)

_ONE_BASED, _SWAPPED = Option("one_based", True, "gold"), Option("swapped", True, "gold")


class Misreading(NamedTuple):
    """A way in which gold may be written otherwise."""

    name: str
    remedy: Option | Message
    undo: Callable[[int, int], Link]
    counts_links_from_one: bool = False


MISREADINGS = [
    Misreading("one-based", _ONE_BASED, lambda i, j: (i - 1, j - 1)),
    Misreading("swapped", _SWAPPED, lambda i, j: (j, i)),
    Misreading(
        "one-based and swapped", Message("{} {}", _ONE_BASED, _SWAPPED), lambda i, j: (j - 1, i - 1)
    ),
    Misreading(
        "zero-based against one-based links",
        Option("one_based", True, "links"),
        lambda i, j: (i + 1, j + 1),
        counts_links_from_one=True,
    ),
]
GIVEN = "the gold"  # the name of what is no file
LEAST_EVIDENCE = 20  # gold links
PAIRS_TO_TRY = 500
MOST_EMPTY = 0.02  # of the pairs; published gold has a few without links


@dataclass(frozen=True)
class GoldSet:
    """Gold links, and their name in messages.

    If they join character spans, `span_gold` has those, and the positions in `pairs` index them.
    """

    name: StrPath
    pairs: list[Gold]
    span_gold: Sequence[SpanGold] = ()

    def __iter__(self) -> Iterator[Gold]:
        return iter(self.pairs)

    @classmethod
    def of(cls, gold: StrPath | Iterable[Gold], needs_sure_links: bool = True) -> "GoldSet":
        if isinstance(gold, GoldSet):
            return gold
        if isinstance(gold, str | os.PathLike):
            blocks = list(read_link_blocks(gold, allow_spans=True))
            if any(block.span_ends for block in blocks):
                span_gold = read_span_gold(blocks, gold)
                found = cls(gold, [pair.links for pair in span_gold], span_gold)
            else:
                found = cls(gold, gold_from_blocks(blocks))
        else:
            pairs = list(gold)
            if not all(isinstance(pair, Gold) for pair in pairs):
                raise VigneError("the gold is not Gold; give vigne.Gold(sure_links) for each pair")
            found = cls(GIVEN, [p if p is UNLINKED else Gold(*map(Alignment, p)) for p in pairs])
        if needs_sure_links and not any(pair.sure for pair in found.pairs):
            raise VigneError(f"{found.name}: no sure link to compare with; write them as 3-4")
        return found

    def batch_of(self, corpus: StoredCorpus, lines: slice | None) -> Batch:
        """The pairs that the gold is about. Raises if a link falls outside its pair."""
        if self.span_gold:
            problem = "this needs gold between words, as in 3-4, and not between character spans"
            raise VigneError(f"{self.name}: {problem}")
        return self.fit(corpus, lines)[0]

    def fit(self, corpus: StoredCorpus, lines: slice | None) -> tuple[Batch, list[Gold]]:
        """As batch_of, with the gold: between words, or between tokens if it joins spans."""
        batch = corpus.store.read(self.lines_in(corpus.names[0], len(corpus), lines))
        if self.span_gold:
            try:
                return batch, gold_between_tokens(self.span_gold[: len(self.pairs)], batch.places)
            except Fault as fault:
                raise fault.at(self.name, 0) from None
        links = rows_of(chain(*pair) for pair in self.pairs)
        check_range(self.name, 0, links, word_counts(batch.sentences, batch.places), "gold")
        return batch, self.pairs

    def links_in(self, links: Links, lines: slice | None) -> list[list[Link]]:
        """The links of the pairs that the gold is about."""
        name = links if isinstance(links, str | os.PathLike) else "the links"
        if self.span_gold:
            spans = read_span_links(links)
            chosen = self.lines_in(name, len(spans), lines)
            pairs = zip(self.span_gold, chosen, strict=False)  # blank lines may end the gold
            return [gold.number_links(spans[line]) for gold, line in pairs]
        size = len(self.pairs) if lines is None else getattr(lines, "stop", 0) or 0
        rows = Rows.join(list(blocks_of(links, size)))
        wanted = len(self.pairs)
        if (
            name is links
            and lines is None
            and rows.size > wanted
            and not rows.lengths[wanted:].any()
        ):
            rows = rows.part(range(wanted))
        return list(map(links_of, rows.part(self.lines_in(name, rows.size, lines)).lists()))

    def links_to_score(self, links: Links, lines: slice | None) -> list[list[Link]]:
        """The same, with any suspicion as a warning."""
        chosen = self.links_in(links, lines)
        self.warn_of_doubts(chosen)
        return chosen

    def warn_of_doubts(self, links: Sequence[Sequence[Link]]) -> None:
        """Before `links` are scored against it."""
        if suspicion := self.suspicion(links):
            warn([suspicion])
        pairs = zip(self.pairs, links, strict=True)
        empty = sum(bool(found) and not is_reviewed(gold) for gold, found in pairs)
        if empty > MOST_EMPTY * len(self.pairs):
            note = (
                f"{self.name}: {empty:,} of {len(self.pairs):,} pairs have no gold, so all their "
                "links count as wrong; score only the pairs that were looked at, "
                "or write - for a pair that has no links"
            )
            warn([note])

    def lines_in(self, name: StrPath, size: int, lines: slice | None) -> range:
        """The lines that the gold is about, of the `size` that `name` has.

        Blank lines that end a file of gold are dropped here, if they are beyond those lines.
        """
        room = len(range(size)[lines]) if isinstance(lines, slice) else size
        if self.name != GIVEN and not any(map(any, self.pairs[room:])):
            del self.pairs[room:]
        wanted = len(self.pairs)
        if lines is None:
            if size != wanted:
                remedy = Message("give a line per pair, or say with {lines} which have gold links")
                raise unequal_lengths([name, self.name], [size, wanted], remedy)
            return range(size)
        if not isinstance(lines, slice):
            raise VigneError(f"lines is {lines!r}; give a slice, such as slice(100, 200)")
        chosen = range(size)[lines]
        if len(chosen) != wanted or chosen.step != 1 or (lines.stop or 0) > size:
            raise VigneError(
                Message(
                    "{}: {} picks {:,} of its {:,} lines, but {} has {:,}; "
                    "it skips so many lines and ends with that line, so the last ones are {lines}",
                    name,
                    Option("lines"),
                    len(chosen),
                    size,
                    self.name,
                    wanted,
                    lines=slice(max(size - wanted, 0), size),
                )
            )
        return chosen

    def suspicion(self, links: Sequence[Sequence[Link]]) -> str | None:
        """What seems wrong with the gold, if it would fit `links` far better read otherwise."""
        gold, links = self.pairs[:PAIRS_TO_TRY], links[:PAIRS_TO_TRY]
        positions = [position for pair in gold for link in pair.sure for position in link]
        if len(positions) < 2 * LEAST_EVIDENCE or self.span_gold:
            return None

        def aer(undo: Callable[[int, int], Link]) -> float:
            redone = [Gold(*([undo(*link) for link in some] for some in pair)) for pair in gold]
            return score(redone, links, 0.5, False).aer

        rates = {misreading: aer(misreading.undo) for misreading in MISREADINGS}
        best, now = min(rates, key=rates.__getitem__), aer(lambda i, j: (i, j))
        # Moved along the diagonal, links still fit fairly well. But then none is at 0.
        if best.counts_links_from_one and any(0 in link for some in links for link in some):
            return None
        margin = 0.0 if 0 not in positions else 0.1
        if rates[best] >= now - margin:
            return None
        doubt = "{} looks {}: read so, the AER is {:.0%} and not {:.0%}; pass {}"
        return Message(doubt, self.name, best.name, rates[best], now, best.remedy)


def evaluate(
    gold: StrPath | Iterable[Gold],
    links: Links,
    *,
    lines: slice | None = None,
    alpha: float = 0.5,
    partial_gold: bool = False,
) -> Evaluation:
    """Score `links` against `gold`; each is a file or has an item per pair.

    `lines` is the part of `links` that the gold is about. `alpha` is the weight of precision
    in F. `partial_gold` ignores a link unless both its words have some gold link. Gold that
    looks one-based or swapped gets a warning.
    """
    gold_set = GoldSet.of(gold)
    return score(gold_set.pairs, gold_set.links_to_score(links, lines), alpha, partial_gold)
