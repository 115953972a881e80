import numpy as np
from numpy.typing import NDArray

from vigne.runtime.rows import Rows

def parse_links(text: bytes) -> tuple[Rows, NDArray[np.bool_], int, list[int]]: ...
def format_links(links: Rows, marks: bytes = b"") -> bytes: ...
