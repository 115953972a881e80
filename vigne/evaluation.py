"""Matching gold links with the lines that they are about, and scoring links against them."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from vigne.alignment import Gold, Link, links_of
from vigne.corpus import Batch, Corpus, check_same_length
from vigne.errors import StrPath, VigneError
from vigne.formats.links import check_range, read_gold, read_link_blocks
from vigne.metrics import Scores, score
from vigne.rows import Rows


@dataclass(frozen=True)
class GoldSet:
    """Gold links, and their name in messages."""

    name: StrPath
    pairs: list[Gold]

    def __iter__(self) -> Iterator[Gold]:
        return iter(self.pairs)

    @classmethod
    def of(cls, gold: StrPath | Iterable[Gold]) -> "GoldSet":
        if isinstance(gold, GoldSet):
            return gold
        if isinstance(gold, str | os.PathLike):
            found = cls(gold, read_gold(gold))
        else:
            found = cls("the gold", list(gold))
            if not all(isinstance(pair, Gold) for pair in found.pairs):
                raise VigneError("the gold is not Gold; give vigne.Gold(sure_links) for each pair")
        if not any(pair.sure for pair in found.pairs):
            raise VigneError(f"{found.name}: no sure link to compare with; write them as 3-4")
        return found

    def batch_of(self, corpus: Corpus, lines: slice | None) -> Batch:
        """The pairs that the gold is about. Raises if a link falls outside its pair."""
        batch = corpus._store.read(self.lines_in(corpus._names[0], len(corpus), lines))
        links = Rows.from_lists(list(chain(*pair.sure, *pair.possible)) for pair in self.pairs)
        check_range(self.name, 0, links, [side.lengths for side in batch.sentences])
        return batch

    def lines_in(self, name: StrPath, size: int, lines: slice | None) -> range:
        """The lines that the gold is about, of the `size` that `name` has."""
        wanted = len(self.pairs)
        if lines is None:
            remedy = "give one line per pair, or say with --lines A:B which lines have gold links"
            check_same_length([name, self.name], [size, wanted], remedy)
            return range(size)
        chosen = range(size)[lines]
        if len(chosen) != wanted or chosen.step != 1 or (lines.stop or 0) > size:
            raise VigneError(
                f"{name}: --lines picks {len(chosen):,} of its {size:,} lines, but {self.name} "
                f"has {wanted:,}; A:B skips A lines and ends with line B, so the last "
                f"{wanted:,} are {max(size - wanted, 0)}:{size}"
            )
        return chosen


def evaluate(
    gold: StrPath | Iterable[Gold],
    links: StrPath | Iterable[Iterable[Link]],
    *,
    lines: slice | None = None,
    alpha: float = 0.5,
    partial_gold: bool = False,
) -> Scores:
    """Score `links` against `gold`; each is a file or has an item per pair.

    `lines` is the part of `links` that the gold is about. `alpha` is the weight of precision
    in F. `partial_gold` ignores a link unless both its words have some gold link.
    """
    gold_set = GoldSet.of(gold)
    if isinstance(links, str | os.PathLike):
        name, rows = links, Rows.join([block.links for block in read_link_blocks(links)])
    else:
        name = "the links"
        rows = Rows.from_lists(list(chain(*pair)) for pair in links)
    chosen = rows.part(gold_set.lines_in(name, rows.size, lines))
    return score(gold_set.pairs, list(map(links_of, chosen.lists())), alpha, partial_gold)
