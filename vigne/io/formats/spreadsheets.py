"""CSV, and TSV as spreadsheets quote it."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from vigne.io.formats import headers
from vigne.io.formats.layout import Layout, Record
from vigne.io.formats.lines import LONGEST_LINE, decode
from vigne.io.formats.rows import record_of
from vigne.runtime.errors import Fault, StrPath
from vigne.runtime.messages import Message

DELIMITERS = "\t;,|"  # a tie goes to the one that is less usual in a sentence
SAMPLE_BYTES = 1 << 16

Row = tuple[int, list[str] | None]  # its first line, and its cells unless its quoting is broken


def read_spreadsheet(
    path: StrPath, blocks: Iterator[bytes], layout: Layout, delimiter: str | None
) -> Iterator[list[Record]]:
    """The records of each block."""
    if not (first := next(blocks, b"")):
        return
    framing = layout.framing
    framing.delimiter = delimiter or likeliest_delimiter(first)
    batches = filter(None, _rows(chain([first], blocks), framing.delimiter, framing.long_rows))
    start = next(batches)
    top = [cells or [] for _, cells in start[: headers.FIRST_ROWS]]
    if _has_header(path, top, layout):
        row, columns, width = header = headers.find_header(path, top, layout)
        layout.width = header.width_to_watch
        line, start = start[row][0], start[row + 1 :]
        framing.header = range(line, line + framing.long_rows.get(line, 1))
    else:
        columns = list(map(int, layout.columns or (1, 2)))
        width = max(*columns, len(top[headers.under_titles(top)])) if layout.columns else 2
    noted: set[str] = set()
    for rows in chain([start], batches):
        for kind, note in _doubts(path, rows, width, layout):
            if kind not in noted:
                noted.add(kind)
                layout.notes.append(note)
        yield [_record(line, cells, columns, width) for line, cells in rows]


def likeliest_delimiter(block: bytes) -> str:
    """The one that gives the most rows the same number of cells."""

    def regular_rows(delimiter: str) -> int:
        widths = Counter(map(len, first_rows(block, delimiter)))
        return max((count for width, count in widths.items() if width > 1), default=0)

    return max(DELIMITERS, key=regular_rows)


def first_rows(block: bytes, delimiter: str) -> list[list[str]]:
    return [cells or [] for _, cells in chain(*_rows([block[:SAMPLE_BYTES]], delimiter, {}))]


def _has_header(path: StrPath, top: Sequence[list[str]], layout: Layout) -> bool:
    if (is_announced := headers.is_announced(top, layout)) or layout.header is not None:
        return is_announced
    index = headers.under_titles(top)
    if headers.are_usual_names(top[index]):
        note = "{}: row {} ({}) is taken for the header; say so with {header}, or pass {}"
        layout.notes.append(
            Message(
                note,
                path,
                index + 1,
                ", ".join(top[index]),
                Message("{header}", header=False),
                header=True,
            )
        )
        return True
    if names := next(filter(headers.are_usual_names, top), None):
        note = "{}: every row is read as a pair; if one names the columns, pass {columns}"
        layout.notes.append(Message(note, path, columns=tuple(filter(None, names))[:2]))
    elif headers.may_be_names(top[index]) or any(map(any, top[:index])):
        note = "{}: every row is read as a pair; if row {} names the columns, pass {header}"
        layout.notes.append(Message(note, path, index + 1, header=True))
    return False


def _doubts(
    path: StrPath, rows: Iterable[Row], width: int, layout: Layout
) -> Iterator[tuple[str, str]]:
    """Rows that are legal, but may not be what was meant. Each note comes with its kind."""
    framing = layout.framing
    for line, cells in rows:
        if cells and layout.width not in (0, len(cells)) and "".join(cells).strip():
            yield "uneven", headers.uneven_row(path, line, len(cells), width)
        if cells and line in framing.long_rows:
            lines = framing.delimiter.join(cells).split("\n")
            if len(lines) > 1 and all(part.count(framing.delimiter) >= width - 1 for part in lines):
                note = (
                    f"{path}, line {line + 1}: quotes join {len(lines):,} lines that each look "
                    "like a row into one pair; if they are rows, take the stray quotes out"
                )
                yield "joined", note


def _rows(
    blocks: Iterable[bytes], delimiter: str, long_rows: dict[int, int]
) -> Iterator[list[Row]]:
    """The rows that end in each block. Broken quoting costs only the line in which it starts.

    It fills `long_rows`, as in Framing.
    """
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_LINE))
    lines: list[str] = []
    first = 0
    for block in chain(blocks, [b""]):
        lines += io.StringIO(block.decode(errors="surrogateescape"), newline="")
        rows: list[Row] = []
        done = 0
        while done < len(lines):
            start, rest = done, map(lines.__getitem__, range(done, len(lines)))
            reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
            try:
                for cells in reader:
                    rows.append((first + done, cells))
                    if (size := start + reader.line_num - done) > 1:
                        long_rows[first + done] = size
                    done += size
            except csv.Error as error:
                if block and "end of data" in str(error):
                    break
                rows.append((first + done, None))
                done += 1
        yield rows
        lines, first = lines[done:], first + done


def _record(line: int, cells: list[str] | None, columns: list[int], width: int) -> Record:
    if cells is None:
        problem = 'broken quoting; close each quoted cell, and write a quote inside it as ""'
        return Record(line, problem=problem)
    if not (text := "".join(cells)).strip():
        return Record(line)
    try:
        decode(text.encode(errors="surrogateescape"))
    except Fault as fault:
        return Record(line, problem=fault.problem)
    if len(cells) < max(columns):
        problem = "no column {}; give each row all columns, or for a title and names pass {header}"
        return Record(line, problem=Message(problem, max(columns), header=True))
    if "".join(cells[width:]).strip():
        problem = "{} columns, not {}; quote a cell that holds the separator, or pass {columns}"
        return Record(line, problem=Message(problem, len(cells), width))
    return record_of(line, *(cells[column - 1] for column in columns))
