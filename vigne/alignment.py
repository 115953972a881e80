"""The links of one sentence pair."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

Link = tuple[int, int]


class Alignment(tuple[Link, ...]):
    """Sorted, distinct (source, target) positions, counted from 0. `str` gives Pharaoh."""

    __slots__ = ()

    def __new__(cls, links: Iterable[Link] = ()) -> Self:
        return super().__new__(cls, sorted({(source, target) for source, target in links}))

    def __str__(self) -> str:
        return " ".join(f"{source}-{target}" for source, target in self)

    def __repr__(self) -> str:
        return f"Alignment({list(self)})"


class Gold(NamedTuple):
    """The links that a pair must have, and those that it may have besides."""

    sure: Sequence[Link]
    possible: Sequence[Link] = ()


def links_of(row: Sequence[int]) -> list[Link]:
    """From the kernels' flat form: source, target, source, target ..."""
    return list(zip(row[::2], row[1::2], strict=True))
