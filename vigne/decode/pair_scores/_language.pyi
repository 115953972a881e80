from vigne.decode.pair_scores._lexicon import Lexicon
from vigne.runtime.words import Stems

class Language:
    def __init__(self, lexicon: Lexicon, side: int, stems: Stems) -> None: ...
