from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.em._table import TranslationTable
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import Words
from vigne.tools.sentences.evidence import Matches
from vigne.tools.sentences.groups import Floats, Groups

def word_matches(
    sentences: Sequence[RaggedArray],
    words: Sequence[Words],
    shares: Sequence[Floats],
    folds: Sequence[Sequence[TranslationTable]],
    windows: NDArray[np.int32],
) -> tuple[NDArray[np.int64], NDArray[np.int32], Floats]: ...
def evidence(matches: Matches, starts: Sequence[NDArray[np.int64]], groups: Groups) -> Floats: ...
