"""A file with both sides, in any format."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import chain

from vigne.io.formats import datasets, delimited, headers
from vigne.io.formats.guessing import format_of
from vigne.io.formats.layout import Layout
from vigne.io.formats.lines import (
    blocks_in,
    decode,
    read_start,
    read_text,
)
from vigne.io.formats.parallel import BOTH, TextChunk, chunks_of_records, mended
from vigne.io.formats.spreadsheets import SAMPLE_BYTES, read_spreadsheet
from vigne.runtime.errors import Fault, StrPath, VigneError, at_line
from vigne.runtime.messages import Message

# A cell between quotes with a doubled one inside.
DOUBLED_QUOTE = re.compile(rb'(?:^|\t)"[^"\t\n]*+(?:""[^"\t\n]*+)++"(?=\t|$)', re.MULTILINE)
QUOTED_FOR_A_COMMA = re.compile(rb'"[^",]*+,[^"]*+"')


def one_file(path: StrPath, layout: Layout) -> Iterator[TextChunk]:
    if layout.input_format == "parquet" or (not layout.input_format and datasets.is_parquet(path)):
        locate, layout.framing.format = partial(at_line, path, unit="row"), "parquet"
        yield from chunks_of_records(datasets.read_parquet(path, layout), layout, locate, "row")
        return
    start, pieces = read_start(read_text(path, layout.encoding, layout.skip_bad))
    format = layout.framing.format = layout.input_format or format_of(path, start, layout)
    blocks, locate = blocks_in(path, pieces, layout.skips), partial(at_line, path)
    if format in ("bars", "tmx", "xliff") and layout.columns:
        raise VigneError(Message("{}: not a table; leave {columns} out", path))
    if format in ("tmx", "xliff"):
        from vigne.io.formats.tmx import TmxReader
        from vigne.io.formats.xliff import XliffReader

        reader = (TmxReader if format == "tmx" else XliffReader)(path, layout)
        yield from chunks_of_records(reader.read(pieces), layout, locate, "unit")
    elif format == "jsonl":
        yield from chunks_of_records(
            datasets.read_jsonl(path, blocks, layout), layout, locate, "line"
        )
    elif format in ("csv", "quoted-tsv"):
        records = read_spreadsheet(path, blocks, layout, None if format == "csv" else "\t")
        yield from chunks_of_records(records, layout, locate, "pair")
    elif layout.like_fast_align and not (layout.columns or layout.header or layout.skip_bad):
        yield from _as_fast_align(path, blocks, layout)
    elif format == "tsv":
        yield from mended([path, path], _plain_tsv(path, blocks, layout), layout)
    elif layout.header:
        raise VigneError(Message("{}: not a table; leave {header} out", path, header=True))
    else:
        if delimited.IDENTIFIER.match(start):
            note = "{}: it starts with an identifier, which counts as token 0; cut that column off"
            layout.notes.append(Message(note, path))
        chunks = (TextChunk(BOTH, [text], delimited.from_bars) for text in blocks)
        yield from mended([path, path], chunks, layout)


def _plain_tsv(path: StrPath, blocks: Iterator[bytes], layout: Layout) -> Iterator[TextChunk]:
    first, above = next(blocks, b""), 0
    lines = first[:SAMPLE_BYTES].split(b"\n")[: headers.FIRST_ROWS]
    rows = [line.decode(errors="replace").split("\t") for line in lines]
    is_quoted = all(map(delimited.QUOTED_ROW.fullmatch, filter(None, lines))) and any(lines)
    if is_quoted:
        layout.notes.append(Message("{}: its quotes are read as text; {}", path, delimited.QUOTING))
    if first and headers.is_announced(rows, layout):
        header = headers.find_header(path, rows, layout)
        width = max(header.width, *header.columns)
        unwrap, above = partial(delimited.from_tsv, header.columns, width=width), header.row + 1
        layout.framing.header = range(header.row, above)
        layout.width = header.width_to_watch
        first = b"".join(first.split(b"\n", above)[above:])
    else:
        unwrap = partial(
            delimited.from_tsv, list(map(int, layout.columns)) if layout.columns and first else None
        )
        if layout.header is None and headers.are_usual_names(
            rows[row := headers.under_titles(rows)]
        ):
            note = "{}, line {}: this is read as a pair; if it names the columns, pass {header}"
            layout.notes.append(Message(note, path, row + 1, header=True))
    blocks = filter(None, chain([first], blocks))
    blocks = noting_widths(path, blocks, layout, layout.width, above)
    for text in blocks if is_quoted else noting_quotes(path, blocks, layout, first):
        yield TextChunk(BOTH, [text], unwrap, above=above)


def noting_quotes(
    path: StrPath, blocks: Iterator[bytes], layout: Layout, first: bytes = b""
) -> Iterator[bytes]:
    """The same blocks of plain TSV, with a note if they look like a spreadsheet's."""
    is_quoted = False
    for text in blocks:
        if not is_quoted and b'"' in text and _looks_quoted(text, text is first):
            is_quoted, note = True, "{}: quotes round cells are read as text; {}"
            layout.notes.append(Message(note, path, delimited.QUOTING))
        yield text


def noting_widths(
    path: StrPath, blocks: Iterator[bytes], layout: Layout, width: int, line: int
) -> Iterator[bytes]:
    """The same blocks, from `line` on, with a note on the first row that is not of any `width`."""
    for text in blocks:
        if width:
            rows = text.split(b"\n")
            for number, row in enumerate(rows, line):
                if (cells := row.count(b"\t") + 1) != width and row.strip():
                    layout.notes.append(headers.uneven_row(path, number, cells, width))
                    width = 0
                    break
            line += len(rows) - 1
        yield text


def _looks_quoted(text: bytes, is_start: bool) -> bool:
    """Spreadsheets quote the cells that have a quote, and Excel all those with a comma too."""
    if b'""' in text and DOUBLED_QUOTE.search(text):
        return True
    if not is_start:
        return False
    cells = text[:SAMPLE_BYTES].rpartition(b"\n")[0].replace(b"\t", b"\n").split(b"\n")
    special = (cell for cell in cells if b"," in cell or b'"' in cell)
    first = next(special, b"")
    return all(map(QUOTED_FOR_A_COMMA.fullmatch, chain([first], special)))


def _as_fast_align(path: StrPath, blocks: Iterator[bytes], layout: Layout) -> Iterator[TextChunk]:
    line, is_noted = 0, False
    for text in blocks:
        try:
            decode(text)
            if b"\t" in text and b"|||" in text:
                sides = delimited.as_fast_align(text)
            else:
                sides = (
                    delimited.from_tsv(None, text) if b"\t" in text else delimited.from_bars(text)
                )
        except Fault as fault:
            sides = delimited.as_fast_align(text)
            if not is_noted:
                is_noted, error = True, fault.at(path, line)
                layout.notes.append(Message("{} (it is read as fast_align would)", *error.args))
        yield TextChunk(BOTH, sides)
        line += text.count(b"\n")
