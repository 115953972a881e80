from vigne.runtime.words import WordList

class Shapes:
    def __init__(self, words: WordList) -> None: ...
