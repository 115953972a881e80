"""Choosing a gap for each placeholder that a translation lacks, and the spaces round it."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from vigne.tools.projection.annotated import Bounds, Gap
from vigne.tools.projection.inline.parser import Element

# What is left of a gap's probability once a placeholder from elsewhere in the source has taken it.
SHARED_GAP = 0.1
# These get their values by their order, so that must stay as it is.
UNNUMBERED = re.compile(r"%[^($]*[a-zA-Z@]|\{(?:[:!].*)?\}")


class PlacedWord(NamedTuple):
    """Where a placeholder goes, and the spaces to add on either side."""

    position: int
    before: str
    after: str
    confidence: float


class WordPlacer:
    """Places the elements of one sentence that are words, given the `bounds` of the others."""

    def __init__(
        self, elements: list[Element], bounds: list[Bounds | None], source: str, target: str
    ) -> None:
        self._elements, self._bounds, self._source, self._target = elements, bounds, source, target
        self._chosen: dict[int, Gap] = {}

    def place(self, gaps: Sequence[list[Gap]], min_confidence: float) -> dict[int, PlacedWord]:
        """Return the places by element. `gaps` has each word's options; the surest go first."""
        words = [index for index, element in enumerate(self._elements) if element.is_word]
        for index, options in sorted(zip(words, gaps, strict=True), key=_best_probability):
            allowed = [
                gap._replace(probability=gap.probability * self._discount(index, gap))
                for gap in options
                if self._fits_the_tree(index, gap)
            ]
            best = max(allowed, key=lambda gap: gap.probability, default=None)
            self._chosen[index] = best or self._last_resort(index)
        self._restore_order()
        ordered = sorted(
            (gap.start, index)
            for index, gap in self._chosen.items()
            if round(gap.probability, 3) >= min_confidence
        )
        groups = ([index for _, index in group] for _, group in groupby(ordered, lambda x: x[0]))
        return dict(word for group in groups for word in self._share_gap(group))

    def _room(self, index: int) -> Bounds:
        parent = self._elements[index].parent
        end = len(self._target)
        return (0, end) if parent < 0 else self._bounds[parent] or (end, end)

    def _fits_the_tree(self, index: int, gap: Gap) -> bool:
        """Tell whether a gap is in the element's parent, and in none of its siblings."""
        room, parent = self._room(index), self._elements[index].parent
        return (
            room[0] <= gap.end
            and gap.start <= room[1]
            and not any(
                bounds and bounds[0] < gap.start and gap.end < bounds[1]
                for other, bounds in zip(self._elements, self._bounds, strict=True)
                if other.parent == parent and not other.is_loose
            )
        )

    def _discount(self, index: int, gap: Gap) -> float:
        others = [other for other, taken in self._chosen.items() if taken.start == gap.start]
        return 1 if all(self._between(index, other).isspace() for other in others) else SHARED_GAP

    def _between(self, first: int, second: int) -> str:
        """Return the source's text between two words, with a space in front."""
        start, end = sorted(self._elements[index].start for index in (first, second))
        return " " + self._source[start:end]

    def _last_resort(self, index: int) -> Gap:
        """Return the gap that the links gave the element as an empty span."""
        position = (self._bounds[index] or self._room(index))[1]
        before, after = (self._target[at : at + 1].isalnum() for at in (position - 1, position))
        return Gap(position, position, before, after, 0.0)

    def _restore_order(self) -> None:
        """Give the gaps of the unnumbered placeholders out again, from left to right."""
        elements, chosen = self._elements, dict(self._chosen)
        fixed = sorted(index for index in chosen if UNNUMBERED.fullmatch(elements[index].native))
        if len({elements[index].parent for index in fixed}) == 1:
            holders = sorted(fixed, key=lambda index: chosen[index].start)
            for index, holder in zip(fixed, holders, strict=True):
                # Two that differ, such as %s and %d, are hardly right if they had to swap.
                is_alike = elements[holder].native == elements[index].native
                probability = chosen[holder].probability * is_alike
                self._chosen[index] = chosen[holder]._replace(probability=probability)

    def _share_gap(self, group: list[int]) -> Iterator[tuple[int, PlacedWord]]:
        """Put the words of one gap among its spaces, and add the spaces that are missing."""
        previous, end = self._chosen[group[0]][:2]
        # French has no-break spaces inside its quotation marks.
        is_in_guillemets = self._target[previous - 1 : previous] == "«" and previous < end
        space = self._target[previous] if is_in_guillemets else " "
        for number, index in enumerate(group):
            gap, is_last = self._chosen[index], index == group[-1]
            is_spaced = gap.has_space_before
            if number:
                is_spaced = len(self._between(group[number - 1], index)) > 1
            position = (
                end if is_last and not gap.has_space_after else min(previous + is_spaced, end)
            )
            room = self._room(index)
            position = min(max(position, room[0]), room[1])
            before = space if is_spaced and position == previous else ""
            after = space if is_last and gap.has_space_after and position == end else ""
            yield index, PlacedWord(position, before, after, round(gap.probability, 3))
            previous = position


def _best_probability(word: tuple[int, list[Gap]]) -> float:
    return -word[1][0].probability if word[1] else 0
