from collections.abc import Sequence

from vigne.em._lattice import Lattice
from vigne.runtime._counter import Counter

COLUMNS: int

class HabitCounting:
    def __init__(self, lattice: Lattice, stride: int, counters: Sequence[Counter]) -> None: ...
