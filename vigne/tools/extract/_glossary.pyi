from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.tools.extract.term_vocabulary import TermVocabulary

class TermChooser:
    def __init__(self, vocabularies: Sequence[TermVocabulary]) -> None: ...
    def choose(
        self, cells: NDArray[np.int32], row_type: np.dtype[np.void]
    ) -> tuple[NDArray[np.void], bytes, bytes]: ...
