"""What a user says about the layout of parallel text, and what its readers find out."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from vigne.io.formats.memories.index import MemoryIndex
from vigne.runtime.errors import VigneError
from vigne.runtime.messages import Message

if TYPE_CHECKING:
    from vigne.io.formats.delimited import Table

INPUT_FORMATS = ("bars", "tsv", "quoted-tsv", "csv", "jsonl", "parquet", "tmx", "xliff", "po")
SCORE_NAME = "vigne_score"  # of the column that `vigne filter` adds
MOST_BAD = 0.95  # of the rows, that may be skipped

Columns = Sequence[int | str]  # two names, or two numbers counted from 1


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
    """The options are as in Corpus. Readers add `notes`, `skipped` pairs, `languages` and the
    `framing`."""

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
    memory: MemoryIndex = field(default_factory=MemoryIndex)  # of TMX, XLIFF and PO files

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
    def names_columns(self) -> bool:
        return any(isinstance(column, str) for column in self.columns or ())

    @property
    def skips(self) -> bool:
        return self.skip_bad or self.skip_long

    def unread(self, format: str | None = None) -> "Layout":
        """The same options, for a piece of the text whose `format` may be known."""
        format = self.shard_format or format
        return replace(
            self,
            shard_format=format,
            notes=[],
            skipped=set(),
            first_skipped=None,
            memory=MemoryIndex(),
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
        """If next to every row is bad, the fault is not in the rows."""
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
