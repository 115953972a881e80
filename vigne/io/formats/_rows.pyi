from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

class Quoting(IntEnum):
    QUOTES_ARE_TEXT = 0
    QUOTED_IF_DOUBLED = 1
    QUOTED = 2

class RowStatus(IntEnum):
    GOOD = 0
    BLANK = 1
    TOO_FEW_CELLS = 2
    TOO_MANY_CELLS = 3
    BROKEN_QUOTING = 4
    JOINED_LINES = 5
    UNFINISHED = 6

class ScorePlace(IntEnum):
    IN_NEW_COLUMN = 0
    IN_LAST_COLUMN = 1
    IN_JSON = 2

def scan_rows(
    text: bytes,
    delimiter: int,
    quoting: int,
    line_end: int,
    columns: Sequence[int],
    width: int,
    is_last: bool,
) -> tuple[bytes, bytes, NDArray[np.uint8]]: ...
def copy_rows(
    text: bytes,
    row_bytes: NDArray[np.uint8],
    wanted: NDArray[np.uint8],
    scores: NDArray[np.float64] | None = ...,
    place: int = ...,
    separator: bytes = ...,
    width: int = ...,
) -> bytes: ...
