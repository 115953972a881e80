"""One sentence pair, in the form that the terminal, the pages and the figures all draw from."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

from wcwidth import wcwidth

from vigne.io.links.alignment import Gold, Link
from vigne.io.links.spans import Span
from vigne.tuning.evaluation.metrics import Judge

# Characters that could steer a terminal, turn the text around them, or make XML invalid.
CONTROLS = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufffe\uffff]")
# The scripts that put no spaces between words. search.js has the same ranges.
UNSPACED = re.compile(
    "[\u0e00-\u109f\u1780-\u17ff\u1950-\u19df\u1a20-\u1aaf\u1b00-\u1b7f\u3005-\u3007\u3040-\u30ff"
    "\u3400-\ua4cf\ua980-\ua9df\uf900-\ufaff\uff66-\uff9f\U00020000-\U0003ffff]"
)
KANA = re.compile("[\u3041-\u3096]")  # which tells Japanese from Chinese
WIDEST_LABEL = 40  # terminal columns


class Cell(NamedTuple):
    """A cell of a pair's grid.

    Its kind is "link", "wrong" (a link that the gold lacks), "missed" (a sure gold link that was
    not made), "possible" (a possible one that was not made) or "weak" (only some probability).
    """

    source: int
    target: int
    probability: float
    kind: str

    @property
    def is_link(self) -> bool:
        return self.kind in ("link", "wrong")


class Sentence(NamedTuple):
    """One side of a pair, cut into labels: the tokens or whole words that links join."""

    labels: list[str]
    gaps: list[str]  # the text before each label, and after the last
    words: list[int]  # for each label, the position of its word between spaces
    spans: list[Span]  # for each label, its character offsets in the user's line

    @classmethod
    def from_line(cls, line: str, token_spans: Sequence[int]) -> Self:
        """Cut a line by the word position, start and end of each label. Runs of spaces shrink."""
        spans = list(zip(token_spans[1::3], token_spans[2::3], strict=True))
        edges = [0, *(edge for span in spans for edge in span), len(line)]
        pieces = [line[start:end] for start, end in pairwise(edges)]
        gaps = [re.sub("[ \t]+", " ", gap) for gap in pieces[::2]]
        gaps[0] = gaps[0].lstrip(" ")
        gaps[-1] = gaps[-1].rstrip(" ")
        return cls(pieces[1::2], gaps, list(token_spans[::3]), spans)

    @property
    def text(self) -> str:
        return self.join(self.labels)

    @property
    def has_unspaced_words(self) -> bool:
        """Whether it has words that positions between spaces cannot tell apart, as in Japanese."""
        labels = zip(self.labels, self.words, strict=True)
        words = [word for label, word in labels if UNSPACED.search(label)]
        return len(set(words)) < len(words)

    def join(self, labels: Iterable[str]) -> str:
        """Return the text with other labels in place of its own."""
        return "".join(gap + label for gap, label in zip(self.gaps, [*labels, ""], strict=True))


class Pair(NamedTuple):
    """Two sentences and the cells between them."""

    source: Sentence
    target: Sentence
    cells: list[Cell]  # sorted
    line: int | None = None  # from 0
    score: float = 0.0
    expected_error: float = 0.0  # see labelling.expected_errors
    gold: Gold | None = None  # between labels, if the pair was reviewed
    origin: str = ""  # its file and id in a catalogue or translation memory
    marked: Sequence[Collection[int]] = ((), ())  # by side: labels looked up, and their partners

    @property
    def sides(self) -> tuple[Sentence, Sentence]:
        return self.source, self.target

    @property
    def title(self) -> str:
        if self.line is None:
            return ""
        origin = f", {visible(self.origin)}" if self.origin else ""
        return f"line {self.line + 1}, score {self.score:.2f}{origin}"

    @property
    def errors(self) -> str:
        """The counts of errors against the gold, worded to follow the title."""
        if self.gold is None:
            return ""
        kinds = Counter(cell.kind for cell in self.cells)
        return f", {kinds['wrong']} wrong, {kinds['missed']} missed"


def classify_cells(
    probabilities: Mapping[Link, float], links: Collection[Link], gold: Gold | None, partial: bool
) -> list[Cell]:
    """Return the cells that have a link, a probability or gold. `partial` is about the gold."""
    kinds = dict.fromkeys(probabilities, "weak")
    if gold is not None:
        kinds |= dict.fromkeys(gold.possible, "possible") | dict.fromkeys(gold.sure, "missed")
    judge = gold and Judge(gold, partial)
    for link in links:
        judged, _, _, allowed = judge.count([link]) if judge else (0, 0, 0, 0)
        kinds[link] = "wrong" if judged > allowed else "link"
    return [Cell(*link, probabilities.get(link, 0), kinds[link]) for link in sorted(kinds)]


def format_gold(gold: Gold, spans: Sequence[Sequence[Span]] | None = None) -> str:
    """Write a line of a gold file. If there are `spans`, by side, the positions index those."""

    def name(side: int, position: int) -> str:
        return "{}:{}".format(*spans[side][position]) if spans else str(position)

    sure = set(gold.sure)
    links = sorted(sure.union(gold.possible))
    texts = (name(0, i) + ("-" if (i, j) in sure else "?") + name(1, j) for i, j in links)
    return " ".join(texts) or "-"


def visible(text: str) -> str:
    """Spell control characters out, as in <U+001B>."""
    return CONTROLS.sub(lambda control: f"<U+{ord(control[0]):04X}>", text)


def clip_label(label: str) -> str:
    """Make a label visible and cut it to WIDEST_LABEL, since a wide one widens its whole column."""
    start = visible(label[: 4 * WIDEST_LABEL])  # this leaves room for accents, which have no width
    ends = list(accumulate(max(wcwidth(character), 0) for character in start))
    if len(label) <= 4 * WIDEST_LABEL and max(ends, default=0) <= WIDEST_LABEL:
        return start
    return start[: sum(end <= WIDEST_LABEL - 3 for end in ends)] + "..."


def format_count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def is_right_to_left(text: str) -> bool:
    """Judge by most of the letters, since a sentence may well start with a foreign name."""
    if text.isascii():
        return False
    kinds = Counter(map(unicodedata.bidirectional, text))
    return kinds["R"] + kinds["AL"] > kinds["L"]
