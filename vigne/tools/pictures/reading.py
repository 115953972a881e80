"""The reading page: a whole text beside its translation, in which words light their partners.

The text is written once, as plain paragraphs. Each row's attribute says where its labels are and
how they are linked, and the script wraps the labels of only those rows that come into view.
"""

import html
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vigne.decode.batches import LinkedBatch
from vigne.io.formats._pharaoh import format_links
from vigne.pipeline import LinkedCorpus
from vigne.runtime.ragged import RaggedArray
from vigne.tools.pictures.labelling import LabelledBatch
from vigne.tools.pictures.markup import (
    escape_text,
    fingerprint,
    format_data,
    format_document,
    read_assets,
)
from vigne.tools.pictures.pair import KANA, format_count, is_right_to_left
from vigne.tools.pictures.paragraphs import Outline
from vigne.tools.pictures.selection import describe_origin

ROWS_PER_SECTION = 40  # a browser lays out only the sections that are near the window
SAMPLE_ROWS = 200  # by which a side's direction and language are told
LETTER = re.compile(r"[^\W\d_]")
# Each control character becomes one that can be seen, so that offsets stay right.
CONTROL_PICTURES = {code: 0x2400 + code for code in range(0x20) if code != ord("\t")} | (
    dict.fromkeys(range(0x7F, 0xA0), 0xFFFD)
)


class Row(NamedTuple):
    """A sentence beside its translation. Either may be empty."""

    line: int
    sides: tuple[str, str]
    # The source's labels, the target's, and the links, each in Pharaoh's syntax and parted by
    # commas. A label is the number of characters since the last one's end, and its own length.
    alignment: str
    origin: str  # as in Pair


class Book(NamedTuple):
    """All that the reading page holds."""

    rows: list[Row]
    outline: Outline
    languages: Sequence[str] | None

    @property
    def summary(self) -> str:
        sides = [[bool(text.strip()) for text in row.sides] for row in self.rows]
        pairs, untranslated = (sum(sum(row) == count for row in sides) for count in (2, 1))
        summary = format_count(pairs, "pair")
        if untranslated:
            summary += f", and {format_count(untranslated, 'sentence')} without a translation"
        return summary


def align_book(text: LinkedCorpus, lines: range, outline: Outline) -> Book:
    """Align some lines of a corpus for reading."""
    batches = replace(text, corpus=text.corpus.within(lines)).map(_encode_batch, "aligning")
    encoded = (row for batch in batches for row in batch)
    rows = [
        Row(line, *row, describe_origin(text.corpus, line))
        for line, row in zip(lines, encoded, strict=True)
    ]
    return Book(rows, outline, text.corpus.conventions.languages)


def format_book(book: Book, title: str) -> Iterator[str]:
    """Yield the reading page."""
    return format_document(title, ["reading.css"], ["reading.js"], _format_body(book, title))


def _encode_batch(aligned: LinkedBatch) -> list[tuple[tuple[str, str], str]]:
    """Return the `sides` and the `alignment` of each row."""
    labelled = LabelledBatch.from_linked(aligned)
    rows = range(aligned.batch.sentences[0].size)
    (sources, source_places), (targets, target_places) = (
        labelled.locate_labels(side, rows) for side in (0, 1)
    )
    parts = (
        _measure_labels(source_places),
        _measure_labels(target_places),
        labelled.matrices.links(),
    )
    alignments = zip(*(format_links(part).decode().splitlines() for part in parts), strict=True)
    return list(zip(zip(sources, targets, strict=True), map(",".join, alignments), strict=True))


def _measure_labels(token_spans: RaggedArray) -> RaggedArray:
    """Return each label's gap and length, which take fewer digits than its offsets."""
    edges = RaggedArray(
        token_spans.offsets // 3 * 2, token_spans.values.reshape(-1, 3)[:, 1:].ravel()
    )
    steps = np.diff(edges.values, prepend=0).astype(np.int32)
    firsts = edges.offsets[:-1][edges.lengths > 0]
    steps[firsts] = edges.values[firsts]
    return RaggedArray(edges.offsets, steps)


def _format_body(book: Book, title: str) -> Iterator[str]:
    spread = book.rows[:: len(book.rows) // SAMPLE_ROWS + 1]
    samples = ["".join(row.sides[side] for row in spread) for side in (0, 1)]
    # Japanese and Chinese draw the same characters differently, so a browser must know which.
    languages = book.languages or ["ja" if KANA.search(sample) else "" for sample in samples]
    columns = [
        _Column(language.replace("_", "-"), is_right_to_left(sample))
        for language, sample in zip(languages, samples, strict=True)
    ]
    yield f'<header><h1 dir="auto">{escape_text(title)}</h1><p>{book.summary}</p></header>\n'
    key = fingerprint([len(book.rows), samples])
    yield f"{read_assets('reading.html')}<main {format_data({'key': key})}>\n"
    follows_blank_line = False
    for start in range(0, len(book.rows), ROWS_PER_SECTION):
        yield "<section>\n"
        for row in book.rows[start : start + ROWS_PER_SECTION]:
            if row.line in book.outline.documents:
                yield f'<h2 dir="auto">{escape_text(book.outline.documents[row.line])}</h2>\n'
            is_blank = not "".join(row.sides).strip()
            if not is_blank:
                starts_paragraph = follows_blank_line or row.line in book.outline.paragraphs
                yield _format_row(row, columns, starts_paragraph)
            follows_blank_line = is_blank
        yield "</section>\n"
    yield "</main>\n"


class _Column(NamedTuple):
    """How one side of the book is set."""

    language: str
    is_right_to_left: bool

    def format_sentence(self, text: str) -> str:
        """Write a sentence as HTML.

        A sentence runs the way of its own letters, or without any, the way of its column.
        """
        attributes = f' lang="{escape_text(self.language)}"' if self.language else ""
        if is_right_to_left(text) if LETTER.search(text) else self.is_right_to_left:
            attributes += " dir=rtl"
        return f"<p{attributes}>{html.escape(text.translate(CONTROL_PICTURES), quote=False)}</p>"


def _format_row(row: Row, columns: Sequence[_Column], starts_paragraph: bool) -> str:
    kinds = ["paragraph"] if starts_paragraph else []
    if not all(map(str.strip, row.sides)):
        kinds.append("untranslated")
    attributes = f' class="{" ".join(kinds)}"' if kinds else ""
    sentences = "".join(map(_Column.format_sentence, columns, row.sides))
    origin = f"<small><bdi>{escape_text(row.origin)}</bdi></small>" if row.origin else ""
    return f'<div{attributes} data-links="{row.alignment}">{sentences}{origin}</div>\n'
