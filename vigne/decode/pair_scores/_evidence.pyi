from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.decode.pair_scores._language import Language
from vigne.decode.pair_scores._lexicon import Lexicon
from vigne.decode.pair_scores._shapes import Shapes
from vigne.io.links.probabilities import LinkProbabilities
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import Words

def gather_evidence(
    sentences: Sequence[RaggedArray],
    words: Sequence[Words],
    shapes: Sequence[Shapes],
    languages: Sequence[Language],
    lexicons: Sequence[Lexicon],
    matrices: LinkProbabilities,
    translated_share: float,
) -> NDArray[np.float32]: ...
