"""The words of scripts without spaces, as learnt from a text: a unigram model of its units.

Learning starts from single graphemes. Each round cuts the text by the units so far, and joins
the neighbours that go together far more often than chance would have it. units.pxi has the loops.
"""

from collections.abc import Mapping
from typing import Self

from vigne.io.corpus._tokenizer import UnitTrie, find_runs, refine_units

# benchmarks/unspaced.py --fit compares settings, on the dev lines of kftt and on Thai news.
LEAST_ASSOCIATION = 0.2  # normalised pointwise mutual information: 0 by chance, 1 if inseparable
LEAST_COUNT = 3
ROUNDS = 4
MOST_GRAPHEMES = 600_000  # that are learnt from


class Units:
    """Each unit's cost, which is its negative log probability. Units are in NFC."""

    def __init__(self, costs: Mapping[str, int] | None = None) -> None:
        self.costs = costs or {}
        self.trie = UnitTrie(self.costs)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Units) and self.costs == other.costs

    def __reduce__(self) -> tuple[object, ...]:
        return Units, (self.costs,)

    @classmethod
    def learn(cls, text: bytes) -> Self:
        """Learn them from some whole lines. Text with spaces between its words gives none."""
        runs, trie = find_runs(text, MOST_GRAPHEMES), UnitTrie()
        for _ in range(ROUNDS):
            trie = refine_units(trie, runs, LEAST_COUNT, LEAST_ASSOCIATION)
        nothing_joins = MOST_GRAPHEMES + 1
        return cls(refine_units(trie, runs, nothing_joins, LEAST_ASSOCIATION).costs())
