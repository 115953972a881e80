"""A corpus with both sides in one file, in any format."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from vigne.io.formats import datasets, headers, spreadsheets
from vigne.io.formats._lines import count_lines, skip_lines
from vigne.io.formats._rows import Quoting
from vigne.io.formats.delimited import BARS, Scan, Table
from vigne.io.formats.guessing import guess_format
from vigne.io.formats.lines import (
    IDENTIFIER,
    cut_at_lines,
    cut_into_blocks,
    read_start,
    sample_lines,
)
from vigne.io.formats.memories.detection import MEMORY_FORMATS
from vigne.io.formats.parallel import BOTH, Layout, Sides, TextChunk, open_corpus_file
from vigne.runtime.errors import Fault, Message, StrPath, VigneError, at_line

FAST_ALIGN_SEPARATOR = re.compile(rb"(?<![^ \t])\|\|\|(?![^ \t])|\t")


def read_one_file(path: StrPath, layout: Layout) -> Iterator[TextChunk]:
    if layout.input_format == "parquet" or (not layout.input_format and datasets.is_parquet(path)):
        layout.framing.format = "parquet"
        yield from datasets.read_parquet(path, layout)
        return
    start, buffers = read_start(path, open_corpus_file(path, layout.encoding, layout))
    format = layout.input_format or layout.shard_format or guess_format(path, start, layout)
    layout.framing.format = format
    blocks = cut_into_blocks(path, buffers, layout.skips)
    if format in ("bars", *MEMORY_FORMATS) and layout.columns:
        raise VigneError(Message("{}: not a table; leave {columns} out", path))
    if format in MEMORY_FORMATS:
        from vigne.io.formats.memories.reading import read_chunks

        yield from read_chunks(path, format, buffers, layout)
    elif format == "jsonl":
        yield from datasets.read_jsonl(path, blocks, layout)
    elif layout.like_fast_align and format in ("bars", "tsv") and not _has_table_options(layout):
        yield from _read_as_fast_align(path, blocks, layout)
    elif format == "bars":
        _check_bars(path, start, layout)
        yield from (TextChunk(BOTH, [text], BARS, is_typical=True) for text in blocks)
    elif (table := _choose_dialect(path, format, start, layout)).quoting == Quoting.QUOTED:
        blocks = cut_at_lines(path, buffers, table.line_end, "skip" if layout.skips else "refuse")
        yield from _read_quoted(path, *_read_header(path, table, blocks, layout), layout)
    else:
        table, blocks = _read_header(path, table, blocks, layout)
        above = layout.framing.header_lines
        yield from (TextChunk(BOTH, [text], table, above=above, is_typical=True) for text in blocks)


def _has_table_options(layout: Layout) -> bool:
    return bool(layout.columns or layout.header or layout.skip_bad)


def _check_bars(path: StrPath, start: bytes, layout: Layout) -> None:
    if layout.header:
        raise VigneError(Message("{}: not a table; leave {header} out", path, header=True))
    lines = sample_lines(start)
    if lines and not layout.input_format and all(map(IDENTIFIER.match, lines)):
        problem = (
            "{}: its lines start with an identifier, which would count as a word; "
            "cut that column off, or if it is a word, pass {input_format}"
        )
        raise VigneError(Message(problem, path, input_format="bars"))


def _choose_dialect(path: StrPath, format: str, start: bytes, layout: Layout) -> Table:
    if format == "csv":
        delimiter, *others = spreadsheets.find_delimiters(start, layout)
        if others:
            raise VigneError(
                f"{path}: its rows can be split at {delimiter!r} as well as at {others[0]!r}; "
                f"put a header above them, such as source{others[0]}target"
            )
        return spreadsheets.quoted_table(start, delimiter)
    quoting = Quoting.QUOTES_ARE_TEXT if layout.input_format else spreadsheets.guess_quoting(start)
    if format == "quoted-tsv" or quoting == Quoting.QUOTED:
        return spreadsheets.quoted_table(start, "\t")
    return Table(quoting=quoting)


def _read_header(
    path: StrPath, dialect: Table, blocks: Iterator[bytes], layout: Layout
) -> tuple[Table, Iterator[bytes]]:
    """Settle the columns. Return the table, and the blocks that follow any header."""
    start, line_end = next(blocks, b""), dialect.line_end[0]
    rows = dialect.first_rows(start, headers.FIRST_ROWS)
    is_spreadsheet, header_lines = dialect.quoting == Quoting.QUOTED, 0
    if not rows:
        table = dialect
    elif headers.has_header(path, rows, layout, is_spreadsheet):
        row, columns, names = headers.find_header(path, rows, layout)
        table = replace(dialect, columns=columns, width=max(names, *columns), header_width=names)
        header_end = dialect.scan(start).rows["stop"][row]
        header_lines = 1 + count_lines(start[: header_end - 1], line_end)
    elif layout.columns:
        columns = int(layout.columns[0]), int(layout.columns[1])
        width = max(*columns, len(rows[headers.under_titles(rows)])) if is_spreadsheet else 0
        table = replace(dialect, columns=columns, width=width)
    else:
        table = replace(dialect, columns=(1, 2), width=2)
    layout.framing.table, layout.framing.header_lines = table, header_lines
    rest = start[skip_lines(start, header_lines, line_end) :]
    return table, filter(None, chain([rest], blocks))


def _read_quoted(
    path: StrPath, table: Table, blocks: Iterator[bytes], layout: Layout
) -> Iterator[TextChunk]:
    """Read rows that may span lines. Only one thread can know where each of them starts."""
    line, pairs, has_doubt = layout.framing.header_lines, 0, False

    def count_lines_before(scan: Scan, offset: int) -> int:
        return line + count_lines(scan.text[:offset], table.line_end[0])

    def locate(scan: Scan, fault: Fault) -> VigneError:
        return at_line(
            path, count_lines_before(scan, scan.rows["start"][fault.line]), fault.problem
        )

    for scan in table.scan_all(blocks):
        try:
            sides = table.extract_sides(scan).blank_bad_rows(layout, checks_utf8=True)
        except Fault as fault:
            raise locate(scan, fault) from None
        if fault_of_first := sides.first_fault():
            layout.skip(pairs + fault_of_first.line, locate(scan, fault_of_first))
            layout.skipped.update((pairs + sides.bad_rows).tolist())
        if sides.doubt and not has_doubt:
            has_doubt = True
            layout.notes.append(locate(scan, sides.doubt).args[0])
        yield TextChunk(BOTH, sides.texts, unit="pair")
        line, pairs = count_lines_before(scan, scan.rows["stop"][-1]), pairs + len(scan.rows)


def _read_as_fast_align(
    path: StrPath, blocks: Iterator[bytes], layout: Layout
) -> Iterator[TextChunk]:
    """Find a pair in every line, and note the first one that vigne itself would refuse."""
    line, is_noted = 0, False
    for text in blocks:
        has_tabs = b"\t" in text
        sides = (Table(columns=(1, 2), width=2) if has_tabs else BARS)(text)
        if has_tabs and b"|||" in text:
            sides = Sides([text])
        try:
            texts = sides.blank_bad_rows(Layout(), checks_utf8=True).texts
        except Fault as fault:
            texts = []
            if not is_noted:
                is_noted, error = True, fault.at(path, line)
                layout.notes.append(Message("{} (it is read as fast_align would)", *error.args))
        yield TextChunk(BOTH, texts if len(texts) == 2 else _split_as_fast_align(text))
        line += count_lines(text)


def _split_as_fast_align(text: bytes) -> list[bytes]:
    """Part the sides at the first ||| or tab. Each later one is a token."""
    pairs = []
    for line in text.decode(errors="backslashreplace").encode().split(b"\n")[:-1]:
        fields = FAST_ALIGN_SEPARATOR.split(line)
        source, *rest = fields if len(fields) > 1 else line.split(b"|||", 1)
        pairs.append((source + b"\n", b" ||| ".join(rest) + b"\n"))
    return list(map(b"".join, zip(*pairs, strict=True)))
