from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.ragged import RaggedArray
from vigne.tools.extract._phrases import Alphabet

def merge_by_target(cells: NDArray[np.int32], alphabets: Sequence[Alphabet]) -> RaggedArray: ...
def format_lines(cells: NDArray[np.int32], alphabets: Sequence[Alphabet]) -> list[bytes]: ...
