from vigne.em.statistics import Statistics

class Lexicon:
    view: int
    def __init__(self, statistics: Statistics, view: int) -> None: ...
