import numpy as np
from numpy.typing import NDArray

from vigne.runtime.rows import Rows

_Numbers = NDArray[np.int64]

def format_words(
    sentences: Rows, spellings: bytes, bounds: _Numbers, starts: _Numbers, lengths: _Numbers
) -> bytes: ...
def format_lattices(
    sentences: Rows, spellings: bytes, bounds: _Numbers, starts: _Numbers, lengths: _Numbers
) -> bytes: ...
