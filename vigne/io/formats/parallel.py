"""Parallel text as chunks of lines, which any thread can turn into the lines of its two sides."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.io.formats._lines import empty_lines, find_invalid_lines
from vigne.io.formats.layout import Layout, Record, suggest_skipping
from vigne.io.formats.lines import TOO_LONG, decode, line_at, read_text
from vigne.runtime.errors import Fault, StrPath, VigneError
from vigne.runtime.workers import read_ahead

BOTH = (0, 1)
PAIRS_PER_CHUNK = 2000
PIECES_AHEAD = 4  # of a file's text, that may wait to be used


class Sides(NamedTuple):
    """The source's and the target's lines for some rows, with what is wrong among them.

    Rows count from 0, here and in the `line` of each Fault.
    """

    texts: Sequence[bytes]
    bad_rows: NDArray[np.int64] = np.zeros(0, np.int64)
    explain: Callable[[int], Fault] | None = None  # says what is wrong with one of them
    doubt: Fault | None = None  # about the first row that is legal, but may not be as meant
    suggests_skipping: bool = False

    @classmethod
    def of_lines(cls, *texts: bytes) -> "Sides":
        return cls(texts)

    @classmethod
    def with_problems(cls, texts: Sequence[bytes], problems: dict[int, str]) -> "Sides":
        """`problems` says what is wrong with each bad row, in the order of the rows."""
        bad_rows = np.array(list(problems), np.int64)
        return cls(texts, bad_rows, lambda row: Fault(row, problems[row]), suggests_skipping=True)

    def without_bad_rows(self, layout: Layout, checks_utf8: bool = False) -> "Sides":
        """Empty the rows that the layout lets be skipped, and raise a Fault at any other bad row.

        If no row is bad or may be skipped, UTF-8 is by default left for the tokeniser to check.
        """
        if not (len(self.bad_rows) or layout.skips or checks_utf8):
            return self
        bad_rows = reduce(np.union1d, map(find_invalid_lines, self.texts), self.bad_rows)
        for row in () if layout.skip_bad else bad_rows.tolist():
            fault = self._explain_any(row)
            if fault.problem != TOO_LONG or not layout.skip_long:
                problem = fault.problem
                problem = suggest_skipping(problem) if self.suggests_skipping else problem
                raise Fault(row, problem, fault.side)
        texts = [empty_lines(text, bad_rows) if len(bad_rows) else text for text in self.texts]
        return Sides(texts, bad_rows, self._explain_any, self.doubt)

    def first_fault(self) -> Fault | None:
        return self.explain(int(self.bad_rows[0])) if self.explain and len(self.bad_rows) else None

    def _explain_any(self, row: int) -> Fault:
        fault = find_bad_bytes(row, [line_at(text, row) for text in self.texts])
        if fault is None:
            assert self.explain is not None
            return self.explain(row)
        return fault


class TextChunk(NamedTuple):
    """Consecutive rows. unwrap(*texts) makes their Sides; any thread may do that."""

    sides: Sequence[int]
    texts: Sequence[bytes]
    unwrap: Callable[..., Sides] = Sides.of_lines
    unit: str = "line"  # what messages call a pair
    above: int = 0  # lines of the file before its first pair
    is_typical: bool = False  # whether any later lines of its files are unwrapped in the same way


def find_bad_bytes(row: int, lines: Sequence[bytes]) -> Fault | None:
    """Return the Fault of a row if it is not UTF-8. `lines` has its text in each file."""
    for side, line in enumerate(lines):
        try:
            decode(line)
        except Fault as fault:
            return Fault(row, fault.problem, side)
    return None


def open_corpus_file(path: StrPath, encoding: str | None, layout: Layout) -> Iterator[bytes]:
    """Start to read a file of a corpus, as UTF-8."""
    pieces = read_text(path, encoding, layout.skip_bad)
    return read_ahead(pieces, PIECES_AHEAD) if layout.reads_ahead else pieces


def chunks_of_records(
    batches: Iterable[list[Record]],
    layout: Layout,
    locate: Callable[[int, str], VigneError],
    unit: str,
) -> Iterator[TextChunk]:
    """Make a chunk of each batch. locate(line, problem) is the error for a bad record."""
    pairs = 0
    for records in filter(None, batches):
        for pair, record in enumerate(records, pairs):
            if record.problem:
                layout.skip_or_raise(pair, locate(record.line, record.problem))
        _, sources, targets, _ = zip(*records, strict=True)
        yield TextChunk(BOTH, [b"".join(sources), b"".join(targets)], unit=unit)
        pairs += len(records)
