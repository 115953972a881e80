"""What the formats of annotated text have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Self

from vigne.runtime.errors import StrPath, warn

Bounds = tuple[int, int]
Span = tuple[int, int, int]  # start, end, and an earlier span that holds it or else -1


class Sentence(NamedTuple):
    line: int  # where it starts in its file, from 0
    text: str  # without markup
    details: Any  # whatever its format needs to write the translation
    is_blank: bool = False  # an empty line, without even markup


class Placed(NamedTuple):
    """A translation, and what its links say. All positions are in characters."""

    text: str
    tokens: list[Bounds]
    partners: list[int]  # for each token, where its likeliest source token starts, or -1
    layers: list[list[Bounds | None]]  # as Markup.layers, with None for a span that has no place
    confidences: list[list[float]]  # likewise


class ProjectedSpan(NamedTuple):
    start: int
    end: int
    label: Any
    confidence: float


class _Projection(NamedTuple):
    text: str
    value: Any
    notes: list[str]


class Projection(_Projection):
    """An annotated translation. It unpacks as `text`, `value` and `notes`.

    `text` is what `vigne project` writes for it, and `value` is the same in the form of the
    source's item. `notes` say, with the source's line, what could not be placed or was mended.
    `spans` has the `start`, `end`, `label` and `confidence` of each placed span that is not
    empty. They count tokens if the labels are on tokens, and otherwise characters.
    """

    # Named here too, so that the public class lists all its fields as its own.
    text, value, notes = map(vars(_Projection).__getitem__, _Projection._fields)
    spans: Sequence[ProjectedSpan] = ()

    def __new__(
        cls, text: str, value: Any, notes: list[str], spans: Sequence[ProjectedSpan] = ()
    ) -> Self:
        projection = super().__new__(cls, text, value, notes)
        projection.spans = spans
        return projection


class Settings(NamedTuple):
    """The options of `project` that formats read."""

    confidence: bool = False
    offset_unit: str | None = None
    label_names: Sequence[str] | None = None


class Markup(ABC):
    """A format, for one file. That is read to its end before `layers` or `write` is called."""

    unit = "sentence"  # what messages call one
    is_raw = True  # and not tokenised
    written_as = "jsonl"
    other_names: Sequence[str] = ()  # of formats, that an output's name may have too

    def __init__(self, name: StrPath, settings: Settings) -> None:
        self.name, self.settings = name, settings
        self._stale: set[str] = set()

    @abstractmethod
    def read(self, lines: Iterable[str]) -> Iterator[Sentence]: ...

    def note_stale(self, line: int, keys: Iterable[str]) -> None:
        """Once for each key that describes the sentence, and is not projected."""
        for key in (key for key in keys if key not in self._stale):
            self._stale.add(key)
            problem = f"{quoted(key)} is carried along unchanged, and still speaks of the source"
            warn([note(self.name, line, problem)])

    def beside(self, sentence: Sentence, translation: str) -> Sentence:
        """The sentence as it is to be read, now that its translation is known."""
        return sentence

    @abstractmethod
    def layers(self, sentence: Sentence) -> Sequence[Sequence[Span]]:
        """Sets of spans that take no notice of each other, equally many for each sentence."""

    @abstractmethod
    def write(self, sentence: Sentence, placed: Placed) -> Projection: ...


def nested(spans: Iterable[Bounds]) -> list[Span]:
    """With their parents. They are in order of their starts, and then the longest first."""
    found: list[Span] = []
    around: list[int] = []
    for start, end in spans:
        while around and found[around[-1]][1] < max(end, start + 1):
            around.pop()
        found.append((start, end, around[-1] if around else -1))
        around.append(len(found) - 1)
    return found


def note(name: StrPath, line: int, problem: str) -> str:
    return f"{name}, line {line + 1}: {problem}"


def quoted(text: str) -> str:
    """Short, and safe for a terminal."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
