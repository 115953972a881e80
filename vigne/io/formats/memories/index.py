"""Where each pair of a memory came from: its file, its line, its id and its bytes."""

import zlib
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.errors import StrPath, VigneError

Table = NDArray[np.int64]  # a row for each pair, and a Column for each fact about it
Mask = NDArray[np.bool_]  # by pair

LONGEST_SHOWN_ID = 40


class Column(IntEnum):
    """The columns of a Table. A unit is a `tu`, a `trans-unit`, a `unit` or a PO entry."""

    LINE = 0  # counted from 0
    UNIT_START = 1
    UNIT_END = 2
    CUT_START = 3  # what is removed if the pair goes but its unit stays
    CUT_END = 4
    SCORE_START = 5  # where a score is written, in place of any earlier one
    SCORE_END = 6
    FLAGS = 7


# The bits of Column.FLAGS.
JUDGED = 1  # it is a translation, which a filter may reject
TIED = 2  # it cannot be parted from the pair before it
SHARES_UNIT = 4  # its unit also holds text that was not read, such as a third language
OPENS_FILE = 8  # it is the first in a <file> of XLIFF 2, which may not be left empty


class PairId(NamedTuple):
    """How a translator finds a pair: by its file, its line (from 1) and its format's own id."""

    file: str
    line: int
    id: str

    def __str__(self) -> str:
        name = " ".join(self.id.split())
        if len(name) > LONGEST_SHOWN_ID:
            name = name[: LONGEST_SHOWN_ID - 3] + "..."
        return f"{self.file}:{self.line} ({name})"


class Block(NamedTuple):
    """The ids and rows of consecutive pairs. They are compressed, as most jobs never read them."""

    size: int
    packed_ids: bytes
    packed_rows: bytes

    @classmethod
    def pack(cls, ids: Sequence[bytes], table: Table) -> "Block":
        steps = np.diff(table.T, prepend=0)  # small numbers, unlike the positions themselves
        return cls(len(ids), zlib.compress(b"\0".join(ids), 1), zlib.compress(steps.tobytes(), 1))

    def ids(self) -> list[str]:
        return zlib.decompress(self.packed_ids).decode(errors="replace").split("\0")

    def table(self) -> Table:
        steps = np.frombuffer(zlib.decompress(self.packed_rows), np.int64)
        return steps.reshape(len(Column), self.size).cumsum(axis=1).T


@dataclass
class MemoryFile:
    """What a reader has learnt of one file."""

    path: StrPath
    checksum: int = 0  # of its text, to see whether it has changed when it is read again
    blocks: list[Block] = field(default_factory=list)
    score_mark: str = "{}"  # how scores are written into it
    empty_group: str = ""  # what stands in a <file> of XLIFF 2 that has lost all its units
    header_end: int | None = None  # of a catalogue, in which not every entry is a pair
    subflows: set[str] = field(default_factory=set)  # the ids of units that codes refer to
    has_translations: bool = False
    why_untranslated: str | None = None  # the error to give if no file has translations

    def __len__(self) -> int:
        return sum(block.size for block in self.blocks)

    def table(self) -> Table:
        empty = np.zeros((0, len(Column)), np.int64)
        return np.concatenate([empty, *(block.table() for block in self.blocks)])

    def has_flag(self, flag: int) -> Mask:
        flags = (block.table()[:, Column.FLAGS] & flag > 0 for block in self.blocks)
        return np.concatenate([np.zeros(0, bool), *flags])

    def is_subflow(self) -> Mask:
        if not self.subflows:
            return np.zeros(len(self), bool)
        units = (name.partition("/")[0] for block in self.blocks for name in block.ids())
        return np.fromiter(map(self.subflows.__contains__, units), bool)


class MemoryIndex:
    """The memories that were read as one corpus. It is false if the corpus is anything else.

    `index[pair]` is the PairId of a pair, which counts from 0 over all the files.
    """

    def __init__(self) -> None:
        self.files: list[MemoryFile] = []
        self._blocks: list[tuple[MemoryFile, Block]] = []
        self._block_starts = [0]
        self._unpacked: tuple[int, list[int], list[str]] = -1, [], []  # the last block looked at

    def __bool__(self) -> bool:
        return bool(self.files)

    def __getitem__(self, pair: int) -> PairId:
        number = bisect_right(self._block_starts, pair) - 1
        file, block = self._blocks[number]
        unpacked = self._unpacked
        if unpacked[0] != number:
            unpacked = self._unpacked = number, block.table()[:, Column.LINE].tolist(), block.ids()
        _, lines, ids = unpacked
        row = pair - self._block_starts[number]
        return PairId(str(file.path), lines[row] + 1, ids[row])

    def take(self, pairs: Iterable[int]) -> list[PairId]:
        """Look up many pairs, in any order, unpacking each block once."""
        pairs = list(pairs)
        ids = {pair: self[pair] for pair in sorted(pairs)}
        return [ids[pair] for pair in pairs]

    def add(self, block: Block) -> None:
        """Record the next pairs of the last of the `files`."""
        self.files[-1].blocks.append(block)
        self._list_block(self.files[-1], block)

    def extend(self, other: "MemoryIndex") -> None:
        """Append the files that another reader has read."""
        for file in other.files:
            self.files.append(file)
            for block in file.blocks:
                self._list_block(file, block)

    def check_translated(self) -> None:
        """Raise if there are units or a catalogue, but not one translation in all the files."""
        if not any(file.has_translations for file in self.files):
            for file in self.files:
                if file.why_untranslated:
                    raise VigneError(file.why_untranslated)

    def judged(self) -> Mask:
        """Tell which pairs a filter may reject: those with two sides that are not locked."""
        return np.concatenate([file.has_flag(JUDGED) for file in self.files])

    def settle(self, passed: Mask) -> Mask:
        """Tell which pairs a filter keeps, given which have `passed` by their scores.

        Tied pairs go together if one of them fails. They all stay if one of them was not judged,
        or is text that another unit refers to.
        """
        is_needed = np.concatenate([file.is_subflow() for file in self.files]) | ~self.judged()
        groups = np.cumsum(~np.concatenate([file.has_flag(TIED) for file in self.files]))
        must_stay = np.bincount(groups, is_needed) > 0
        has_failed = np.bincount(groups, ~passed) > 0
        return (must_stay | ~has_failed)[groups]

    def _list_block(self, file: MemoryFile, block: Block) -> None:
        self._blocks.append((file, block))
        self._block_starts.append(self._block_starts[-1] + block.size)
