from collections.abc import Sequence

from vigne.baselines.generative._tables import Pair
from vigne.decode._groups import FeatureGroup

class LogProbability(FeatureGroup):
    def __init__(self, name: str, pair: Pair) -> None: ...

class WordProbabilities(FeatureGroup):
    def __init__(self, names: Sequence[str], forward: Pair, reverse: Pair) -> None: ...
