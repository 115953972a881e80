"""Matching gold links with the lines that they are about, and scoring links against them."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, compress

from vigne.io.corpus.store import Batch
from vigne.io.corpus.stored import StoredCorpus
from vigne.io.formats._pharaoh import parse_links
from vigne.io.formats.links import (
    Links,
    check_range,
    gold_from_blocks,
    iter_link_rows,
    read_link_blocks,
)
from vigne.io.links.alignment import (
    UNLINKED,
    Alignment,
    Gold,
    Link,
    is_reviewed,
    pair_up_links,
    to_link_rows,
)
from vigne.io.links.token_spans import word_counts
from vigne.runtime.errors import (
    Fault,
    Message,
    Option,
    StrPath,
    VigneError,
    at_line,
    unequal_lengths,
    warn,
)
from vigne.runtime.ragged import RaggedArray
from vigne.tuning.evaluation.metrics import Evaluation, score
from vigne.tuning.evaluation.mismatch import (
    find_misreading,
    find_other_units,
    find_slipped_lines,
    find_split_words,
)
from vigne.tuning.evaluation.span_gold import (
    SpanGold,
    gold_between_tokens,
    read_span_gold,
    read_span_links,
)

# A file, or for each pair a Gold, a line such as "0-0 1?2", its sure links, or None.
GoldLinks = StrPath | Iterable[Gold | str | Iterable[Link] | None]

GIVEN = "the gold"  # the name of what is no file
# Published gold has a few pairs without links, whose links count as wrong. Over this share and
# number of such pairs, the gold is one that people have looked at only in part.
MOST_BLANK_SHARE, MOST_BLANK_PAIRS = 0.02, 9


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
    def of(cls, gold: GoldLinks, needs_sure_links: bool = True) -> "GoldSet":
        if isinstance(gold, GoldSet):
            return gold
        if isinstance(gold, str | os.PathLike):
            blocks = list(read_link_blocks(gold, allow_spans=True))
            if any(block.span_ends for block in blocks):
                span_gold = read_span_gold(blocks, gold)
                gold_set = cls(gold, [pair.links for pair in span_gold], span_gold)
            else:
                gold_set = cls(gold, gold_from_blocks(blocks))
        else:
            gold_set = cls(GIVEN, [_parse_pair(line, pair) for line, pair in enumerate(gold)])
        if needs_sure_links and not any(pair.sure for pair in gold_set.pairs):
            raise VigneError(f"{gold_set.name}: no sure link to compare with; write them as 3-4")
        return gold_set

    def read_batch(self, corpus: StoredCorpus, lines: slice | None) -> Batch:
        """Return the pairs that the gold is about. Raises if a link falls outside its pair."""
        if self.span_gold:
            problem = "this needs gold between words, as in 3-4, and not between character spans"
            raise VigneError(f"{self.name}: {problem}")
        return self.fit(corpus, lines)[0]

    def fit(self, corpus: StoredCorpus, lines: slice | None) -> tuple[Batch, list[Gold]]:
        """Read the gold's pairs with its links: between words, or between tokens if it joins
        spans."""
        batch = corpus.store.read(self.lines_in(corpus.names[0], len(corpus), lines))
        if self.span_gold:
            try:
                return batch, gold_between_tokens(
                    self.span_gold[: len(self.pairs)], batch.token_spans
                )
            except Fault as fault:
                raise fault.at(self.name, 0) from None
        corpus.check_words_can_be_linked(self.name)
        links = to_link_rows(chain(*pair) for pair in self.pairs)
        check_range(self.name, 0, links, word_counts(batch.sentences, batch.token_spans), "gold")
        return batch, self.pairs

    def links_in(self, links: Links, lines: slice | None) -> list[list[Link]]:
        """Return the links of the pairs that the gold is about."""
        name = links if isinstance(links, str | os.PathLike) else "the links"
        if self.span_gold:
            spans = read_span_links(links)
            chosen = self.lines_in(name, len(spans), lines)
            pairs = zip(self.span_gold, chosen, strict=False)  # blank lines may end the gold
            return [gold.number_links(spans[line]) for gold, line in pairs]
        size = len(self.pairs) if lines is None else getattr(lines, "stop", 0) or 0
        rows = RaggedArray.join(list(iter_link_rows(links, size)))
        wanted = len(self.pairs)
        if (
            name is links
            and lines is None
            and rows.size > wanted
            and not rows.lengths[wanted:].any()
        ):
            rows = rows.part(range(wanted))
        return list(map(pair_up_links, rows.part(self.lines_in(name, rows.size, lines)).lists()))

    def links_to_score(self, links: Links, lines: slice | None, partial: bool) -> list[list[Link]]:
        """Return the links as `links_in` does, and raise if they cannot be scored by the gold.

        Where much of the gold is blank, those pairs get no links, and so count for nothing.
        """
        chosen = self.links_in(links, lines)
        self.check_against(chosen)
        first = (lines.start or 0) if lines else 0
        can_look = first >= 0 and not self.span_gold
        if can_look and (problem := find_split_words(self.name, self.pairs, links, first)):
            raise VigneError(problem)
        if partial:  # which judges no link of a blank pair
            return chosen
        is_scored = self.choose_pairs_to_score()
        return [output if wanted else [] for output, wanted in zip(chosen, is_scored, strict=True)]

    def check_against(self, links: Sequence[Sequence[Link]]) -> None:
        """Raise if the gold seems to be numbered otherwise than `links`."""
        if self.span_gold:
            return
        for find in find_misreading, find_slipped_lines, find_other_units:
            if problem := find(self.name, self.pairs, links):
                raise VigneError(problem)

    def choose_pairs_to_score(self) -> list[bool]:
        """Return whether each pair counts, with a note if many of them have no gold."""
        has_gold = list(map(is_reviewed, self.pairs))
        blank = has_gold.count(False)
        if blank <= MOST_BLANK_SHARE * len(has_gold):
            return [True] * len(has_gold)
        are_left_out = blank > MOST_BLANK_PAIRS
        outcome = "they are not scored" if are_left_out else "all their links count as wrong"
        note = (
            f"{self.name}: {blank:,} of {len(has_gold):,} pairs have no gold, so {outcome}; "
            "write - for a pair that has no links"
        )
        warn([note])
        return has_gold if are_left_out else [True] * len(has_gold)

    def lines_in(self, name: StrPath, size: int, lines: slice | None) -> range:
        """Return the lines that the gold is about, of the `size` that `name` has.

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


def _parse_pair(line: int, pair: Gold | str | Iterable[Link] | None) -> Gold:
    if pair is UNLINKED or (isinstance(pair, str) and pair.strip() == "-"):
        return UNLINKED
    if isinstance(pair, Gold):
        return Gold(*map(Alignment, pair))
    if not isinstance(pair, str):
        return Gold(Alignment(() if pair is None else pair), Alignment())
    rows, is_sure, fault, _ = parse_links(" ".join(pair.split()).encode(errors="replace") + b"\n")
    if fault >= 0:
        problem = f"{pair!r} is not links; write 3-4, or 3?4 for a possible link"
        raise at_line(GIVEN, line, problem)
    links = pair_up_links(rows.values.tolist())
    return Gold(Alignment(compress(links, is_sure)), Alignment(links))


def evaluate(
    gold: GoldLinks,
    links: Links,
    *,
    lines: slice | None = None,
    alpha: float = 0.5,
    partial_gold: bool = False,
) -> Evaluation:
    """Score `links` against `gold`; each is a file or has an item per pair.

    `lines` is the part of `links` that the gold is about. `alpha` is the weight of precision
    in F. `partial_gold` ignores a link unless both its words have some gold link. Gold that
    looks one-based or swapped, is some lines off, or counts other tokens than `links` is refused.
    """
    gold_set = GoldSet.of(gold)
    output = gold_set.links_to_score(links, lines, partial_gold)
    return score(gold_set.pairs, output, alpha, partial_gold)
