"""The ways in which a label on each token marks runs of tokens."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple, Protocol

OUTSIDE = ("O", "_", "-")
BRACKETS = re.compile(r"((?:\([^()*]+)*+)\*?(\)*)")

MENTION = re.compile(r"(\(?)(\d+)(\)?)")
MENTIONS = re.compile(r"(?:(?:\(\d+\)?|\d+\))(?:\||$))+")

Chunk = tuple[int, int, str]  # start, end and kind


class Scheme(Protocol):
    """A way of writing chunks as labels."""

    def chunks(self, labels: Sequence[str]) -> list[Chunk]:
        """Return the chunks by their starts, each after any that holds it.

        Raises ValueError with the index of a token whose bracket has no partner.
        """

    def labels(self, chunks: Iterable[Chunk], length: int) -> list[str]:
        """Return the labels of a sentence of `length` tokens that has these chunks."""


class Marks(NamedTuple):
    """A letter for the token's place in its chunk, joined to the kind: B-LOC, LOC_B, or bare B."""

    separator: str = "-"
    is_suffix: bool = False
    written: str = "BIIB"  # for a chunk's first, inner and last token, and its only one

    def split(self, label: str) -> tuple[str, str] | None:
        """Return a label's mark and kind, if it is in this scheme."""
        if self.is_suffix:
            kind, separator, mark = label[:-2], label[-2:-1], label[-1:]
        else:
            mark, separator, kind = label[:1], label[1:2], label[2:]
        is_whole = (separator == self.separator and kind) or (mark == label and mark.isupper())
        return (mark, kind) if is_whole and mark in "BIMELSUWbimelsuw" else None

    def chunks(self, labels: Sequence[str]) -> list[Chunk]:
        chunks: list[Chunk] = []
        open_kind = None
        for index, label in enumerate(labels):
            if label in OUTSIDE or not (parts := self.split(label)):
                open_kind = None
                continue
            mark, kind = parts[0].upper(), parts[1]
            start = chunks.pop()[0] if mark in "IMEL" and kind == open_kind else index
            chunks.append((start, index + 1, kind))
            open_kind = kind if mark in "BIM" else None
        return chunks

    def labels(self, chunks: Iterable[Chunk], length: int) -> list[str]:
        labels = ["O"] * length
        first, inner, last, only = tuple(self.written)
        for start, end, kind in chunks:
            marks = only if end - start == 1 else first + inner * (end - start - 2) + last
            separator = self.separator if kind else ""
            for index, mark in enumerate(marks, start):
                labels[index] = (
                    kind + separator + mark if self.is_suffix else mark + separator + kind
                )
        return labels


class Brackets:
    """As in OntoNotes and PropBank: (GPE* * *), or (GPE) on one token. Chunks may nest."""

    def __init__(self, has_short_form: bool) -> None:
        self._has_short_form = has_short_form

    def chunks(self, labels: Sequence[str]) -> list[Chunk]:
        chunks: list[Chunk] = []
        waiting: list[int] = []
        for index, label in enumerate(labels):
            for kind in re.findall(r"\(([^()*]+)", label):
                waiting.append(len(chunks))
                chunks.append((index, index, kind))
            for _ in range(label.count(")")):
                if not waiting:
                    raise ValueError(index)
                start, _, kind = chunks[waiting[-1]]
                chunks[waiting.pop()] = start, index + 1, kind
        if waiting:
            raise ValueError(chunks[waiting[-1]][0])
        return chunks

    def labels(self, chunks: Iterable[Chunk], length: int) -> list[str]:
        opened, closed = [""] * length, [""] * length
        for start, end, kind in chunks:
            opened[start] += "(" + kind
            closed[end - 1] += ")"
        return [
            left + ("" if left and right and self._has_short_form else "*") + right
            for left, right in zip(opened, closed, strict=True)
        ]


class Mentions:
    """Coreference as in CoNLL-2012: (7 - 7), or (7) on one token. A bar parts several."""

    def chunks(self, labels: Sequence[str]) -> list[Chunk]:
        chunks, starts = [], defaultdict[str, list[int]](list)
        for index, label in enumerate(labels):
            for opening, entity, closing in MENTION.findall(label):
                starts[entity] += [index] if opening else []
                if closing and not starts[entity]:
                    raise ValueError(index)
                if closing:
                    chunks.append((starts[entity].pop(), index + 1, entity))
        for unclosed in filter(None, starts.values()):
            raise ValueError(unclosed[0])
        return sorted(chunks, key=lambda chunk: (chunk[0], -chunk[1]))

    def labels(self, chunks: Iterable[Chunk], length: int) -> list[str]:
        marks: list[list[str]] = [[] for _ in range(length)]
        for start, end, entity in chunks:
            marks[start].append(f"({entity})" if end == start + 1 else f"({entity}")
            if end > start + 1:
                marks[end - 1].insert(0, f"{entity})")
        return ["|".join(of_token) or "-" for of_token in marks]


BIO = Marks()


def recognise_scheme(labels: Collection[str], keep_marks: bool) -> Scheme | None:
    """Return the scheme that all of a column's distinct labels are in, if any.

    Without `keep_marks`, chunks in IOBES or BILOU are written as BIO.
    """
    inside = [label for label in labels if label not in OUTSIDE]
    if any("(" in label for label in inside) and all(map(MENTIONS.fullmatch, inside)):
        return Mentions()
    if any("*" in label or "(" in label for label in inside) and all(
        map(BRACKETS.fullmatch, inside)
    ):
        return Brackets(any("*" not in label for label in inside))
    for scheme in (Marks(between, last) for last in (False, True) for between in "-_:."):
        parts = list(filter(None, map(scheme.split, inside)))
        if len(parts) < len(inside):
            continue
        marks = "".join(sorted({mark for mark, _ in parts}))
        has_kinds = any(kind for _, kind in parts)
        is_usual = scheme == BIO and marks.isupper() and not set(marks) & set("MW")
        if "B" in marks.upper() or (has_kinds and (is_usual or set(marks.upper()) & set("IS"))):
            return BIO if is_usual and not keep_marks else scheme._replace(written=_written(marks))
    return None


def _written(marks: str) -> str:
    """Return Marks.written for a column that uses these marks."""

    def among(letters: str, default: str) -> str:
        return next((letter for letter in letters if letter in marks.upper()), default)

    inner = among("MI", "I")
    written = "B" + inner + among("EL", inner) + among("SUW", "B")
    return written.lower() if marks.islower() else written
