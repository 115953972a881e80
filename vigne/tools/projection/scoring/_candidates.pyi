import numpy as np
from numpy.typing import NDArray

from vigne.tools.projection.scoring.evidence import Evidence, TokenizedSide
from vigne.tools.projection.scoring.scorer import SpanScorer

INPUT_NAMES: list[str]

class CandidateScorer:
    def __init__(
        self, evidence: Evidence, source: TokenizedSide, target: TokenizedSide, scorer: SpanScorer
    ) -> None: ...
    def score(
        self, spans: NDArray[np.int64], seeds: NDArray[np.int32], keep_inputs: bool
    ) -> tuple[NDArray[np.int64], NDArray[np.int32], NDArray[np.float32], NDArray[np.float32]]: ...
