"""The links of one sentence pair."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from operator import index
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.errors import VigneError
from vigne.runtime.ragged import RaggedArray

Link = tuple[int, int]
SIDES = ("source", "target")
MAX_TOKENS = 4096  # per side; a pair's matrices grow with the product of its lengths


class Alignment(tuple[Link, ...]):
    """Sorted, distinct (source, target) positions, counted from 0.

    It is made from such pairs or from a Pharaoh string, and `str` gives that string. `&`, `|` and
    `-` work as on sets.
    """

    __slots__ = ()

    def __new__(cls, links: Iterable[Link] | str = ()) -> Self:
        if isinstance(links, str):
            if not re.fullmatch(r"\s*(\d+-\d+(\s+|$))*", links):
                raise VigneError(f"{links!r} is not Pharaoh links; write them as '0-0 1-2'")
            links = pair_up_links(list(map(int, re.findall(r"\d+", links))))
        try:
            ordered = sorted({(index(source), index(target)) for source, target in links})
        except (TypeError, ValueError):
            raise VigneError("those are not links; give pairs of whole numbers") from None
        if not all(0 <= position < 1_000_000 for link in ordered for position in link):
            raise VigneError("a position is out of range; count from 0, within the sentence")
        return super().__new__(cls, ordered)

    def __str__(self) -> str:
        return " ".join(f"{source}-{target}" for source, target in self)

    def __repr__(self) -> str:
        return f"Alignment({str(self)!r})"

    def __and__(self, other: Iterable[Link] | str) -> "Alignment":
        return Alignment(set(self).intersection(Alignment(other)))

    def __or__(self, other: Iterable[Link] | str) -> "Alignment":
        return Alignment(set(self).union(Alignment(other)))

    def __sub__(self, other: Iterable[Link] | str) -> "Alignment":
        return Alignment(set(self).difference(Alignment(other)))

    def _repr_html_(self) -> str | None:
        """Draw a grid for notebooks. Without one, they fall back on `repr`."""
        from vigne.tools.pictures.page import links_as_fragment

        return links_as_fragment(self) if self and max(map(max, self)) < MAX_TOKENS else None

    def to_numpy(self, shape: tuple[int, int] | None = None) -> NDArray[np.bool_]:
        """Return a source-by-target matrix, by default just large enough for the links."""
        positions = np.array(self, np.intp).reshape(-1, 2)
        needed = positions.max(axis=0, initial=-1) + 1
        if shape is not None and np.any(needed > shape):
            raise VigneError(f"the links do not fit into {shape}; give the sentences' lengths")
        matrix = np.zeros(needed if shape is None else shape, bool)
        matrix[positions[:, 0], positions[:, 1]] = True
        return matrix

    def to_nltk(self) -> Any:
        """Return an nltk.translate.Alignment."""
        try:
            from nltk.translate import Alignment as NltkAlignment
        except ImportError:
            raise VigneError("this needs NLTK; pip install nltk") from None
        return NltkAlignment(self)


class Gold(NamedTuple):
    """The links that a pair must have, and those that it may have besides."""

    sure: Sequence[Link]
    possible: Sequence[Link] = ()


# The gold of a pair that was found to have no links. Any other without links says nothing.
UNLINKED = Gold(Alignment(), Alignment())


def is_reviewed(gold: Gold) -> bool:
    return any(gold) or gold is UNLINKED


def pair_up_links(row: Sequence[int]) -> list[Link]:
    """Make links from the kernels' flat form: source, target, source, target ..."""
    return list(zip(row[::2], row[1::2], strict=True))


def iter_alignments(links: RaggedArray) -> Iterator[Alignment]:
    """Yield an Alignment for each row. The rows must be sorted already."""
    return (tuple.__new__(Alignment, pair_up_links(row)) for row in links.lists())


def to_link_rows(alignments: Iterable[Iterable[Link]]) -> RaggedArray:
    return RaggedArray.from_lists(list(chain(*Alignment(links))) for links in alignments)
