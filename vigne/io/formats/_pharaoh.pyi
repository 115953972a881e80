import numpy as np
from numpy.typing import NDArray

from vigne.runtime.ragged import RaggedArray

def parse_links(text: bytes) -> tuple[RaggedArray, NDArray[np.bool_], int, list[int]]: ...
def format_links(links: RaggedArray, marks: bytes = b"") -> bytes: ...
