"""Links against gold links (Och and Ney 2003). A corpus's scores come from sums of counts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vigne.io.links.alignment import Gold, Link
from vigne.runtime.errors import VigneError


@dataclass(frozen=True)
class Evaluation:
    """Fractions from 0 to 1."""

    aer: float
    precision: float
    recall: float
    f: float


class Judge:
    """Counts one pair's links. `partial` ignores the links of words that the gold leaves out."""

    def __init__(self, gold: Gold, partial: bool) -> None:
        self.sure = {(source, target) for source, target in gold.sure}
        self.possible = self.sure | {(source, target) for source, target in gold.possible}
        self._sources = {source for source, _ in self.possible}
        self._targets = {target for _, target in self.possible}
        self.is_partial = partial

    def count(self, links: Iterable[Link]) -> tuple[int, int, int, int]:
        """|A|, |S|, |A & S| and |A & P|, for the links A, the sure S and the possible P."""
        output = self.heeded(links)
        return len(output), len(self.sure), len(output & self.sure), len(output & self.possible)

    def verdicts(self, links: Sequence[Link]) -> list[tuple[bool, bool, bool]]:
        """Tell for each link on its own whether it is judged, whether sure, and whether
        possible."""
        judged = self.heeded(links)
        return [(link in judged, link in self.sure, link in self.possible) for link in links]

    def heeded(self, links: Iterable[Link]) -> set[Link]:
        if self.is_partial:
            return {(i, j) for i, j in links if i in self._sources and j in self._targets}
        return set(links)


def components(links: Iterable[Link]) -> list[tuple[set[int], set[int]]]:
    """Return the source and the target positions of each group of words that links connect."""
    partners: list[dict[int, set[int]]] = [{}, {}]
    for source, target in links:
        partners[0].setdefault(source, set()).add(target)
        partners[1].setdefault(target, set()).add(source)
    groups = []
    while partners[0]:
        group: tuple[set[int], set[int]] = set(), set()
        side, reached = 0, {next(reversed(partners[0]))}
        while reached:
            group[side].update(reached)
            reached = set().union(*map(partners[side].pop, reached)) - group[1 - side]
            side = 1 - side
        groups.append(group)
    return groups


def completed(links: Iterable[Link]) -> set[Link]:
    """Return all source-target pairs of each connected group."""
    return {link for sources, targets in components(links) for link in product(sources, targets)}


def fully_connected_counts(gold: Gold, links: Iterable[Link]) -> tuple[int, int, int, int]:
    """Return a Judge's counts after completing the links and the sure gold (Fossum et al. 2008)."""
    return Judge(Gold(list(completed(gold.sure)), gold.possible), False).count(completed(links))


def rates(counts: NDArray[Any], alpha: float) -> NDArray[np.float64]:
    """Return the fields of Evaluation along the first axis, from a Judge's counts along the
    last."""
    output, sure, sure_hits, possible_hits = np.moveaxis(counts, -1, 0)

    def ratio(part: Any, whole: Any) -> Any:
        return part / np.where(whole > 0, whole, 1)

    precision, recall = ratio(possible_hits, output), ratio(sure_hits, sure)
    aer = ratio(output + sure - sure_hits - possible_hits, output + sure)
    f = ratio(precision * recall, alpha * recall + (1 - alpha) * precision)
    return np.stack([aer, precision, recall, f])


def check_alpha(alpha: float) -> None:
    if not 0 <= alpha <= 1:
        raise VigneError(f"alpha is {alpha}; give the weight of precision, from 0 to 1")


def score(
    gold: Sequence[Gold], links: Sequence[Iterable[Link]], alpha: float, partial: bool
) -> Evaluation:
    check_alpha(alpha)
    counts = [Judge(one, partial).count(other) for one, other in zip(gold, links, strict=True)]
    return Evaluation(*rates(np.reshape(counts, (-1, 4)).sum(axis=0), alpha).tolist())
