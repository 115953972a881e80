from vigne.baselines.generative._tables import Pair

class Assignment:
    def __init__(self, pair: Pair) -> None: ...
