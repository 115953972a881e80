"""What the formats of annotated text have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple, Self

from vigne.io.formats.parallel import PAIRS_PER_CHUNK
from vigne.runtime.errors import StrPath

Bounds = tuple[int, int]
Span = tuple[int, int, int]  # start, end, and an earlier span that holds it or else -1


class Sentence(NamedTuple):
    """A source sentence, as a format has read it."""

    line: int  # where it starts in its file, from 0
    text: str  # without markup
    details: Any  # whatever its format needs to write the translation
    is_blank: bool = False  # an empty line, without even markup


Pair = tuple[Sentence, str]  # a source sentence and its translation


class Part(NamedTuple):
    """Consecutive pairs of the text. Those that only help to train need not be in `pairs`."""

    pairs: dict[int, Pair]  # by row, in order
    lines: Sequence[list[bytes]] = ()  # by side and row, if `pairs` may not have every row


def in_parts(pairs: Iterator[Pair]) -> Iterator[Part]:
    """Group pairs into parts that have them all."""
    while chunk := dict(enumerate(islice(pairs, PAIRS_PER_CHUNK))):
        yield Part(chunk)


class Placeholder(NamedTuple):
    """A placeholder of the source. One that the translation lacks is not in the source's text."""

    position: int
    length: int = 0
    copy: int = -1  # where the translation has it


class Gap(NamedTuple):
    """A place for a placeholder: the spaces, if any, between two tokens of the translation."""

    start: int
    end: int
    has_space_before: bool  # the placeholder, once it stands there
    has_space_after: bool
    probability: float


@dataclass(slots=True)
class Placement:
    """A translation, and where the source's annotations go in it. Positions count characters."""

    text: str
    layers: list[list[Bounds | None]]  # as Markup.layers, with None for a span that has no place
    confidences: list[list[float]]  # likewise
    gaps: Sequence[list[Gap]] = ()  # for each placeholder that it lacks, the likeliest first
    # If the format `labels_tokens`, by token:
    token_starts: Sequence[int] = ()
    token_ends: Sequence[int] = ()
    partner_starts: Sequence[int] = ()  # of its likeliest source token, or -1


class ProjectedSpan(NamedTuple):
    """A span in the translation."""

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
    `spans` has the `start`, `end`, `label` and `confidence` of each placed span that has text,
    and of each placeholder that was put in, whose span is empty. They count tokens if the labels
    are on tokens, and otherwise the characters of the translation as it was given.
    """

    # Named here too, so that the public class lists all its fields as its own.
    text, value, notes = map(vars(_Projection).__getitem__, _Projection._fields)
    spans: Sequence[ProjectedSpan] = ()

    def __new__(
        cls, text: str, value: Any, notes: list[str], spans: Sequence[ProjectedSpan] = ()
    ) -> Self:
        projection = tuple.__new__(cls, (text, value, notes))
        projection.spans = spans
        return projection


class Settings(NamedTuple):
    """The options of `project` that formats read."""

    confidence: bool = False
    offset_unit: str | None = None
    label_names: Sequence[str] | None = None
    token_column: int | None = None
    min_confidence: float = 0.0


class Markup(ABC):
    """A format, for one file. The file is read to its end before `layers` or `write` is called."""

    unit = "sentence"  # what messages call one
    labels_tokens = False  # and not runs of characters
    written_as = "jsonl"
    other_names: Sequence[str] = ()  # of formats, that an output's name may have too

    def __init__(self, name: StrPath, settings: Settings) -> None:
        self.name, self.settings = name, settings

    def close(self) -> None:  # noqa: B027
        """Remove any temporary files."""

    @abstractmethod
    def read(self, lines: Iterable[str]) -> Iterator[Sentence]:
        """Yield the sentences of the file, given its lines."""

    def with_translation(self, sentence: Sentence, translation: str) -> Sentence:
        """Return the sentence as it is to be aligned, now that its translation is known."""
        return sentence

    def is_finished(self, sentence: Sentence) -> bool:
        """Tell whether its translation stays as it is in the file, and gets no note."""
        return False

    @abstractmethod
    def layers(self, sentence: Sentence) -> Sequence[Sequence[Span]]:
        """Return a sentence's spans, in sets that take no notice of each other."""

    def placeholders(self, sentence: Sentence) -> Sequence[Placeholder]:
        """Return a sentence's placeholders, in order."""
        return ()

    def omissions(self, sentence: Sentence) -> Sequence[tuple[int, str]]:
        """Return the position and spelling of each bare placeholder that was taken out of its text.

        Given links count those as words, as whatever made the links did.
        """
        return ()

    @abstractmethod
    def write(self, sentence: Sentence, placed: Placement) -> Projection:
        """Return the annotated translation."""


def with_parents(spans: Iterable[Bounds]) -> list[Span]:
    """Find the parent of each span. They are in order of their starts, the longest first."""
    nested: list[Span] = []
    enclosing: list[int] = []
    for start, end in spans:
        while enclosing and nested[enclosing[-1]][1] < max(end, start + 1):
            enclosing.pop()
        nested.append((start, end, enclosing[-1] if enclosing else -1))
        enclosing.append(len(nested) - 1)
    return nested


def note(name: StrPath, line: int, problem: str) -> str:
    """Say where in a file a problem is. `line` counts from 0."""
    return f"{name}, line {line + 1}: {problem}"


def quoted(text: str) -> str:
    """Quote a user's text for a message, shortened and safe for a terminal."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
