"""A bilingual dictionary: a source word and a target word on each line."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from vigne.io.formats.delimited import QUOTED_ROW
from vigne.io.formats.headers import FIRST_ROWS
from vigne.io.formats.lines import read_lines
from vigne.io.formats.spreadsheets import first_rows, likeliest_delimiter
from vigne.runtime._text import Vocabulary
from vigne.runtime.errors import StrPath, VigneError, at_line
from vigne.runtime.words import WordList, fold

FEWEST_REVERSED_WORDS = 10


@dataclass(frozen=True)
class Dictionary:
    """Two folded word lists of one length."""

    sources: bytes
    targets: bytes


Entries = Mapping[str, str | Iterable[str]]


def read_dictionary(path: StrPath) -> Dictionary:
    """Read a dictionary file.

    The sides are parted by a tab, by |||, as in CSV, or else by a space. Further columns are
    ignored.

    An entry with several words on a side is left out: it does not say which go together.
    """
    entries, lines = [], list(read_lines(path))
    delimiter = _spreadsheet_delimiter(lines)
    for line, text in enumerate(lines):
        if not text.strip():
            continue
        cells = first_rows(text.encode(), delimiter)[0] if delimiter else []
        columns = cells or re.split(r"\t+|\|\|\|", text.strip())
        if len(columns) == 1:
            columns = [word.decode() for word in columns[0].encode().split()]
            if len(columns) != 2:
                raise at_line(path, line, "not an entry; write a word, a tab and its translation")
        entries.append((columns[0], columns[1]))
    return _of_entries(path, entries, "write a word, a tab and a word")


def _spreadsheet_delimiter(lines: list[str]) -> str | None:
    """Return the delimiter of CSV, or of TSV in which every cell is quoted."""
    start = [line.encode() for line in lines[:FIRST_ROWS] if line.strip()]
    if all(map(QUOTED_ROW.fullmatch, start)):
        return "\t"
    sample = b"\n".join(start)
    if b"\t" in sample or b"|||" in sample:
        return None
    delimiter = likeliest_delimiter(sample)
    pairs = sum(len(list(filter(None, row))) > 1 for row in first_rows(sample, delimiter))
    return delimiter if 2 * pairs > len(start) else None


def load_dictionary(given: StrPath | Entries) -> Dictionary:
    """Make a dictionary from a file, or from a mapping of words to one translation or several."""
    if not isinstance(given, Mapping):
        return read_dictionary(given)
    remedy = 'map a word to a word or a list of them, as in {"cat": "chat"}'
    entries = []
    for source, targets in given.items():
        for target in (
            [targets] if isinstance(targets, str) or not isinstance(targets, Iterable) else targets
        ):
            if not isinstance(source, str) or not isinstance(target, str):
                raise VigneError(f"the dictionary's entry for {source!r} is not text; {remedy}")
            entries.append((source, target))
    return _of_entries("the dictionary", entries, remedy)


def _of_entries(name: StrPath, entries: Iterable[tuple[str, str]], remedy: str) -> Dictionary:
    split = ([side.encode(errors="replace").split() for side in entry] for entry in entries)
    single = [(source[0], target[0]) for source, target in split if len(source) == len(target) == 1]
    if not single:
        raise VigneError(f"{name}: no entry of one word a side; {remedy}")
    return Dictionary(*(fold(b"\n".join(side) + b"\n") for side in zip(*single, strict=True)))


def check_dictionary(
    entries: Sequence[bytes], words: Sequence[WordList], is_whole: bool
) -> list[str]:
    """Return a note if the dictionary is reversed, or has no word of the text.

    `is_whole` says that the words are a whole corpus's, and not those of a stream's start.
    """
    columns = Vocabulary(), Vocabulary()
    for vocabulary, column in zip(columns, entries, strict=True):
        vocabulary.add(column)
    # By column of the dictionary and side of the text, how many words the two share.
    shared = np.array(
        [[np.sum(column.find(side.folded)[0] >= 0) for side in words] for column in columns]
    )
    if shared[::-1].trace() >= max(FEWEST_REVERSED_WORDS, 2 * shared.trace()):
        return ["the dictionary seems to have the target language first; swap its columns"]
    if is_whole and any(side.folded and not shared[n, n] for n, side in enumerate(words)):
        return ["no entry of the dictionary is in the text; start each line with its two words"]
    return []
