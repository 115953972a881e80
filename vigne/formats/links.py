"""Link files: a line per pair, of zero-based `source-target` positions (Pharaoh)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.alignment import Alignment, Gold, links_of
from vigne.errors import StrPath, at_line
from vigne.formats._pharaoh import parse_links
from vigne.formats.lines import decode, read_blocks
from vigne.rows import Rows


class LinkBlock(NamedTuple):
    lines: range
    links: Rows
    sure: NDArray[np.bool_]


def read_link_blocks(path: StrPath) -> Iterator[LinkBlock]:
    line = 0
    for text in read_blocks(path):
        links, sure, fault = parse_links(text)
        if fault >= 0:
            decode(path, text, line)
            found = text[fault : fault + 40].split(b"\n")[0].split(b" ")[0].decode(errors="ignore")
            problem = f"{found!r} is not a link; write 3-4, or 3?4 for a possible gold link"
            raise at_line(path, line + links.size, problem)
        yield LinkBlock(range(line, line + links.size), links, sure)
        line += links.size


def read_gold(path: StrPath) -> list[Gold]:
    gold = []
    for block in read_link_blocks(path):
        is_sure = iter(block.sure.tolist())
        for row in block.links.lists():
            links = links_of(row)
            gold.append(Gold(Alignment(link for link in links if next(is_sure)), Alignment(links)))
    return gold


def check_range(
    path: StrPath, first_line: int, links: Rows, lengths: list[NDArray[np.int64]]
) -> None:
    """Raise unless every link falls inside its pair, whose sides have `lengths`."""
    positions = links.values.reshape(-1, 2)
    limits = np.repeat(np.stack(lengths, axis=1), links.lengths // 2, axis=0)
    outside = np.flatnonzero((positions < 0) | (positions >= limits))
    if outside.size:
        link = outside[0] // 2
        raise at_line(
            path,
            first_line + links.row_of(outside[0]),
            f"link {positions[link, 0]}-{positions[link, 1]} is outside its pair of "
            f"{limits[link, 0]} by {limits[link, 1]} tokens; links count from 0, source first",
        )
