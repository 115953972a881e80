"""fast_align's table: a line of given word, tab, generated word, tab, ln p."""

import numpy as np
from numpy.typing import NDArray

from vigne.io.formats.lines import read_blocks
from vigne.io.formats.output import Write
from vigne.runtime._text import Vocabulary
from vigne.runtime.errors import StrPath, VigneError, at_line
from vigne.tools.compat.diagonal import EMPTY_WORD, WordTable

LINES_AT_ONCE = 1 << 16


def read_word_table(path: StrPath) -> WordTable:
    vocabularies = Vocabulary(), Vocabulary()
    vocabularies[0].add(EMPTY_WORD)
    ids: tuple[list[NDArray[np.int32]], ...] = [], []
    logs, line = [], 0
    for block in read_blocks(path):
        entries = []
        for text in block.split(b"\n")[:-1]:
            if fields := [field for field in text.replace(b"\t", b" ").split(b" ") if field]:
                if len(fields) != 3 or not _is_log_probability(fields[2]):
                    raise at_line(path, line, "not a table's line; write word, word and ln p")
                entries.append(fields)
            line += 1
        for side, vocabulary in enumerate(vocabularies):
            ids[side].append(vocabulary.add(b"".join(e[side] + b"\n" for e in entries)).values)
        logs.append(np.array([float(entry[2]) for entry in entries]))
    if not sum(map(len, logs)):
        raise VigneError(f"{path}: an empty table; `vigne fast_align -p` writes one")
    return WordTable(*vocabularies, list(map(np.concatenate, ids)), np.exp(np.concatenate(logs)))


def write_word_table(write: Write, table: WordTable, threshold: float) -> None:
    """Write a table of word translations as fast_align does.

    An entry stays if its ln p is at least -threshold times that of its given word's best.
    """
    given, generated = (side.words().split(b"\n") for side in (table.given, table.generated))
    rows, logs = table.partners.row_numbers(), np.log(table.probabilities)
    best = np.full(len(given), -np.inf)
    np.maximum.at(best, rows, logs)
    kept = np.flatnonzero(logs >= -threshold * best[rows])
    for start in range(0, len(kept), LINES_AT_ONCE):
        block = kept[start : start + LINES_AT_ONCE]
        entries = zip(
            *(part[block].tolist() for part in (rows, table.partners.values, logs)), strict=True
        )
        write(b"".join(b"%s\t%s\t%g\n" % (given[i], generated[j], log) for i, j, log in entries))


def _is_log_probability(text: bytes) -> bool:
    try:
        return float(text) <= 1e-3
    except ValueError:
        return False
