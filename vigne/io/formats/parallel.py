"""What all readers of parallel text share: the Layout that they are given, and the chunks they
yield.

A chunk is a run of rows, which any thread can turn into the lines of the two sides.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.io.formats._lines import empty_lines, find_invalid_lines
from vigne.io.formats.lines import TOO_LONG, decode, line_at, read_text
from vigne.runtime.errors import Fault, Message, StrPath, VigneError
from vigne.runtime.workers import read_ahead

if TYPE_CHECKING:
    from vigne.io.formats.delimited import Table
    from vigne.io.formats.memories.index import MemoryIndex


INPUT_FORMATS = ("bars", "tsv", "quoted-tsv", "csv", "jsonl", "parquet", "tmx", "xliff", "po")
SCORE_NAME = "vigne_score"  # of the column that `vigne filter` adds
MOST_BAD = 0.95  # of the rows, that may be skipped

Columns = Sequence[int | str]  # two names, or two numbers counted from 1


BOTH = (0, 1)
PAIRS_PER_CHUNK = 2000
BUFFERS_AHEAD = 4  # of a file's text, that may wait to be used


class Record(NamedTuple):
    """A row of a table or a unit of a memory, which starts at `line` of its file.

    Each side is UTF-8 and ends in its only line feed. A record with a `problem` has no text.
    """

    line: int
    source: bytes = b"\n"
    target: bytes = b"\n"
    problem: str | None = None


@dataclass
class Framing:
    """Where a reader found the pairs in a file, for whoever copies its rows."""

    format: str = "lines"  # of two files; or one of INPUT_FORMATS
    table: "Table | None" = None  # of TSV and CSV
    header_lines: int = 0  # up to the end of the row that names the columns, if there is one


@dataclass
class Layout:
    """What a user says about the layout of parallel text, and what its readers find out.

    The options are as in Corpus. Readers add `notes`, `skipped` pairs, `languages` and the
    `framing`.
    """

    encoding: str | None = None
    input_format: str | None = None
    columns: Columns | None = None
    header: bool | None = None
    languages: Sequence[str] | None = None
    skip_bad: bool = False
    skip_long: bool = False
    like_fast_align: bool = False  # which finds a pair in any line
    shard_format: str | None = None  # as the first shard shows it
    reads_ahead: bool = False  # whether each file is unpacked by a thread of its own

    chosen: Sequence[str] = ()  # the names of the two columns that were read, if they have any
    notes: list[str] = field(default_factory=list)
    skipped: set[int] = field(default_factory=set)
    first_skipped: tuple[int, VigneError] | None = None
    framing: Framing = field(default_factory=Framing)
    pair_ids: "MemoryIndex | None" = None  # once a TMX, XLIFF or PO file has been met

    def __post_init__(self) -> None:
        columns, languages = self.columns, self.languages
        if columns is not None and (
            isinstance(columns, str)
            or len(columns) != 2
            or not all(isinstance(column, str) or column >= 1 for column in columns)
        ):
            raise VigneError(
                f"the columns are {columns!r}; give two names, or two numbers counted from 1"
            )
        if languages is not None and (
            isinstance(languages, str)
            or len(languages) != 2
            or not all(isinstance(language, str) for language in languages)
        ):
            raise VigneError(f"the languages are {languages!r}; give two, such as en and fr")
        if self.input_format not in (None, *INPUT_FORMATS):
            raise VigneError(
                f"there is no input format {self.input_format!r}; "
                f"choose from {', '.join(INPUT_FORMATS)}"
            )

    @property
    def memory(self) -> "MemoryIndex":
        """The `pair_ids`, which are made on first use."""
        if self.pair_ids is None:
            from vigne.io.formats.memories.index import MemoryIndex

            self.pair_ids = MemoryIndex()
        return self.pair_ids

    @memory.setter
    def memory(self, index: "MemoryIndex") -> None:
        self.pair_ids = index

    @property
    def names_columns(self) -> bool:
        return any(isinstance(column, str) for column in self.columns or ())

    @property
    def skips(self) -> bool:
        return self.skip_bad or self.skip_long

    def unread(self, format: str | None = None) -> "Layout":
        """Return the same options, for a section of the text whose `format` may be known."""
        format = self.shard_format or format
        return replace(
            self,
            shard_format=format,
            notes=[],
            skipped=set(),
            first_skipped=None,
            pair_ids=None,
            reads_ahead=False,
        )

    def skip(self, pair: int, error: VigneError) -> None:
        self.skipped.add(pair)
        if self.first_skipped is None or pair < self.first_skipped[0]:
            self.first_skipped = pair, error

    def skip_or_raise(self, pair: int, error: VigneError) -> None:
        if not self.skip_bad:
            raise VigneError(suggest_skipping(error.args[0]))
        self.skip(pair, error)

    def check_some_are_good(self, pairs: int) -> None:
        """Raise if next to every row is bad, since the fault is then not in the rows."""
        bad = len(self.skipped)
        if self.first_skipped and pairs > 1 and bad > MOST_BAD * pairs:
            which = "every row is" if bad == pairs else f"{bad:,} of {pairs:,} rows are"
            raise VigneError(Message("{} bad; {}", which, *self.first_skipped[1].args))

    def all_notes(self) -> list[str]:
        if not self.first_skipped:
            return self.notes
        note = "bad rows skipped: {:,}; the first is {}"
        return [*self.notes, Message(note, len(self.skipped), *self.first_skipped[1].args)]


def suggest_skipping(problem: str) -> str:
    return Message("{} (or {skip_bad} leaves such rows without links)", problem, skip_bad=True)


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
        """Make sides with bad rows. `problems` says what is wrong with each, in the rows' order."""
        bad_rows = np.array(list(problems), np.int64)
        return cls(texts, bad_rows, lambda row: Fault(row, problems[row]), suggests_skipping=True)

    def blank_bad_rows(self, layout: Layout, checks_utf8: bool = False) -> "Sides":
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
    buffers = read_text(path, encoding, layout.skip_bad)
    return read_ahead(buffers, BUFFERS_AHEAD) if layout.reads_ahead else buffers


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
