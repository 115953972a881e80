"""Links against gold links (Och and Ney 2003). A corpus's scores come from sums of counts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vigne.alignment import Gold, Link
from vigne.errors import VigneError


@dataclass(frozen=True)
class Scores:
    """Fractions from 0 to 1."""

    aer: float
    precision: float
    recall: float
    f: float


class Judge:
    """Counts one pair's links. `partial` ignores the links of words that the gold leaves out."""

    def __init__(self, gold: Gold, partial: bool) -> None:
        self._sure = {(source, target) for source, target in gold.sure}
        self._possible = self._sure | {(source, target) for source, target in gold.possible}
        self._sources = {source for source, _ in self._possible}
        self._targets = {target for _, target in self._possible}
        self._partial = partial

    def count(self, links: Iterable[Link]) -> tuple[int, int, int, int]:
        """|A|, |S|, |A & S| and |A & P|, for the links A, the sure S and the possible P."""
        found = set(links)
        if self._partial:
            found = {(i, j) for i, j in found if i in self._sources and j in self._targets}
        return len(found), len(self._sure), len(found & self._sure), len(found & self._possible)


def rates(counts: NDArray[Any], alpha: float) -> NDArray[np.float64]:
    """The fields of Scores along the first axis, from a Judge's counts along the last."""
    found, sure, found_sure, found_possible = np.moveaxis(counts, -1, 0)

    def ratio(part: Any, whole: Any) -> Any:
        return part / np.where(whole > 0, whole, 1)

    precision, recall = ratio(found_possible, found), ratio(found_sure, sure)
    aer = ratio(found + sure - found_sure - found_possible, found + sure)
    f = ratio(precision * recall, alpha * recall + (1 - alpha) * precision)
    return np.stack([aer, precision, recall, f])


def check_alpha(alpha: float) -> None:
    if not 0 <= alpha <= 1:
        raise VigneError(f"alpha is {alpha}; give the weight of precision, from 0 to 1")


def score(
    gold: Sequence[Gold], links: Sequence[Iterable[Link]], alpha: float, partial: bool
) -> Scores:
    check_alpha(alpha)
    counts = [Judge(one, partial).count(other) for one, other in zip(gold, links, strict=True)]
    return Scores(*rates(np.reshape(counts, (-1, 4)).sum(axis=0), alpha).tolist())
