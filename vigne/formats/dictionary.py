"""A bilingual dictionary: a source word and a target word on each line."""

import re
from dataclasses import dataclass

from vigne._candidates import WordPairs
from vigne.caching import once
from vigne.errors import StrPath, VigneError, at_line
from vigne.formats.lines import read_lines
from vigne.words import WordList, fold


@dataclass(frozen=True)
class Dictionary:
    """Two folded word lists of one length."""

    sources: bytes
    targets: bytes

    def __reduce__(self) -> tuple[object, ...]:
        return Dictionary, (self.sources, self.targets)

    @once
    def pairs(self) -> WordPairs:
        return WordPairs(WordList(self.sources).describe(), WordList(self.targets).describe())


def read_dictionary(path: StrPath) -> Dictionary:
    """The sides are parted by a tab, by |||, or else by a space; further columns are ignored.

    An entry with several words on a side is left out: it does not say which go together.
    """
    sources, targets = [], []
    for line, text in enumerate(read_lines(path)):
        if not text.strip():
            continue
        columns = [column.encode().split() for column in re.split(r"\t+|\|\|\|", text.strip())]
        if len(columns) == 1:
            columns = [[word] for word in columns[0]]
            if len(columns) != 2:
                raise at_line(path, line, "not an entry; write a word, a tab and its translation")
        if len(columns[0]) == len(columns[1]) == 1:
            sources.append(columns[0][0] + b"\n")
            targets.append(columns[1][0] + b"\n")
    if not sources:
        raise VigneError(f"{path}: no entry of one word a side; write a word, a tab and a word")
    return Dictionary(fold(b"".join(sources)), fold(b"".join(targets)))
