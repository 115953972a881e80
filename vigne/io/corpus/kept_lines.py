"""Lines of text as Rows, so that they are stored and batched as ids are."""

from itertools import pairwise

import numpy as np

from vigne.runtime.rows import Rows


def rows_of_lines(text: bytes) -> Rows:
    """Line feeds fill each line up to a whole number of integers."""
    lines = [line + b"\n" * (-len(line) % 4) for line in text.split(b"\n")[:-1]]
    offsets = np.cumsum([0, *map(len, lines)], dtype=np.int64) // 4
    return Rows(offsets, np.frombuffer(b"".join(lines), np.int32))


def lines_of_rows(rows: Rows) -> list[bytes]:
    data = rows.values.tobytes()
    return [data[4 * a : 4 * b].rstrip(b"\n") for a, b in pairwise(rows.offsets.tolist())]


def text_of_rows(rows: Rows) -> bytes:
    return b"\n".join([*lines_of_rows(rows), b""])
