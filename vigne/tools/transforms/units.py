"""The pieces that the words of unspaced text are made of.

A unit is a character with its accents. As in Unicode's default word boundaries, a run of katakana
is one, and so is a run of digits and of letters that have case. A space is a unit too, which
no word holds.
"""

import unicodedata
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from vigne.io.corpus.tokens import Block, Tokenizer
from vigne.io.formats.lines import decode
from vigne.runtime.errors import Fault

SPACE = "\N{NO-BREAK SPACE}"  # which stays a token
END, BLANK, MARK, CASED, DIGIT, KATAKANA, HYPHEN, POINT, LETTER, OTHER = range(10)


@cache
def find_kind(character: str) -> int:
    category = unicodedata.category(character)
    if character.isspace():
        return END if character == "\n" else BLANK
    if category[0] == "M" or (category == "Cf" and character != "\N{ZERO WIDTH SPACE}"):
        return MARK
    if category[0] == "L" and "KATAKANA" in unicodedata.name(character, ""):
        return KATAKANA
    kinds = {"Lu": CASED, "Ll": CASED, "Lt": CASED, "Nd": DIGIT, "Lo": LETTER, "Lm": LETTER}
    return {"-": HYPHEN, ".": POINT, ",": POINT}.get(character, kinds.get(category, OTHER))


def may_join(unit: bytes) -> bool:
    return find_kind(unit.decode()[0]) == LETTER


def spaced_out(text: str) -> bytes:
    """Whole lines, with a space between their units."""
    codes = np.frombuffer(text.encode("utf-32-le"), "<u4")
    table = np.zeros(codes.max(initial=0) + 1, np.uint8)
    table[codes] = 1
    present = np.flatnonzero(table)
    table[present] = [find_kind(chr(code)) for code in present.tolist()]
    kinds = table[codes]
    codes = np.where(kinds == BLANK, ord(SPACE), codes)

    # The line feed at the end stands before the first character too.
    firsts = np.flatnonzero((kinds != MARK) | (np.roll(kinds, 1) <= BLANK))
    kinds = kinds[firsts]
    before, after = np.roll(kinds, 1), np.roll(kinds, -1)
    in_word = (kinds == CASED) | (kinds == DIGIT)
    in_word |= (kinds == HYPHEN) & np.roll(in_word, 1) & np.roll(in_word, -1)
    in_word |= (kinds == POINT) & (before == DIGIT) & (after == DIGIT)
    goes_on = in_word & np.roll(in_word, 1) | (kinds == before) & np.isin(kinds, [KATAKANA, BLANK])
    return np.insert(codes, firsts[~goes_on], ord(" ")).tobytes().decode("utf-32-le").encode()


@dataclass(frozen=True)
class UnitTokenizer(Tokenizer):
    """Cuts the side `unspaced` into units, and leaves the other one to `other`."""

    unspaced: int = 0
    other: Tokenizer = field(default_factory=Tokenizer)

    def block(self, side: int, text: bytes) -> Block:
        if side != self.unspaced:
            return self.other.block(side, text)._replace(token_spans=None)
        try:
            units = spaced_out(decode(text))
        except Fault as fault:
            raise Fault(fault.line, fault.problem, side) from None
        return Tokenizer(skip_long=self.other.skip_long).block(side, units)._replace(odd_space=None)
