"""Offsets as other programs count them: JavaScript and Java in UTF-16, Go and Rust in UTF-8."""

import unicodedata
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from vigne.runtime.errors import Message, StrPath, VigneError, at_line, warn
from vigne.tools.projection.annotated import Bounds, quoted

CODE_POINTS, UTF_16, UTF_8 = UNITS = ("code-points", "utf-16", "utf-8")
ENOUGH_RAGGED = 5  # spans, to tell that the offsets are off if they are also the most


class GivenSpan(NamedTuple):
    """A span's offsets as the file has them, and its own text if the file has that too."""

    bounds: Bounds
    text: object = None


class Offsets:
    """A text's positions in one of the UNITS."""

    def __init__(self, text: str, unit: str) -> None:
        self.length, self._by_character = len(text), list[int]()
        if not text.isascii() and (unit == UTF_8 or (unit == UTF_16 and max(text) > "\uffff")):
            codec, size = ("utf-16-le", 2) if unit == UTF_16 else ("utf-8", 1)
            sizes = (len(character.encode(codec, "surrogatepass")) // size for character in text)
            self._by_character = list(accumulate(sizes, initial=0))
            self.length = self._by_character[-1]

    def to_characters(self, bounds: Bounds) -> Bounds | None:
        """Return None unless the offsets are in order, and both between characters of the text."""
        if not 0 <= bounds[0] <= bounds[1] <= self.length:
            return None
        if not self._by_character:
            return bounds
        start, end = (bisect_left(self._by_character, offset) for offset in bounds)
        return (start, end) if self.from_characters((start, end)) == bounds else None

    def from_characters(self, bounds: Bounds) -> Bounds:
        if not self._by_character:
            return bounds
        return self._by_character[bounds[0]], self._by_character[bounds[1]]


class UnitFinder:
    """Finds what a file's offsets count: the unit in which they all fit, and cut fewest words."""

    def __init__(self, name: StrPath, given_unit: str | None) -> None:
        self._name, self._is_given = name, given_unit is not None
        # By the units that still fit, how many spans cut a word or have a space at an edge.
        self._ragged = dict.fromkeys([given_unit] if given_unit else UNITS, 0)
        self._first_error: VigneError | None = None
        self._first_ragged: tuple[int, str] | None = None  # a line and the text, in code points
        self._first_difference: int | None = None  # a line where UTF-16 gives other characters
        self._span_count = 0

    def add(self, line: int, text: str, spans: Sequence[GivenSpan]) -> None:
        """Weigh the spans of one line. Raises VigneError once no unit fits all so far."""
        self._span_count += len(spans)
        found: dict[str, list[Bounds]] = {}
        ragged = None
        for unit in list(self._ragged):
            if ragged is None or not text.isascii():
                try:
                    found[unit] = _checked(text, spans, Offsets(text, unit))
                except VigneError as error:
                    self._first_error = self._first_error or at_line(self._name, line, *error.args)
                    del self._ragged[unit]
                    continue
                unnamed = (b for b, span in zip(found[unit], spans, strict=True) if not span.text)
                ragged = [bounds for bounds in unnamed if _is_ragged(text, *bounds)]
            self._ragged[unit] += len(ragged)
            if ragged and not self._first_ragged:
                self._first_ragged = line, text[slice(*ragged[0])]
        if self._first_error and not self._ragged:
            raise self._first_error
        if self._first_difference is None and found.get(UTF_16) not in (
            None,
            found.get(CODE_POINTS),
        ):
            self._first_difference = line

    def unit(self) -> str:
        """Return the unit, once all lines have been added. Raises VigneError if it is unclear."""
        ragged = self._ragged
        best = min(ragged, key=ragged.__getitem__)
        if self._is_given:
            return best
        if self._first_ragged and ragged[best] >= max(ENOUGH_RAGGED, self._span_count / 2):
            line, text = self._first_ragged
            problem = (
                "most spans cut a word, as {} does here; count from 0 in each line's own text, "
                "with the end excluded, or pass {offset_unit} if that is meant"
            )
            raise at_line(self._name, line, Message(problem, quoted(text), offset_unit=best))
        is_tied = best == CODE_POINTS and ragged.get(UTF_16) == ragged[best]
        if is_tied and self._first_difference is not None:
            problem = (
                "the offsets fit both code points and UTF-16, which give other words here; "
                "say which they count with {offset_unit}"
            )
            raise at_line(self._name, self._first_difference, Message(problem))
        if best != CODE_POINTS:
            warn([f"{self._name}: its offsets fit {best.upper()}, and are read and written so"])
        return best


def _checked(text: str, spans: Sequence[GivenSpan], offsets: Offsets) -> list[Bounds]:
    """Return the characters of each span."""
    remedy = (
        "count Unicode code points from 0, with the end excluded, or name a unit with {offset_unit}"
    )
    characters = []
    for number, span in enumerate(spans, 1):
        if not (bounds := offsets.to_characters(span.bounds)):
            problem = "span {} is {}:{}, which is no run of characters in a text of length {}; "
            raise VigneError(Message(problem + remedy, number, *span.bounds, offsets.length))
        if span.text is not None and span.text != (covered := text[slice(*bounds)]):
            problem = 'span {} covers {}, which is not its "text"; '
            raise VigneError(Message(problem + remedy, number, quoted(covered)))
        characters.append(bounds)
    return characters


def _is_ragged(text: str, start: int, end: int) -> bool:
    """Only letters with case can show a cut, as most scripts without it show no edges of words."""
    if start < end and (text[start].isspace() or text[end - 1].isspace()):
        return True
    for around in text[start - 1 : start + 1], text[end - 1 : end + 1]:
        if around[1:] and around.isalpha() and {*map(unicodedata.category, around)} <= {"Ll", "Lu"}:
            return True
    return False
