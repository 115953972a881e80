"""Rows of integers of unequal length: sentences as word ids, alignments as positions."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from io import FileIO
from itertools import chain, pairwise, product
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.runtime._text import renumber, select_rows
from vigne.runtime.errors import Message, StrPath, wrap_os_errors


class RaggedArray(NamedTuple):
    """Row n is values[offsets[n]:offsets[n + 1]], and offsets[0] is 0."""

    offsets: NDArray[np.int64]
    values: NDArray[np.int32]

    @classmethod
    def from_lists(cls, rows: Iterable[Sequence[int]]) -> Self:
        rows = list(rows)
        offsets = np.cumsum([0, *map(len, rows)], dtype=np.int64)
        return cls(offsets, np.fromiter(chain.from_iterable(rows), np.int32))

    @classmethod
    def blank(cls, size: int) -> Self:
        return cls(np.zeros(size + 1, np.int64), np.zeros(0, np.int32))

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        if not parts:
            return cls.blank(0)
        if len(parts) == 1:
            return parts[0]
        offsets = np.cumsum(np.concatenate([[0], *(part.lengths for part in parts)]))
        return cls(offsets, np.concatenate([part.values for part in parts]))

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> NDArray[np.int64]:
        return self.offsets[1:] - self.offsets[:-1]

    def lists(self) -> Iterator[list[int]]:
        values = self.values.tolist()
        return (values[start:stop] for start, stop in pairwise(self.offsets.tolist()))

    def part(self, rows: range) -> "RaggedArray":
        offsets = self.offsets[rows.start : rows.stop + 1]
        return RaggedArray(offsets - offsets[0], self.values[offsets[0] : offsets[-1]])

    def row_numbers(self) -> NDArray[np.intp]:
        """Return the row of each value."""
        return np.repeat(np.arange(self.size), self.lengths)

    def find_row(self, index: int) -> int:
        """Return the row that holds values[index]."""
        return int(np.searchsorted(self.offsets, index, side="right")) - 1

    def only(self, wanted: NDArray[np.bool_]) -> "RaggedArray":
        """Return the rows that are marked in `wanted`."""
        return select_rows(self, np.ascontiguousarray(wanted, bool))

    def emptied(self, unwanted: NDArray[np.bool_]) -> "RaggedArray":
        """Return a copy in which the rows marked in `unwanted` are empty."""
        offsets = np.cumsum(np.concatenate([[0], np.where(unwanted, 0, self.lengths)]))
        return RaggedArray(offsets, self.values[np.repeat(~unwanted, self.lengths)])


_MAKE_ROOM = Message("make room there or name another with {temp_dir}")


def writing_in(temp_dir: StrPath) -> AbstractContextManager[None]:
    return wrap_os_errors(f"{temp_dir}: the temporary folder cannot be written", _MAKE_ROOM)


class _Part(NamedTuple):
    """Some rows in files whose names start with `stem`."""

    stem: str
    table_size: int = 0  # Unless it is 0, the values are indices into a table of the real ones.

    def offsets(self, lines: range) -> NDArray[np.int64]:
        offsets = np.empty(len(lines) + 1, np.int64)
        _fill(offsets.data, f"{self.stem}.offsets", 8 * lines.start)
        return offsets

    def read(self, lines: range) -> RaggedArray:
        offsets = self.offsets(lines)
        values = np.empty(offsets[-1] - offsets[0], np.int32)
        _fill(values.data, f"{self.stem}.values", 4 * int(offsets[0]))
        if self.table_size:
            table = np.empty(self.table_size, np.int32)
            _fill(table.data, f"{self.stem}.table", 0)
            if not renumber(values, table):
                raise OSError(f"{self.stem}.table was cut short")
        return RaggedArray(offsets - offsets[0], values)


class RowFile:
    """Rows on disk. It holds no open file, so any thread or process can read any range.

    It is filled either by `append`, or by `extend` with the files that workers have written.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._parts: list[_Part] = []
        self._starts: list[int] = []  # each part's first row
        self.size = self.cells = 0

    def append(self, rows: RaggedArray) -> None:
        with (
            writing_in(self._path.parent.parent),
            Path(f"{self._path}.offsets").open("ab") as offsets,
            Path(f"{self._path}.values").open("ab") as values,
        ):
            offsets.write(np.add(rows.offsets[len(self._parts) :], self.cells, dtype=np.int64).data)
            values.write(np.ascontiguousarray(rows.values, np.int32).data)
        self._parts, self._starts = [_Part(str(self._path))], [0]
        self.cells += len(rows.values)
        self.size += rows.size

    def renumber(self, table: NDArray[np.int32]) -> None:
        """After the last `append`. Value v is then read as table[v]."""
        with writing_in(self._path.parent.parent):
            Path(f"{self._path}.table").write_bytes(np.ascontiguousarray(table, np.int32).data)
        self._parts = [part._replace(table_size=len(table)) for part in self._parts]

    def extend(self, other: "RowFile") -> None:
        if other.size:
            self._parts += other._parts  # noqa: SLF001
            self._starts += [self.size + start for start in other._starts]  # noqa: SLF001
            self.cells += other.cells
            self.size += other.size

    def delete(self) -> None:
        for part, kind in product(self._parts, ("offsets", "values", "table")):
            Path(f"{part.stem}.{kind}").unlink(missing_ok=True)

    def lengths(self, lines: range) -> NDArray[np.int64]:
        lengths = (
            np.diff(part.offsets(part_lines)) for part, part_lines in self._find_parts(lines)
        )
        return np.concatenate([np.zeros(0, np.int64), *lengths])

    def read(self, lines: range) -> RaggedArray:
        return RaggedArray.join(
            [part.read(part_lines) for part, part_lines in self._find_parts(lines)]
        )

    def _find_parts(self, lines: range) -> Iterator[tuple[_Part, range]]:
        """Yield the parts that hold `lines`, each with those lines as it counts them."""
        while lines:
            if lines.stop > self.size:
                raise OSError(f"{self._path} was cut short")
            index = bisect_right(self._starts, lines.start)
            first = self._starts[index - 1]
            stop = min([lines.stop, *self._starts[index : index + 1]])
            yield self._parts[index - 1], range(lines.start - first, stop - first)
            lines = range(stop, lines.stop)


def _fill(buffer: memoryview, path: str, position: int) -> None:
    with FileIO(path) as file:
        file.seek(position)
        if file.readinto(buffer) != buffer.nbytes:
            raise OSError(f"{path} was cut short")
