"""Rows whose cells are parted by `|||`, by tabs or as in CSV, and what can be wrong with them."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.io.formats import lines
from vigne.io.formats._rows import Quoting, RowStatus, scan_rows
from vigne.io.formats.lines import SAMPLE_ROWS
from vigne.io.formats.parallel import Sides, find_bad_bytes
from vigne.runtime.errors import Fault, Message

# The struct Row of _rows.pyx. Its positions are offsets into the block that was scanned.
ROW = np.dtype(
    [("start", "i8"), ("stop", "i8"), ("last_cell", "i8"), ("cells", "i4"), ("status", "i4")]
)

OPEN_QUOTE = re.compile(rb'(?:^|\t)"(?:[^"\t\n]|"")*+(?:$|\t)', re.MULTILINE)
QUOTED_ROW = re.compile(rb'(?:"(?:[^"\t]|"")*+"(?:\t|$))++')


class Scan(NamedTuple):
    """A block of text, with a ROW and a line of each side for each of its rows."""

    text: bytes
    source: bytes
    target: bytes
    rows: NDArray[np.void]

    def row_text(self, row: int) -> bytes:
        return self.text[self.rows["start"][row] : self.rows["stop"][row]]


@dataclass(frozen=True)
class Table:
    """How the pairs lie in a file's rows. Calling it unwraps a block of them."""

    delimiter: str = "\t"
    quoting: Quoting = Quoting.QUOTES_ARE_TEXT
    line_end: bytes = b"\n"
    columns: tuple[int, int] = (0, 0)  # counted from 1; 0 reads nothing
    width: int = 0  # unless 0, a row that has text after so many cells is bad
    header_width: int = 0  # the number of names, if there is a header
    may_hide_header: bool = True  # whether a short row could be a title above a header

    def __call__(self, text: bytes) -> Sides:
        return self.extract_sides(self.scan(text))

    def scan(self, text: bytes, is_last: bool = True) -> Scan:
        """Find a block's rows. Unless it `is_last`, one whose quotes stay open is left out."""
        columns = [column - 1 for column in self.columns]
        delimiter, line_end = ord(self.delimiter[0]), self.line_end[0]
        source, target, rows = scan_rows(
            text, delimiter, self.quoting, line_end, columns, self.width, is_last
        )
        return Scan(text, source, target, rows.view(ROW))

    def scan_all(self, blocks: Iterable[bytes]) -> Iterator[Scan]:
        """Scan blocks of whole lines in turn. A row with a line break may span several."""
        rest = b""
        for block in chain(blocks, [b""]):
            if text := rest + block:
                scan = self.scan(text, is_last=not block or len(rest) > lines.LONGEST_LINE)
                rest = text[scan.rows["stop"][-1] :] if len(scan.rows) else text
                if len(scan.rows):
                    yield scan

    def extract_sides(self, scan: Scan) -> Sides:
        bad_rows = np.flatnonzero(scan.rows["status"] > RowStatus.BLANK)
        explain, is_quoted = partial(self._explain, scan), self.quoting == Quoting.QUOTED
        return Sides([scan.source, scan.target], bad_rows, explain, self._doubt(scan), is_quoted)

    def split_row(self, row: bytes) -> list[str]:
        """Return all the cells of one row, for a look at a file's start."""
        text = re.sub(r"[\r\n\ufeff]", " ", row[: lines.START_BYTES].decode(errors="replace"))
        if self.quoting != Quoting.QUOTED:
            return text.split(self.delimiter)
        return next(csv.reader([text], delimiter=self.delimiter, skipinitialspace=True), [])

    def first_rows(self, start: bytes, most: int = SAMPLE_ROWS) -> list[list[str]]:
        """Return the cells of the rows at a file's start. A badly quoted row has none."""
        scan = self.scan(start[: lines.START_BYTES])
        return [
            self.split_row(scan.row_text(row)) if status < RowStatus.BROKEN_QUOTING else []
            for row, status in enumerate(scan.rows["status"][:most].tolist())
        ]

    def _doubt(self, scan: Scan) -> Fault | None:
        """Columns after the pair's can hide a row whose cells are shifted. But programs also drop
        and add empty cells at the end, so such a row is only pointed out."""
        if self.header_width <= max(self.columns):
            return None
        cells, is_good = scan.rows["cells"], scan.rows["status"] == RowStatus.GOOD
        for row in np.flatnonzero(is_good & (cells != self.header_width))[:1].tolist():
            problem = f"{cells[row]} columns under a header of {self.header_width}"
            return Fault(row, f"{problem}, so its cells may be shifted; check any such row")
        return None

    def _explain(self, scan: Scan, row: int) -> Fault:
        if fault := find_bad_bytes(row, [scan.row_text(row)]):  # which would be the real cause
            return fault
        problem = self._describe(RowStatus(scan.rows["status"][row]), scan.rows["cells"][row])
        if self.delimiter == "\t":
            if self.quoting == Quoting.QUOTED:
                advice = "{}; if its quotes are only text, pass {input_format}"
                problem = Message(advice, problem, input_format="tsv")
            elif any(OPEN_QUOTE.search(scan.row_text(n)) for n in {max(row - 1, 0), row}):
                advice = "{}; if a spreadsheet saved this, with quoting, pass {input_format}"
                problem = Message(advice, problem, input_format="quoted-tsv")
        return Fault(row, problem)

    def _describe(self, status: RowStatus, cells: int) -> str:
        if self == BARS and status == RowStatus.TOO_FEW_CELLS:
            return "no |||; write 'source ||| target', or give the sides as two files"
        if self == BARS:
            return "a second ||| hides where the target starts; give the sides as two files"
        if status == RowStatus.BROKEN_QUOTING:
            return 'broken quoting; close each quoted cell, and write a quote inside it as ""'
        if status == RowStatus.JOINED_LINES:
            return (
                "quotes join this line to later ones that each look like a row; take the stray "
                "quotes out, or if it is one row, replace its line breaks by spaces"
            )
        if status == RowStatus.TOO_FEW_CELLS:
            problem = f"no column {max(self.columns)}; give each row all columns, even empty ones"
            if self.may_hide_header and not self.header_width:
                return Message("{}, or for a title and names pass {header}", problem, header=True)
            return problem
        remedy = "quote a cell that holds the separator"
        if self.quoting != Quoting.QUOTED:
            remedy = "take any tab out of the sentences"
        if self.header_width:
            return f"{cells} columns, but the header has {self.header_width}; {remedy}"
        problem = "{} columns, not {}; {}, or say which two are the sentences, as in {columns}"
        return Message(problem, cells, self.width, remedy, columns=(1, 2))


BARS = Table("|||", columns=(1, 2))
