"""The ways in which a label on each token marks runs of tokens."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple, Protocol

OUTSIDE = ("O", "_", "-")
BRACKETS = re.compile(r"((?:\([^()*]+)*+)\*?(\)*)")

Chunk = tuple[int, int, str]  # start, end and kind


class Scheme(Protocol):
    def chunks(self, labels: Sequence[str]) -> list[Chunk]:
        """By their starts, each after any that holds it. Raises ValueError if there is no way."""

    def labels(self, chunks: Iterable[Chunk], length: int) -> list[str]: ...


class Marks(NamedTuple):
    """A letter for the token's place in its chunk, joined to the kind: B-LOC, LOC_B, or bare B."""

    separator: str = "-"
    is_suffix: bool = False
    written: str = "BIIB"  # for a chunk's first, inner and last token, and its only one

    def split(self, label: str) -> tuple[str, str] | None:
        """Its mark and kind, if it is in this scheme."""
        if self.is_suffix:
            kind, separator, mark = label[:-2], label[-2:-1], label[-1:]
        else:
            mark, separator, kind = label[:1], label[1:2], label[2:]
        is_whole = (separator == self.separator and kind) or (mark == label and mark.isupper())
        return (mark, kind) if is_whole and mark in "BIMELSUWbimelsuw" else None

    def chunks(self, labels: Sequence[str]) -> list[Chunk]:
        found: list[Chunk] = []
        open_kind = None
        for index, label in enumerate(labels):
            if label in OUTSIDE or not (parts := self.split(label)):
                open_kind = None
                continue
            mark, kind = parts[0].upper(), parts[1]
            start = found.pop()[0] if mark in "IMEL" and kind == open_kind else index
            found.append((start, index + 1, kind))
            open_kind = kind if mark in "BIM" else None
        return found

    def labels(self, chunks: Iterable[Chunk], length: int) -> list[str]:
        labels = ["O"] * length
        first, inner, last, only = tuple(self.written)
        for start, end, kind in chunks:
            marks = only if end - start == 1 else first + inner * (end - start - 2) + last
            parts = ((kind, mark) if self.is_suffix else (mark, kind) for mark in marks)
            labels[start:end] = [self.separator.join(filter(None, some)) for some in parts]
        return labels


class Brackets:
    """As in OntoNotes and PropBank: (GPE* * *), or (GPE) on one token. Chunks may nest."""

    def __init__(self, has_short_form: bool) -> None:
        self._has_short_form = has_short_form

    def chunks(self, labels: Sequence[str]) -> list[Chunk]:
        found: list[Chunk] = []
        waiting: list[int] = []
        for index, label in enumerate(labels):
            for kind in re.findall(r"\(([^()*]+)", label):
                waiting.append(len(found))
                found.append((index, index, kind))
            for _ in range(label.count(")")):
                if not waiting:
                    raise ValueError(index)
                start, _, kind = found[waiting[-1]]
                found[waiting.pop()] = start, index + 1, kind
        if waiting:
            raise ValueError(found[waiting[-1]][0])
        return found

    def labels(self, chunks: Iterable[Chunk], length: int) -> list[str]:
        opened, closed = [""] * length, [""] * length
        for start, end, kind in chunks:
            opened[start] += "(" + kind
            closed[end - 1] += ")"
        return [
            left + ("" if left and right and self._has_short_form else "*") + right
            for left, right in zip(opened, closed, strict=True)
        ]


BIO = Marks()


def scheme_of(labels: Collection[str], keep_marks: bool) -> Scheme | None:
    """The scheme that all of a column's distinct labels are in, if any.

    Without `keep_marks`, chunks in IOBES or BILOU are written as BIO.
    """
    inside = [label for label in labels if label not in OUTSIDE]
    if any("(" in label for label in inside) and all(map(BRACKETS.fullmatch, inside)):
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
    def among(letters: str, default: str) -> str:
        return next((letter for letter in letters if letter in marks.upper()), default)

    inner = among("MI", "I")
    written = "B" + inner + among("EL", inner) + among("SUW", "B")
    return written.lower() if marks.islower() else written
