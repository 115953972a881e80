from collections.abc import Sequence

from vigne.baselines.generative.direction import Direction
from vigne.runtime._counter import Counter
from vigne.runtime.ragged import RaggedArray

KINDS: dict[str, int]
DENSE: list[str]
SHAPES: dict[str, int]

class Tables:
    def __init__(self, direction: Direction) -> None: ...

class Pair:
    def __init__(self, tables: Tables, sentences: Sequence[RaggedArray]) -> None: ...

class Tally:
    def __init__(self, counters: Sequence[Counter]) -> None: ...
