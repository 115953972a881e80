"""A phrase's translations, counted, with the lines that are to serve as examples."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from vigne.io.links.alignment import SIDES
from vigne.runtime.words import fold
from vigne.tools.pictures.pair import clip_label, format_count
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
    """A pair that shows one translation."""

    rank: Rank
    line: int
    positions: list[list[int]]  # as in Occurrence


class Entry(NamedTuple):
    """A translation with the examples that were kept for it."""

    translation: Translation
    examples: list[Example]

    @property
    def label(self) -> str:
        return " ".join(map(clip_label, self.translation.text.split(" "))) or "(no link)"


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
        times = f"{format_count(self.total, 'time')} in {format_count(pairs, 'pair')}"
        return f"{self.phrase}, in the {self.side}: {times}"

    @property
    def illustrated(self) -> list[Entry]:
        """The entries that have an example."""
        return [entry for entry in self.entries if entry.examples]

    @property
    def remainder(self) -> str:
        """A line that sums up the entries without an example, if there are any."""
        counts = [entry.translation.count for entry in self.entries if not entry.examples]
        rest = f"{format_count(len(counts), 'translation')} over the limit"
        return f"{rest}, {format_count(sum(counts), 'time')} in all" if counts else ""


@dataclass
class _Tally:
    spellings: Counter[str] = field(default_factory=Counter)
    lines: list[int] = field(default_factory=list)
    examples: list[Example] = field(default_factory=list)


class Concordance:
    """Counts a phrase's translations, and keeps up to `limit` examples of them."""

    def __init__(self, phrase: str, limit: int | None) -> None:
        self._phrase, self._limit = phrase, limit
        self._tallies: dict[tuple[int, bytes], _Tally] = defaultdict(_Tally)

    def add(self, line: int, rank: Rank, occurrence: Occurrence) -> None:
        """Count an occurrence. They must come in the order of their lines."""
        tally = self._tallies[occurrence.side, fold(occurrence.translation.encode())]
        tally.spellings[occurrence.translation] += 1
        if tally.lines[-1:] != [line]:
            tally.lines.append(line)
            tally.examples.append(Example(rank, line, occurrence.positions))
            if self._limit and len(tally.examples) > 2 * self._limit:
                tally.examples = sorted(tally.examples)[: self._limit]

    def listings(self) -> list[Listing]:
        """Return each side's listing. Translations take turns at examples, so rare ones get one."""
        entries: list[Entry] = []
        turns: list[tuple[int, int, Example]] = []
        by_count = sorted(self._tallies.items(), key=lambda item: -item[1].spellings.total())
        for (side, _), tally in by_count:
            [(text, _)] = tally.spellings.most_common(1)
            examples = enumerate(sorted(tally.examples))
            turns += ((turn, len(entries), example) for turn, example in examples)
            translation = Translation(SIDES[side], text, tally.spellings.total(), tally.lines)
            entries.append(Entry(translation, []))
        for _, index, example in sorted(turns)[: self._limit]:
            entries[index].examples.append(example)
        listings = (
            Listing(self._phrase, side, [e for e in entries if e.translation.side == side])
            for side in SIDES
        )
        return sorted((side for side in listings if side.entries), key=lambda side: -side.total)
