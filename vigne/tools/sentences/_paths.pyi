from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.tools.sentences.groups import Band, Floats, Groups

def candidates(band: Band, roots: Sequence[Floats], tolerances: Floats) -> Groups: ...
def posteriors(
    band: Band, groups: Groups, scores: Floats, transitions: NDArray[np.float64]
) -> tuple[float, Floats, NDArray[np.float64]]: ...
def best_path(band: Band, groups: Groups, gains: Floats) -> NDArray[np.int64]: ...
