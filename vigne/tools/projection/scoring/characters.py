"""The class of each character, as bits, for a whole text at once."""

import sys
import unicodedata
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

# spelling.pxi repeats the first eight, and SCRIPT_SHIFT.
SIGN, CAPITAL, DIGIT, IDEOGRAPH, QUOTE, OPENING_BRACKET, CLOSING_BRACKET, JOINER = (
    1 << bit for bit in range(8)
)
SPACE, SMALL_LETTER, ANY_QUOTE, UNSPACED, STOP, COMMA, COLON, KNOWN = (
    1 << bit for bit in range(8, 16)
)
SCRIPT_SHIFT = 16  # the bits from here on are a hash of the script's name

UNSPACED_SCRIPTS = ("CJK", "HIRAGANA", "KATAKANA", "THAI", "LAO", "KHMER", "MYANMAR", "TIBETAN")

_classes = np.zeros(sys.maxunicode + 1, np.uint32)  # filled in as characters are met


def code_points(text: str) -> NDArray[np.uint32]:
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4")


def classify(codes: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """Return the class of each code point."""
    classes = _classes.take(codes)
    if classes.all():
        return classes
    for code in set(codes[classes == 0].tolist()):
        _classes[code] = _classify_character(chr(code))
    return _classes.take(codes)


def _classify_character(character: str) -> int:
    category, name = unicodedata.category(character), unicodedata.name(character, "")
    script = name.removeprefix("HALFWIDTH ").replace("-", " ").partition(" ")[0]
    is_sign, is_quote = category[0] in "PS", "QUOTATION" in name
    properties = {
        SIGN: is_sign,
        CAPITAL: category == "Lu",
        DIGIT: category[0] == "N",
        IDEOGRAPH: script == "CJK",
        QUOTE: is_quote and "SINGLE" not in name,  # a single one may be an apostrophe
        OPENING_BRACKET: category == "Ps" and not is_quote,
        CLOSING_BRACKET: category == "Pe" and not is_quote,
        JOINER: character in "-'’",
        SPACE: character.isspace(),
        SMALL_LETTER: category == "Ll",
        ANY_QUOTE: is_quote or "CORNER BRACKET" in name or character in "'`",
        UNSPACED: script in UNSPACED_SCRIPTS
        or (is_sign and script in ("IDEOGRAPHIC", "FULLWIDTH")),
        STOP: is_sign and name.endswith(("STOP", "DANDA", "QUESTION MARK", "EXCLAMATION MARK")),
        COMMA: is_sign and name.endswith(("COMMA", "SEMICOLON")),
        COLON: character in ":：",
        KNOWN: True,
    }
    script_hash = 0 if is_sign else crc32(script.encode()) >> SCRIPT_SHIFT
    return sum(bit for bit, is_set in properties.items() if is_set) | script_hash << SCRIPT_SHIFT
