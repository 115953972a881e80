from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus.store import Batch
from vigne.io.links.probabilities import LinkProbabilities
from vigne.runtime.ragged import RaggedArray
from vigne.tools.extract._phrases import Alphabet, PhraseFinder
from vigne.tools.extract.term_vocabulary import TermVocabulary

class TermExtractor(PhraseFinder):
    def __init__(self, matrices: LinkProbabilities, alphabets: Sequence[Alphabet]) -> None: ...
    def extract(
        self,
        batch: Batch,
        vocabularies: Sequence[TermVocabulary],
        partners: NDArray[np.int32],
        first_line: int,
    ) -> RaggedArray: ...
