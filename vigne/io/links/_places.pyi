from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.rows import Rows

_Cells = tuple[Rows, NDArray[np.float32], NDArray[np.bool_]]

def merge_cells(
    cells: Rows,
    places: Sequence[Rows],
    probabilities: NDArray[np.float32] | None = None,
    chosen: NDArray[np.bool_] | None = None,
) -> _Cells: ...
def select_cells(
    cells: Rows,
    probabilities: NDArray[np.float32],
    chosen: NDArray[np.bool_],
    wanted: NDArray[np.bool_],
) -> _Cells: ...
def spread_links(links: Rows, ranges: Sequence[Rows]) -> Rows: ...
def find_tokens_of_words(places: Rows) -> Rows: ...
def find_pieces_of_tokens(places: Rows, spans: Rows) -> Rows: ...
def join_tokens(places: Rows, is_joined: NDArray[np.bool_]) -> tuple[Rows, Rows]: ...
