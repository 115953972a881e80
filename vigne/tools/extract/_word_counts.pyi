from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.io.links.probabilities import LinkProbabilities
from vigne.runtime.ragged import RaggedArray

def count_links(
    sentences: Sequence[RaggedArray], matrices: LinkProbabilities
) -> tuple[NDArray[np.uint64], NDArray[np.int64]]: ...
def sum_by_word(
    keys: NDArray[np.uint64], counts: NDArray[np.int64], sizes: Sequence[int]
) -> list[NDArray[np.int64]]: ...
def sort_entries(
    keys: NDArray[np.uint64], counts: NDArray[np.int64], source_order: NDArray[np.intp]
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int64]]: ...
