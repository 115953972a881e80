"""Gold between character spans, as the correcting page saves it for text without spaces."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from vigne.io.formats.links import LinkBlock, Links, read_link_blocks
from vigne.io.links.alignment import UNLINKED, Alignment, Gold, Link, pair_up_links
from vigne.io.links.spans import Span, SpanLink, link_spanned_tokens
from vigne.runtime.errors import Message, StrPath, VigneError
from vigne.runtime.ragged import RaggedArray


@dataclass(frozen=True)
class SpanGold:
    """One pair's gold. The positions in `links` index its distinct `spans`, by side."""

    links: Gold
    spans: Sequence[Sequence[Span]] = ((), ())

    @classmethod
    def from_links(cls, sure: Sequence[SpanLink], possible: Sequence[SpanLink]) -> Self:
        """Make gold from links between spans. The possible links include the sure ones."""
        spans = [sorted({link[side] for link in possible}) for side in (0, 1)]
        sources, targets = ({span: n for n, span in enumerate(side)} for side in spans)
        numbered = (
            Alignment((sources[source], targets[target]) for source, target in links)
            for links in (sure, possible)
        )
        return cls(Gold(*numbered), spans)

    def number_links(self, links: Sequence[SpanLink]) -> list[Link]:
        """Count an aligner's links as the gold does, even if it cut the text elsewhere.

        A span stands for the gold's spans that it overlaps, or gets a new position if none.
        """
        numbers = [{span: n for n, span in enumerate(side)} for side in self.spans]

        def positions(span: Span, side: int) -> list[int]:
            overlapping = [
                number
                for number, (start, end) in enumerate(self.spans[side])
                if start < span[1] and span[0] < end
            ]
            return overlapping or [numbers[side].setdefault(span, len(numbers[side]))]

        return sorted(
            {
                (i, j)
                for source, target in links
                for i in positions(source, 0)
                for j in positions(target, 1)
            }
        )


def read_span_gold(blocks: Sequence[LinkBlock], name: StrPath) -> list[SpanGold]:
    """Return each line's gold, from the blocks of a file."""
    gold = []
    for block in blocks:
        is_sure = iter(block.sure.tolist())
        for links in _span_links(block, name):
            gold.append(SpanGold.from_links([link for link in links if next(is_sure)], links))
        for row in block.unlinked:
            gold[block.lines[row]] = SpanGold(UNLINKED)
    return gold


def read_span_links(links: Links) -> list[list[SpanLink]]:
    """Return each pair's links, from a file in the offsets format or from Aligner.align_offsets."""
    if isinstance(links, str | os.PathLike):
        blocks = read_link_blocks(links, allow_spans=True)
        return [pair for block in blocks for pair in _span_links(block, links)]
    try:
        return [[((a, b), (c, d)) for (a, b), (c, d) in pair] for pair in links]  # type: ignore[misc,has-type]
    except (TypeError, ValueError):
        raise _not_spans("the links") from None


def gold_between_tokens(gold: Sequence[SpanGold], token_spans: Sequence[RaggedArray]) -> list[Gold]:
    """Return the same gold between the tokens that `token_spans` locate.

    Raises a Fault if it does not fit.
    """

    def token_links(kind: int) -> Iterator[list[int]]:
        starts, ends = (
            RaggedArray.from_lists(
                [pair.spans[side][link[side]][edge] for link in pair.links[kind] for side in (0, 1)]
                for pair in gold
            )
            for edge in (0, 1)
        )
        return link_spanned_tokens(starts, ends, token_spans).lists()

    return [
        UNLINKED
        if pair.links is UNLINKED
        else Gold(*(Alignment(pair_up_links(row)) for row in rows))
        for pair, *rows in zip(gold, token_links(0), token_links(1), strict=True)
    ]


def _span_links(block: LinkBlock, name: StrPath) -> Iterator[list[SpanLink]]:
    if block.span_ends is None and len(block.links.values):
        raise _not_spans(name)
    for starts, ends in zip(
        block.links.lists(), (block.span_ends or block.links).lists(), strict=True
    ):
        spans = list(zip(starts, ends, strict=True))
        yield list(zip(spans[::2], spans[1::2], strict=True))


def _not_spans(name: StrPath) -> VigneError:
    problem = (
        "{}: these links count words, but the gold counts characters; "
        "make them with `vigne align --format offsets`, or Aligner.align_offsets"
    )
    return VigneError(Message(problem, name))
