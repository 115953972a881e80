from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne._gain import LinkGains
from vigne.em._counts import Expectation, PairCounts
from vigne.em._posteriors import Posteriors
from vigne.em.schedule import Step
from vigne.runtime._counter import Counter
from vigne.runtime.ragged import RaggedArray

def count_batch(
    posteriors: Posteriors, step: Step, previous: PairCounts | None, counters: Sequence[Counter]
) -> Expectation: ...

class Search:
    @property
    def link_gains(self) -> LinkGains: ...
    def __init__(self, link_gains: LinkGains, beam: int, threshold: float) -> None: ...
    def align(self) -> RaggedArray: ...
    def weigh(self) -> tuple[RaggedArray, NDArray[np.float32], NDArray[np.bool_]]: ...
    def nbest(self, pair: int, size: int) -> list[tuple[float, list[int]]]: ...

class BeamSearch(Search): ...
