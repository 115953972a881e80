"""The tokeniser in plain Python. Stored models rely on its tokens, so the compiled one must agree.

The patterns here work on a word's kinds, a letter for each of its characters.
"""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from vigne.io.corpus.placeholders import PLACEHOLDER

LONGEST = 24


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
        self[code] = self.find_kind(chr(code))
        return self[code]

    def find_kind(self, character: str) -> str:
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

    def find_kind(self, character: str) -> str:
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
        return super().find_kind(character)


_PLAIN_KINDS, _KINDS = _PlainKinds(), _Kinds()


def split_word(word, costs=None, placeholders=False):
    """Without the `costs` of units, each Chinese or Japanese character is a token."""
    pattern, table = (PLAIN_TOKEN, _PLAIN_KINDS) if costs is None else (TOKEN_OR_RUN, _KINDS)
    kinds, spans, start = word.translate(table), [], 0
    while token := pattern.search(kinds, start):
        if placeholders and (placeholder := PLACEHOLDER.match(word, token.start())):
            spans.append(placeholder.span())
        elif token.lastindex:
            edges, graphemes = _graphemes(word, token)
            ends = cheapest_ends(graphemes, costs)
            spans += pairwise([edges[0], *(edges[end] for end in ends)])
        else:
            spans.append(token.span())
        start = spans[-1][1]
    return spans or [(0, len(word))]


def cheapest_ends(graphemes, costs):
    """After how many graphemes each unit ends. Of equally cheap last units, the longer wins."""
    best, unknown = [(0, [])], max(costs.values(), default=0) + 100
    for end in range(1, len(graphemes) + 1):
        choices = []
        for start, (total, ends) in enumerate(best):
            cost = costs.get(
                "".join(graphemes[start:end]), unknown if end == start + 1 else math.inf
            )
            choices.append((total + cost, start, [*ends, end]))
        best.append(min(choices)[::2])
    return best[-1][1]


def learn_costs(text, rounds, least_count, least_association):
    costs, runs = {}, list(unspaced_runs(text))
    for number in range(rounds + 1):
        cuts = [
            ["".join(run[a:b]) for a, b in pairwise([0, *cheapest_ends(run, costs)])]
            for run in runs
        ]
        counts, joined = Counter(unit for cut in cuts for unit in cut), Counter()
        total = counts.total()
        for (left, right), count in Counter(pair for cut in cuts for pair in pairwise(cut)).items():
            unit = left + right
            is_too_long = len(unit) > (3 if unit[0].translate(_KINDS) == "h" else LONGEST)
            if number < rounds and count >= least_count and not is_too_long:
                information = math.log(count * total / (counts[left] * counts[right]))
                if information > least_association * math.log(total / count):
                    joined[unit] += count
        counts += joined
        costs = {
            unit: round(100 * math.log(counts.total() / count))
            for unit, count in counts.items()
            if count > 1 and len(unit) <= LONGEST
        }
    return costs


def unspaced_runs(text: str) -> Iterator[list[str]]:
    """The graphemes of each run of an unspaced script."""
    runs = TOKEN_OR_RUN.finditer(text.translate(_KINDS))
    yield from (_graphemes(text, run)[1] for run in runs if run[1])


def _graphemes(text: str, run: re.Match[str]) -> tuple[list[int], list[str]]:
    """Their edges in `text`, and their composed forms."""
    edges = [run.start(), *(one.end() for one in GRAPHEME.finditer(run.string, *run.span()))]
    return edges, [unicodedata.normalize("NFC", text[a:b]) for a, b in pairwise(edges)]
