"""Where the tokens of a word of raw text start and end.

The patterns here work on a word's kinds, a letter for each of its characters.
"""

import re
import unicodedata
from collections.abc import Iterator
from itertools import islice, pairwise

from vigne.io.corpus.units import LONGEST, Units

Span = tuple[int, int]

# By the start of a character's Unicode name.
IDEOGRAPHS = ("CJK", "IDEOGRAPHIC")
KATAKANA = ("KATAKANA", "HALFWIDTH KATAKANA")
BY_CHARACTER = (*IDEOGRAPHS, *KATAKANA, "HIRAGANA")
UNSPACED = (
    *("HIRAGANA", "THAI", "LAO", "KHMER", "MYANMAR", "TAI ", "NEW TAI LUE", "YI "),
    *("JAVANESE", "BALINESE"),
)

# Unicode's properties that `unicodedata` lacks.
EXTENDERS = "\u0e33\u0eb3\uff9e\uff9f\U0001f3fb\U0001f3fc\U0001f3fd\U0001f3fe\U0001f3ff"
BEFORE_THEIR_CONSONANT = "เแโใไເແໂໃໄ"
TSHEGS = "\u0f0b\u0f0c"  # which end Tibetan syllables
VIRAMA = 9  # a combining class

# A word, with hyphens inside it and points inside a number, or else one character. Either takes
# its accents along. The word is matched up to its end, as a repeated group needs memory per letter.
PLAIN_TOKEN = re.compile(r"[w0][w0m.-]*?(?![w0m]|-[w0]|(?<=0)\.0)|[^ ]m*")

# The same, but that a run of one unspaced script is a group, and that emoji stay whole.
TOKEN_OR_RUN = re.compile(
    r"(h[hmvj]*|[up][upmvj]*|t[tsmvj]*)|k[kmvj]*"
    r"|[w0][w0mvj.-]*?(?![w0mvj]|-[w0]|(?<=0)\.0)|(?:ff|[^ ])(?:jx|[mvj])*"
)
# What no unit cuts: a grapheme, with any consonants stacked under it, or a Tibetan syllable.
GRAPHEME = re.compile(r"t[tmvj]*(?:s[smvj]*)?|(?:p[mvj]*)*.(?:vu|[mvj])*")


class _PlainKinds(dict[int, str]):
    """A table for str.translate: w letter, 0 digit, m accent, space, - and . or else x."""

    def __missing__(self, code: int) -> str:
        self[code] = self.kind_of(chr(code))
        return self[code]

    def kind_of(self, character: str) -> str:
        category = unicodedata.category(character)
        if character.isspace():
            return " "
        if category[0] == "M" or category == "Cf":
            return "m"
        if unicodedata.name(character, "").startswith(BY_CHARACTER):
            return "x"
        if character in "-.,":
            return "-" if character == "-" else "."
        return {"L": "w", "N": "0"}.get(category[0], "x")


class _Kinds(_PlainKinds):
    """More finely: h ideograph, k katakana, t Tibetan letter, s tsheg, u other unspaced letter,
    p vowel before its consonant, v virama, j joiner, f half a flag."""

    def kind_of(self, character: str) -> str:
        name = unicodedata.name(character, "")
        for characters, kind in (
            ("\N{ZERO WIDTH SPACE}", " "),
            ("\N{ZERO WIDTH JOINER}", "j"),
            (EXTENDERS, "m"),
            (BEFORE_THEIR_CONSONANT, "p"),
            (TSHEGS, "s"),
        ):
            if character in characters:
                return kind
        if unicodedata.combining(character) == VIRAMA:
            return "v"
        if name.startswith("REGIONAL INDICATOR"):
            return "f"
        if character.isalpha():
            for scripts, kind in (
                (IDEOGRAPHS, "h"),
                (KATAKANA, "k"),
                ("TIBETAN", "t"),
                (UNSPACED, "u"),
            ):
                if name.startswith(scripts):
                    return kind
        return super().kind_of(character)


_PLAIN_KINDS, _KINDS = _PlainKinds(), _Kinds()


def token_spans(word: str, units: Units | None = None) -> list[Span]:
    """A word has at least one token. Without `units`, each Chinese or Japanese character is one,
    and a run of any other letters."""
    if word.isascii() and word.isalnum():
        return [(0, len(word))]
    if units is None:
        spans = [token.span() for token in PLAIN_TOKEN.finditer(word.translate(_PLAIN_KINDS))]
        return spans or [(0, len(word))]
    spans = []
    for token in TOKEN_OR_RUN.finditer(word.translate(_KINDS)):
        if token[1] and len(token[1]) > 1:
            edges, graphemes = _graphemes(word, token)
            spans += pairwise([edges[0], *(edges[end] for end in units.ends(graphemes))])
        else:
            spans.append(token.span())
    return spans or [(0, len(word))]


def has_more_tokens(text: str, units: Units | None, limit: int) -> bool:
    """Whether it surely has more than `limit`, which takes far less work than cutting it."""
    pattern, table = (PLAIN_TOKEN, _PLAIN_KINDS) if units is None else (TOKEN_OR_RUN, _KINDS)
    kinds, tokens = text.translate(table), 0
    for token in pattern.finditer(kinds):
        run = GRAPHEME.finditer(kinds, *token.span()) if token.lastindex else ()
        tokens += max(1, sum(1 for _ in islice(run, (limit + 1) * LONGEST)) // LONGEST)
        if tokens > limit:
            return True
    return False


def unspaced_runs(text: str) -> Iterator[list[str]]:
    """The graphemes of each run of an unspaced script."""
    if unspaced_letters(text):
        runs = TOKEN_OR_RUN.finditer(text.translate(_KINDS))
        yield from (_graphemes(text, run)[1] for run in runs if run[1])


def unspaced_letters(text: str) -> int:
    return 0 if text.isascii() else sum(map(text.translate(_KINDS).count, "hktup"))


def _graphemes(text: str, run: re.Match[str]) -> tuple[list[int], list[str]]:
    """Their edges in `text`, and their composed forms."""
    edges = [run.start(), *(one.end() for one in GRAPHEME.finditer(run.string, *run.span()))]
    return edges, [unicodedata.normalize("NFC", text[a:b]) for a, b in pairwise(edges)]
