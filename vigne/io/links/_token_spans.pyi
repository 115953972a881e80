from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.ragged import RaggedArray

_Cells = tuple[RaggedArray, NDArray[np.float32], NDArray[np.bool_]]

def merge_cells(
    cells: RaggedArray,
    token_spans: Sequence[RaggedArray],
    probabilities: NDArray[np.float32] | None = None,
    chosen: NDArray[np.bool_] | None = None,
) -> _Cells: ...
def select_cells(
    cells: RaggedArray,
    probabilities: NDArray[np.float32],
    chosen: NDArray[np.bool_],
    wanted: NDArray[np.bool_],
) -> _Cells: ...
def spread_links(links: RaggedArray, ranges: Sequence[RaggedArray]) -> RaggedArray: ...
def find_tokens_of_words(token_spans: RaggedArray) -> RaggedArray: ...
def find_pieces_of_tokens(token_spans: RaggedArray, spans: RaggedArray) -> RaggedArray: ...
def join_tokens(
    token_spans: RaggedArray, is_joined: NDArray[np.bool_]
) -> tuple[RaggedArray, RaggedArray]: ...
