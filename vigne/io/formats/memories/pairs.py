"""What the reader of any memory or catalogue makes of a part of its file."""

from collections.abc import Iterator
from typing import NamedTuple

from vigne.io.formats.memories.index import Column, Table
from vigne.runtime.errors import StrPath, VigneError, at_line

NOTHING_TRANSLATED = "nothing is translated yet; give a file that has translations"


class Pairs(NamedTuple):
    """Consecutive pairs. Their sides and ids are UTF-8, and no side has a line feed."""

    sources: list[bytes]
    targets: list[bytes]
    ids: list[bytes]
    table: Table
    problems: dict[int, str]  # by index, for the pairs that cannot be read

    def errors(self, path: StrPath) -> Iterator[tuple[int, VigneError]]:
        """Yield the index of each pair that has a problem, with an error that names its line."""
        for index, problem in sorted(self.problems.items()):
            yield index, at_line(path, int(self.table[index, Column.LINE]), problem)
