"""What the reader of any memory or catalogue makes of a part of its file."""

from typing import NamedTuple

from vigne.io.formats.memories.index import Table

NOTHING_TRANSLATED = "nothing is translated yet; give a file that has translations"


class Pairs(NamedTuple):
    """Consecutive pairs. Their sides and ids are UTF-8, and no side has a line feed."""

    sources: list[bytes]
    targets: list[bytes]
    ids: list[bytes]
    table: Table
    problems: dict[int, str]  # by index, for the pairs that cannot be read
