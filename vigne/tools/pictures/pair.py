"""One pair as it is drawn, whatever draws it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

from wcwidth import wcwidth

from vigne.io.links.alignment import Gold, Link
from vigne.tuning.evaluation.metrics import Judge

# What could steer a terminal, or turn the text around it.
CONTROLS = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
WIDEST_LABEL = 40  # columns


class Cell(NamedTuple):
    """Its kind is "link", "wrong" (a link against the gold), "missed" (a sure gold link),
    "possible" (a possible one, not made), or "weak" (no link, but it has some probability)."""

    source: int
    target: int
    probability: float
    kind: str

    @property
    def is_link(self) -> bool:
        return self.kind in ("link", "wrong")


class Sentence(NamedTuple):
    """A side of a pair, cut into the labels of a grid's rows or columns: tokens, or whole words."""

    labels: list[str]
    gaps: list[str]  # the user's text before each label, and after the last
    words: list[int]  # for each label, the position of its word between spaces

    @classmethod
    def of_words(cls, words: list[str]) -> Self:
        gaps = ["", *[" "] * (len(words) - 1), ""] if words else [""]
        return cls(words, gaps, list(range(len(words))))

    @classmethod
    def of_tokens(cls, line: str, tokens: list[str], words: list[int], by_words: bool) -> Self:
        """From a line and the tokens that it was cut into. `by_words` joins them again."""
        spans: list[tuple[int, int]] = []
        positions: list[int] = []
        end = 0
        for token, word in zip(tokens, words, strict=True):
            start = line.index(token, end)
            end = start + len(token)
            if by_words and positions[-1:] == [word]:
                spans[-1] = spans[-1][0], end
            else:
                spans.append((start, end))
                positions.append(word)
        edges = [0, *(edge for span in spans for edge in span), len(line)]
        pieces = [line[start:end] for start, end in pairwise(edges)]
        return cls(pieces[1::2], [re.sub("[ \t]+", " ", gap) for gap in pieces[::2]], positions)

    @property
    def text(self) -> str:
        return self.joined(self.labels)

    def joined(self, labels: Iterable[str]) -> str:
        """The text, with other labels in place of its own."""
        return "".join(gap + label for gap, label in zip(self.gaps, [*labels, ""], strict=True))


class Pair(NamedTuple):
    """Its `doubt` is as in `link_doubts`. Without `is_judged` it has no gold."""

    source: Sentence
    target: Sentence
    cells: list[Cell]  # sorted
    line: int | None = None  # from 0
    score: float = 0.0
    doubt: float = 0.0
    is_judged: bool = False
    found: Sequence[Collection[int]] = ((), ())  # by side: labels looked up, and their partners

    @property
    def sides(self) -> tuple[Sentence, Sentence]:
        return self.source, self.target

    @property
    def title(self) -> str:
        return "" if self.line is None else f"line {self.line + 1}, score {self.score:.2f}"

    @property
    def errors(self) -> str:
        """What follows the title."""
        kinds = Counter(cell.kind for cell in self.cells)
        return f", {kinds['wrong']} wrong, {kinds['missed']} missed" if self.is_judged else ""


def cells_of(
    probabilities: Mapping[Link, float], links: Collection[Link], gold: Gold | None, partial: bool
) -> list[Cell]:
    kinds = dict.fromkeys(probabilities, "weak")
    if gold is not None:
        kinds |= dict.fromkeys(gold.possible, "possible") | dict.fromkeys(gold.sure, "missed")
    judge = gold and Judge(gold, partial)
    for link in links:
        counted, _, _, right = judge.count([link]) if judge else (0, 0, 0, 0)
        kinds[link] = "wrong" if counted > right else "link"
    return [Cell(*link, probabilities.get(link, 0), kinds[link]) for link in sorted(kinds)]


def visible(text: str) -> str:
    return CONTROLS.sub(lambda found: f"<U+{ord(found[0]):04X}>", text)


def clipped(label: str) -> str:
    """Visible, and no wider than WIDEST_LABEL, since one wide label widens all of its column."""
    start = visible(label[: 4 * WIDEST_LABEL])  # which leaves room for accents, that have no width
    ends = list(accumulate(max(wcwidth(character), 0) for character in start))
    if len(label) <= 4 * WIDEST_LABEL and max(ends, default=0) <= WIDEST_LABEL:
        return start
    return start[: sum(end <= WIDEST_LABEL - 3 for end in ends)] + "..."


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def is_right_to_left(text: str) -> bool:
    """By most of its letters, since a sentence may well start with a foreign name."""
    if text.isascii():
        return False
    kinds = Counter(map(unicodedata.bidirectional, text))
    return kinds["R"] + kinds["AL"] > kinds["L"]
