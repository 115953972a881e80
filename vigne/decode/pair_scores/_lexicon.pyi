from vigne.em.translation_model import TranslationModel

class Lexicon:
    view: int
    def __init__(self, statistics: TranslationModel, view: int) -> None: ...
