"""Columns of labels on tokens, whatever file they are in."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Generic, NamedTuple, TypeVar

from vigne.runtime.errors import StrPath, at_line
from vigne.tools.projection.annotated import Placed, ProjectedSpan, Span, nested, note, quoted
from vigne.tools.projection.labels.chunks import BIO, OUTSIDE, Chunk, Scheme, scheme_of

Key = TypeVar("Key")

# Unicode keeps these characters for a program's own use, so no text has them.
SPACES, STAND_INS, EMPTY = " \t\r\n", "\ufdd0\ufdd1\ufdd2\ufdd3", "\ufdd4"
_HIDING, _SHOWING = str.maketrans(SPACES, STAND_INS), str.maketrans(STAND_INS, SPACES, EMPTY)


def joined(words: Iterable[str]) -> str:
    """A sentence that has just these words between its spaces."""
    return " ".join(re.sub("[ \t\r\n]", "␣", word) or "␣" for word in words)


def as_line(tokens: Iterable[str]) -> str:
    """A translation whose tokens come out of `Columns.projected` just as they are."""
    return " ".join(token.translate(_HIDING) or EMPTY for token in tokens)


class Table(NamedTuple, Generic[Key]):
    """A sentence."""

    words: Sequence[str]
    columns: Mapping[Key, Sequence[str]]
    lines: Sequence[int]  # of each word

    def starts(self) -> list[int]:
        """Of each word when they are `joined`, and of one more."""
        return list(accumulate((max(len(word), 1) + 1 for word in self.words), initial=0))


class Labelled(NamedTuple, Generic[Key]):
    """A translation."""

    words: list[str]
    columns: dict[Key, list[str]]
    confidences: dict[Key, list[float | None]]  # by chunk column and word
    spans: list[ProjectedSpan]
    unplaced: list[tuple[str, str]]  # each one's kind and words
    notes: list[str]


class Columns(Generic[Key]):
    """Which columns of a file have chunks is known only when all its sentences have been added."""

    def __init__(self, name: StrPath) -> None:
        self._name = name
        self.labels: dict[Key, dict[str, int]] = {}  # each with its first line
        self.schemes: dict[Key, Scheme] = {}

    def add(self, table: Table[Key]) -> None:
        for key, column in table.columns.items():
            known = self.labels.setdefault(key, {})
            for label, line in zip(column, table.lines, strict=True):
                known.setdefault(label, line)

    def find_schemes(self, keys: Iterable[Key], keep_marks: bool) -> None:
        for key in keys:
            lines = {label: n for label, n in self.labels[key].items() if label not in OUTSIDE}
            if scheme := scheme_of(lines, keep_marks):
                self.schemes[key] = scheme
            elif any(re.match("[BI]-.", label) for label in lines):
                label = min((one for one in lines if not BIO.split(one)), key=lines.__getitem__)
                problem = f"{quoted(label)} stands among BIO labels; write O, B-KIND or I-KIND"
                raise at_line(self._name, lines[label], problem)

    def layers(self, table: Table[Key]) -> list[list[Span]]:
        starts = table.starts()
        return [
            nested((starts[a], starts[b] - 1) for a, b, _ in self._chunks(table, key))
            for key in self.schemes
        ]

    def projected(self, table: Table[Key], placed: Placed) -> Labelled[Key]:
        tokens = placed.tokens or [word.span() for word in re.finditer(r"[^ \t]+", placed.text)]
        written = [placed.text[start:end].translate(_SHOWING) for start, end in tokens]
        result = Labelled[Key](written, {}, {}, [], [], [])
        source_starts, starts = table.starts(), [start for start, _ in tokens]
        partners = [bisect_right(source_starts, start) - 1 for start in placed.partners]
        for key, column in table.columns.items():
            blank = "O" if "O" in self.labels[key] else "_"
            result.columns[key] = [
                column[i] if i >= 0 else blank for i in partners or [-1] * len(tokens)
            ]
        for key, layer, shares in zip(self.schemes, placed.layers, placed.confidences, strict=True):
            moved, confidences = [], list[float | None]([None] * len(tokens))
            for chunk, bounds, share in zip(self._chunks(table, key), layer, shares, strict=True):
                first, last, kind = chunk
                start, end = (bisect_left(starts, edge) for edge in bounds or (0, 0))
                if start < end:
                    moved.append((start, end, kind))
                    confidences[start:end] = [share] * (end - start)
                    result.spans.append(ProjectedSpan(start, end, kind, share))
                else:
                    words = " ".join(table.words[first:last])
                    result.unplaced.append((kind, words))
                    problem = f"no place for {quoted(words)}, labelled {quoted(kind)}"
                    result.notes.append(note(self._name, table.lines[first], problem))
            result.columns[key] = self.schemes[key].labels(moved, len(tokens))
            result.confidences[key] = confidences
        return result

    def _chunks(self, table: Table[Key], key: Key) -> list[Chunk]:
        try:
            return self.schemes[key].chunks(table.columns.get(key, ()))
        except ValueError as error:
            problem = "this bracket has no partner; close each chunk within its sentence"
            raise at_line(self._name, table.lines[error.args[0]], problem) from None
