"""The words of scripts without spaces, as learnt from a text: a unigram model of its units.

Learning starts from single graphemes. Each round cuts the text by the units so far, and joins
the neighbours that go together far more often than chance would have it.
"""

import math
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Self

from vigne.io.corpus._units import cheapest_ends
from vigne.runtime.caching import once

# benchmarks/unspaced.py --fit compares settings, on the dev lines of kftt and on Thai news.
LEAST_ASSOCIATION = 0.2  # normalised pointwise mutual information: 0 by chance, 1 if inseparable
LEAST_COUNT = 3
ROUNDS = 4
MOST_IDEOGRAPHS = 3  # each is a morpheme, and longer runs are compounds of words

LONGEST = 24  # characters
COST_STEPS = 100  # to a nat; whole numbers add up alike on every machine


class Units:
    """Each unit's cost, which is its negative log probability. Units are in NFC."""

    def __init__(self, costs: Mapping[str, int] | None = None) -> None:
        self.costs = costs or {}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Units) and self.costs == other.costs

    def __reduce__(self) -> tuple[object, ...]:
        return Units, (self.costs,)

    @classmethod
    def learnt(cls, runs: Sequence[list[str]]) -> Self:
        """From stretches of text between spaces and punctuation, each a list of graphemes."""
        units = cls()
        for _ in range(ROUNDS):
            cut = list(map(units.cut, runs))
            counts = Counter(unit for run in cut for unit in run)
            units = cls._of_counts(counts + _joined(cut, counts))
        return cls._of_counts(Counter(unit for run in runs for unit in units.cut(run)))

    def ends(self, graphemes: list[str]) -> list[int]:
        """After how many graphemes each unit of a run ends."""
        return cheapest_ends(graphemes, self._with_prefixes, self._unknown)

    def cut(self, graphemes: list[str]) -> list[str]:
        if not self.costs:
            return graphemes
        return ["".join(graphemes[a:b]) for a, b in pairwise([0, *self.ends(graphemes)])]

    @classmethod
    def _of_counts(cls, counts: Counter[str]) -> Self:
        total = counts.total()
        return cls(
            {
                unit: round(COST_STEPS * math.log(total / count))
                for unit, count in counts.most_common()
                if count > 1 and len(unit) <= LONGEST
            }
        )

    @once
    def _with_prefixes(self) -> dict[str, int]:
        prefixes = (unit[:end] for unit in self.costs for end in range(1, len(unit)))
        return {**dict.fromkeys(prefixes, -1), **self.costs}

    @once
    def _unknown(self) -> int:
        return max(self.costs.values(), default=0) + COST_STEPS


def _joined(runs: Iterable[list[str]], counts: Counter[str]) -> Counter[str]:
    """The pairs of neighbours that are to be tried as units, with their counts."""
    total, joined = counts.total(), Counter[str]()
    for (left, right), count in Counter(pair for run in runs for pair in pairwise(run)).items():
        if count >= LEAST_COUNT and not _is_compound(left + right):
            information = math.log(count * total / (counts[left] * counts[right]))
            if information > LEAST_ASSOCIATION * math.log(total / count):
                joined[left + right] += count
    return joined


def _is_compound(unit: str) -> bool:
    return len(unit) > MOST_IDEOGRAPHS and unicodedata.name(unit[0], "").startswith("CJK")
