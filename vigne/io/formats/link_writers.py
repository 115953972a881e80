"""Links that were read from a file, written in another form."""

import numpy as np

from vigne.io.formats._pharaoh import format_links
from vigne.io.formats.links import LinkBlock
from vigne.io.formats.numbered_links import format_naacl
from vigne.io.links.alignment import Alignment, iter_alignments
from vigne.runtime.ragged import RaggedArray

FORMATS = ("pharaoh", "pharaoh-one-based", "naacl")
FOR_POSSIBLE_LINKS = ("?", "p", "sure", "drop")


def rewritten(block: LinkBlock, format: str, possible: str) -> bytes:
    lines, links, sure = block.lines, block.links, block.sure
    pairs, positions = links.row_numbers()[::2], links.values.reshape(-1, 2)
    kept = np.lexsort(np.vstack([positions[:, ::-1].T, pairs]))
    if possible == "drop":
        kept = kept[sure[kept]]
    offsets = 2 * np.searchsorted(pairs[kept], np.arange(links.size + 1)).astype(np.int64)
    links, sure = RaggedArray(offsets, positions[kept].ravel()), sure[kept] | (possible == "sure")
    if format == "naacl":
        return format_naacl(lines.start, links, sure)
    links.values[:] += format == "pharaoh-one-based"
    marks = np.where(sure, ord("-"), ord(possible[0])).astype(np.uint8)
    return format_links(links, marks.tobytes())


def grids(links: RaggedArray) -> bytes:
    """Draw links as `atools -c display` does."""
    return "".join(map(_grid, iter_alignments(links))).encode()


def _grid(alignment: Alignment) -> str:
    matrix = alignment.to_numpy(None if alignment else (1, 1))
    ruler = " " + "".join(str(column % 10) for column in range(matrix.shape[1]))
    rows = (
        f"{row % 10}{''.join('.*'[cell] for cell in cells)}{row % 10}"
        for row, cells in enumerate(matrix.tolist())
    )
    return "\n".join([ruler, *rows, ruler, "", str(alignment), ""])
