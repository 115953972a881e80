import numpy as np
from numpy.typing import NDArray

from vigne._gain import Candidates
from vigne.decode._groups import FeatureGroup
from vigne.decode.scorer.group import Tables
from vigne.decode.scorer.network import MLP
from vigne.em._posteriors import Posteriors
from vigne.em._table import TranslationTable
from vigne.runtime.ragged import RaggedArray

_Floats = NDArray[np.float32]

class LinkScorer(FeatureGroup):
    def __init__(
        self, tables: Tables, posteriors: Posteriors, extra: tuple[RaggedArray, _Floats] | None
    ) -> None: ...
    def inputs(
        self, candidates: Candidates
    ) -> tuple[RaggedArray, _Floats, _Floats, NDArray[np.int32]]: ...

def stem_inputs(translations: TranslationTable, side: int, context_counts: _Floats) -> _Floats: ...

class Inputs:
    size: int
    vectors: _Floats
    def __init__(
        self,
        table: _Floats,
        word_rows: NDArray[np.int32] | None = None,
        words: _Floats | None = None,
        vector_rows: NDArray[np.int32] | None = None,
        vectors: _Floats | None = None,
    ) -> None: ...
    def rows(self, chosen: NDArray[np.int64]) -> _Floats: ...
    def log_odds(self, parameters: MLP, chosen: NDArray[np.int64]) -> _Floats: ...
    def gradients(
        self, parameters: MLP, chosen: NDArray[np.int64], labels: _Floats, shares: _Floats
    ) -> list[_Floats]: ...

def adam_step(
    values: _Floats, gradient: _Floats, memory: _Floats, step: int, rate: float, decay: float
) -> None: ...
