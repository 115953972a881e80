"""A phrase's translations, counted, with the lines that are to serve as examples."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from vigne.io.links.alignment import SIDES
from vigne.runtime.words import fold
from vigne.tools.pictures.pair import clipped, counted
from vigne.tools.pictures.phrase import Occurrence

Rank = tuple[float, ...]  # of a pair in the chosen order, lowest first


@dataclass(frozen=True)
class Translation:
    """What the words that were looked up are linked to.

    side    "source" or "target": where those words stand
    text    the linked words of the other side, in their commonest spelling; empty for no link
    count   how many times
    lines   the pairs in which, counted from 0
    """

    side: str
    text: str
    count: int
    lines: list[int] = field(repr=False)


class Example(NamedTuple):
    rank: Rank
    line: int
    positions: list[list[int]]  # as in Occurrence


class Entry(NamedTuple):
    translation: Translation
    examples: list[Example]

    @property
    def label(self) -> str:
        return " ".join(map(clipped, self.translation.text.split(" "))) or "(no link)"


class Listing(NamedTuple):
    """The translations of the phrase where it stands on one side, the commonest first."""

    phrase: str
    side: str
    entries: list[Entry]

    @property
    def total(self) -> int:
        return sum(entry.translation.count for entry in self.entries)

    @property
    def title(self) -> str:
        pairs = len({line for entry in self.entries for line in entry.translation.lines})
        times = f"{counted(self.total, 'time')} in {counted(pairs, 'pair')}"
        return f"{self.phrase}, in the {self.side}: {times}"

    @property
    def illustrated(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.examples]

    @property
    def remainder(self) -> str:
        """What is said of the others."""
        counts = [entry.translation.count for entry in self.entries if not entry.examples]
        rest = f"{counted(len(counts), 'translation')} over the limit"
        return f"{rest}, {counted(sum(counts), 'time')} in all" if counts else ""


@dataclass
class _Tally:
    spellings: Counter[str] = field(default_factory=Counter)
    lines: list[int] = field(default_factory=list)
    examples: list[Example] = field(default_factory=list)


class Concordance:
    """It takes the occurrences in the order of their lines, and keeps up to `limit` examples."""

    def __init__(self, phrase: str, limit: int | None) -> None:
        self._phrase, self._limit = phrase, limit
        self._tallies: dict[tuple[int, bytes], _Tally] = defaultdict(_Tally)

    def add(self, line: int, rank: Rank, occurrence: Occurrence) -> None:
        tally = self._tallies[occurrence.side, fold(occurrence.translation.encode())]
        tally.spellings[occurrence.translation] += 1
        if tally.lines[-1:] != [line]:
            tally.lines.append(line)
            tally.examples.append(Example(rank, line, occurrence.positions))
            if self._limit and len(tally.examples) > 2 * self._limit:
                tally.examples = sorted(tally.examples)[: self._limit]

    def listings(self) -> list[Listing]:
        """The translations take turns at the examples, so that rare ones get theirs too."""
        entries: list[Entry] = []
        turns: list[tuple[int, int, Example]] = []
        by_count = sorted(self._tallies.items(), key=lambda item: -item[1].spellings.total())
        for (side, _), tally in by_count:
            [(text, _)] = tally.spellings.most_common(1)
            turns += ((turn, len(entries), one) for turn, one in enumerate(sorted(tally.examples)))
            translation = Translation(SIDES[side], text, tally.spellings.total(), tally.lines)
            entries.append(Entry(translation, []))
        for _, index, example in sorted(turns)[: self._limit]:
            entries[index].examples.append(example)
        listings = (
            Listing(self._phrase, side, [one for one in entries if one.translation.side == side])
            for side in SIDES
        )
        return sorted((one for one in listings if one.entries), key=lambda one: -one.total)
