"""Columns of labels on tokens, whatever file they are in."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Generic, NamedTuple, TypeVar

from vigne.runtime.errors import StrPath, at_line
from vigne.tools.projection.annotated import (
    Placement,
    ProjectedSpan,
    Span,
    note,
    quoted,
    with_parents,
)
from vigne.tools.projection.labels.chunks import BIO, OUTSIDE, Chunk, Scheme, recognise_scheme

Key = TypeVar("Key")

# Unicode keeps these characters for a program's own use, so no text has them.
SPACES, STAND_INS, EMPTY = " \t\r\n", "\ufdd0\ufdd1\ufdd2\ufdd3", "\ufdd4"
_HIDING, _SHOWING = str.maketrans(SPACES, STAND_INS), str.maketrans(STAND_INS, SPACES, EMPTY)
_STAND_IN, _SPACE = re.compile(f"[{STAND_INS}{EMPTY}]"), re.compile(f"[{SPACES}]")


def join_words(words: Sequence[str]) -> str:
    """Return a sentence that has just these words between its spaces."""
    if all(words) and not _SPACE.search("".join(words)):
        return " ".join(words)
    return " ".join(_SPACE.sub("␣", word) or "␣" for word in words)


def join_reversibly(tokens: Iterable[str]) -> str:
    """Return a translation whose tokens come out of `Columns.project` just as they are."""
    return " ".join(token.translate(_HIDING) or EMPTY for token in tokens)


def restore_spaces(text: str) -> str:
    """Undo what `join_reversibly` has done within tokens."""
    return text.translate(_SHOWING)


class Table(NamedTuple, Generic[Key]):
    """A source sentence's words, and its columns of labels."""

    words: Sequence[str]
    columns: Mapping[Key, Sequence[str]]
    lines: Sequence[int]  # of each word

    def starts(self) -> list[int]:
        """Return where each word starts after `join_words`, and where one more would."""
        return list(accumulate([(len(word) or 1) + 1 for word in self.words], initial=0))


class LabelledTokens(NamedTuple, Generic[Key]):
    """A translation's words, and its columns of labels."""

    words: list[str]
    columns: dict[Key, list[str]]
    confidences: dict[Key, list[float | None]]  # by column of chunks, and by word
    spans: list[ProjectedSpan]
    unplaced: list[tuple[str, str]]  # the kind and the words of each chunk that has no place
    notes: list[str]


class Columns(Generic[Key]):
    """The columns of one file. Which have chunks is known once all its sentences are added."""

    def __init__(self, name: StrPath) -> None:
        self._name = name
        self.blank = "_"  # the label of a token without a partner, unless its column has O
        self.labels: dict[Key, dict[str, int]] = {}  # each with its first line
        self.schemes: dict[Key, Scheme] = {}

    def add(self, table: Table[Key]) -> None:
        """Note the labels of a sentence."""
        for key, column in table.columns.items():
            known = self.labels.setdefault(key, {})
            if not known.keys() >= set(column):
                for label, line in zip(column, table.lines, strict=True):
                    known.setdefault(label, line)

    def find_schemes(self, keys: Iterable[Key], keep_marks: bool) -> None:
        """Settle which of these columns have chunks. Raises if one has only some BIO labels."""
        for key in keys:
            lines = {label: n for label, n in self.labels[key].items() if label not in OUTSIDE}
            if scheme := recognise_scheme(lines, keep_marks):
                self.schemes[key] = scheme
            elif any(re.match("[BI]-.", label) for label in lines):
                strays = (label for label in lines if not BIO.split(label))
                label = min(strays, key=lines.__getitem__)
                problem = f"{quoted(label)} stands among BIO labels; write O, B-KIND or I-KIND"
                raise at_line(self._name, lines[label], problem)

    def layers(self, table: Table[Key]) -> list[list[Span]]:
        """Return a layer for each column of chunks."""
        starts = table.starts()
        return [
            with_parents([(starts[a], starts[b] - 1) for a, b, _ in self._chunks(table, key)])
            for key in self.schemes
        ]

    def project(self, table: Table[Key], placed: Placement) -> LabelledTokens[Key]:
        """Label the translation: chunks go as a whole, and other labels word by word."""
        text, starts, ends = placed.text, placed.token_starts, placed.token_ends
        if not starts:  # a skipped pair
            tokens = list(re.finditer(r"[^ \t]+", text))
            starts, ends = [token.start() for token in tokens], [token.end() for token in tokens]
        words = [text[start:end] for start, end in zip(starts, ends, strict=True)]
        if not text.isascii() and _STAND_IN.search(text):
            words = list(map(restore_spaces, words))
        result: LabelledTokens[Key] = LabelledTokens(words, {}, {}, [], [], [])
        if keys := [key for key in table.columns if key not in self.schemes]:
            source_starts = table.starts()
            partners = [bisect_right(source_starts, start) - 1 for start in placed.partner_starts]
            for key in keys:
                blank = "O" if "O" in self.labels[key] else self.blank
                labels = (*table.columns[key], blank)  # which a partner of -1 gets
                result.columns[key] = [labels[index] for index in partners or [-1] * len(words)]
        for key, layer, values in zip(self.schemes, placed.layers, placed.confidences, strict=True):
            moved: list[Chunk] = []
            confidences: list[float | None] = [None] * len(words)
            for chunk, bounds, value in zip(self._chunks(table, key), layer, values, strict=True):
                first, last, kind = chunk
                start, end = bounds or (0, 0)
                start, end = bisect_left(starts, start), bisect_left(starts, end)
                if start < end:
                    moved.append((start, end, kind))
                    confidences[start:end] = [value] * (end - start)
                    result.spans.append(ProjectedSpan(start, end, kind, value))
                else:
                    lost = " ".join(table.words[first:last])
                    result.unplaced.append((kind, lost))
                    problem = f"no place for {quoted(lost)}, labelled {quoted(kind)}"
                    result.notes.append(note(self._name, table.lines[first], problem))
            if key in table.columns:
                result.columns[key] = self.schemes[key].labels(moved, len(words))
            result.confidences[key] = confidences
        return result

    def _chunks(self, table: Table[Key], key: Key) -> list[Chunk]:
        try:
            return self.schemes[key].chunks(table.columns.get(key, ()))
        except ValueError as error:
            problem = "this bracket has no partner; close each chunk within its sentence"
            raise at_line(self._name, table.lines[error.args[0]], problem) from None
