"""Other aligners' link files: joining two directions, and rewriting one in another format."""

import os
from collections.abc import Iterator

from vigne.io.formats.link_writers import FOR_POSSIBLE_LINKS, FORMATS, rewritten
from vigne.io.formats.links import LinkReader, Links, read_link_blocks
from vigne.io.formats.output import check_outputs, write_all
from vigne.io.links.alignment import Alignment, iter_alignments, to_link_rows
from vigne.io.links.symmetrization import USUAL, join
from vigne.runtime.errors import StrPath, VigneError, unequal_lengths
from vigne.runtime.ragged import RaggedArray


def convert(links: StrPath, path: StrPath, *, format: str = "pharaoh", possible: str = "?") -> None:
    """Write a file of links in any format as "pharaoh", "pharaoh-one-based" or "naacl".

    A `possible` link is written with "?" or "p", or is made "sure", or is left out with "drop".
    """
    for name, value, choices in (
        ("format", format, FORMATS),
        ("possible", possible, FOR_POSSIBLE_LINKS),
    ):
        if value not in choices:
            raise VigneError(f"{name} is {value!r}; choose from {', '.join(choices)}")
    check_outputs([path], [links])
    write_all(path, (rewritten(block, format, possible) for block in read_link_blocks(links)))


def symmetrize(forward: Links, reverse: Links, method: str = USUAL) -> list[Alignment]:
    """Join two directions' links; each is a file or has an item per pair."""
    return [
        alignment
        for both in side_by_side(forward, reverse)
        for alignment in iter_alignments(join(*both, method))
    ]


def side_by_side(forward: Links, reverse: Links) -> Iterator[tuple[RaggedArray, RaggedArray]]:
    """Equally many rows of each at a time."""
    opened = _opened(forward, False), _opened(reverse, True)
    waiting, line = [RaggedArray.blank(0)] * 2, 0
    while True:
        for side, (_, blocks, _) in enumerate(opened):
            if not waiting[side].size:
                waiting[side] = next(blocks, waiting[side])
        for side, (_, _, reader) in enumerate(opened):
            if not waiting[side].size and reader and reader.may_end_early:
                waiting[side] = RaggedArray.blank(waiting[1 - side].size)
        if not (size := min(rows.size for rows in waiting)):
            break
        yield waiting[0].part(range(size)), waiting[1].part(range(size))
        waiting, line = [rows.part(range(size, rows.size)) for rows in waiting], line + size
    if any(rows.size for rows in waiting):
        names = [name for name, _, _ in opened]
        raise unequal_lengths(names, [None if rows.size else line for rows in waiting])


def _opened(
    links: Links, reverse: bool
) -> tuple[StrPath, Iterator[RaggedArray], LinkReader | None]:
    if not isinstance(links, str | os.PathLike):
        return f"the {'reverse' if reverse else 'forward'} links", iter([to_link_rows(links)]), None
    reader = LinkReader(links, reverse)
    return links, (block.links for block in reader), reader
