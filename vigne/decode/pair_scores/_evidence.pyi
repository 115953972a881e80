from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.decode.pair_scores._language import Language
from vigne.decode.pair_scores._shapes import Shapes
from vigne.io.links.matrices import Matrices
from vigne.runtime.rows import Rows
from vigne.runtime.words import Words

def gather(
    sentences: Sequence[Rows],
    words: Sequence[Words],
    shapes: Sequence[Shapes],
    languages: Sequence[Language],
    matrices: Matrices,
    support: NDArray[np.float32] | None,
) -> NDArray[np.float32]: ...
