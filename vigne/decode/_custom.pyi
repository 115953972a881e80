from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne._gain import LinkGains
from vigne.decode._groups import FeatureGroup
from vigne.runtime.ragged import RaggedArray

def is_additive(link_gains: LinkGains) -> bool: ...
def list_candidates(
    link_gains: LinkGains,
) -> tuple[RaggedArray, NDArray[np.float32], NDArray[np.float32]]: ...

class CandidateValues(FeatureGroup):
    def __init__(
        self, names: Sequence[str], cells: RaggedArray, table: NDArray[np.float32]
    ) -> None: ...
