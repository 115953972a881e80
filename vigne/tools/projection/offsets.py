"""Offsets as other programs count them: JavaScript and Java in UTF-16, Go and Rust in UTF-8."""

import unicodedata
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate

from vigne.tools.projection.annotated import Bounds

UNITS = ("code-points", "utf-16", "utf-8")


class Offsets:
    """A text's positions in one of the UNITS."""

    def __init__(self, text: str, unit: str) -> None:
        self.of_character: Sequence[int] = range(len(text) + 1)
        if unit != UNITS[0] and not text.isascii():
            codec, size = ("utf-16-le", 2) if unit == "utf-16" else ("utf-8", 1)
            sizes = (len(one.encode(codec, "surrogatepass")) // size for one in text)
            self.of_character = list(accumulate(sizes, initial=0))

    def characters(self, bounds: Bounds) -> Bounds | None:
        """None unless they are in order, and both between characters of the text."""
        start, end = (bisect_left(self.of_character, offset) for offset in bounds)
        is_inside = start <= end < len(self.of_character)
        return (start, end) if is_inside and self.counted((start, end)) == bounds else None

    def counted(self, bounds: Bounds) -> Bounds:
        return self.of_character[bounds[0]], self.of_character[bounds[1]]


def cuts_a_word(text: str, bounds: Bounds) -> bool:
    """Only letters with case count, as most scripts without it show no edges of words."""
    return any(
        edge and all(unicodedata.category(one) in ("Ll", "Lu") for one in text[edge - 1 : edge + 1])
        for edge in bounds
        if edge < len(text)
    )


def likelier_unit(text: str, spans: Sequence[Bounds]) -> str | None:
    """Another unit in which the spans are other words, and as whole as in code points or more."""

    def are_whole(some: Sequence[Bounds | None]) -> bool:
        return all(
            one and not cuts_a_word(text, one) and text[slice(*one)] == text[slice(*one)].strip()
            for one in some
        )

    # Bytes differ from code points in most text, so there they would often fit by chance.
    for unit in UNITS[1:2] if are_whole(spans) else UNITS[1:]:
        others = list(map(Offsets(text, unit).characters, spans))
        if others != spans and are_whole(others):
            return unit
    return None
