import numpy as np
from numpy.typing import NDArray

from vigne.runtime.ragged import RaggedArray

_Numbers = NDArray[np.int64]

def format_words(
    sentences: RaggedArray, spellings: bytes, bounds: _Numbers, starts: _Numbers, lengths: _Numbers
) -> bytes: ...
def format_lattices(
    sentences: RaggedArray, spellings: bytes, bounds: _Numbers, starts: _Numbers, lengths: _Numbers
) -> bytes: ...
