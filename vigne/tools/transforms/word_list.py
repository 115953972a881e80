"""The words that unspaced text is cut into, and their file."""

import math
import re
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from vigne.io.formats.lines import read_lines
from vigne.runtime._text import Vocabulary
from vigne.runtime.errors import StrPath, VigneError, at_line
from vigne.runtime.ragged import RaggedArray
from vigne.tools.transforms._paths import best_path, first_come
from vigne.tools.transforms._runs import Trie
from vigne.tools.transforms._writing import format_lattices, format_words
from vigne.tools.transforms.rewriting import running
from vigne.tools.transforms.units import SPACE, spaced_out

# Each word's gain over its units as words of their own. Either all have one or none has.
Gains = Mapping[str, float | None]

FORMATS = ("text", "plf")
GAIN_UNIT = 1000
LARGEST_GAIN = 1e6
GAIN_WITHOUT_TAB = re.compile(r"\D[,;]-?[\d.,]+$")


def read_words(path: StrPath) -> Gains:
    words: dict[str, float | None] = {}
    for line, text in enumerate(read_lines(path)):
        if not text.strip():
            continue
        word, number, *_ = *map(str.strip, text.split("\t")), ""
        try:
            gain = float(number) if number else None
        except ValueError:
            gain = math.nan
        if (
            len(word.split()) != 1
            or GAIN_WITHOUT_TAB.search(word)
            or not abs(gain or 0) <= LARGEST_GAIN
        ):
            problem = "not an entry; write a word, and perhaps a tab and its gain, such as 2.5"
            raise at_line(path, line, problem)
        if words and (gain is None) != (next(iter(words.values())) is None):
            raise at_line(path, line, "only some words have a gain; give one to all or to none")
        if words.setdefault(word, gain) != gain:
            raise at_line(path, line, f"{word} has another gain above; keep one of the two")
    if not words:
        raise VigneError(f"{path}: no words; write one on each line")
    return words


def format_list(words: Gains) -> Iterator[bytes]:
    for word, gain in words.items():
        yield (f"{word}\n" if gain is None else f"{word}\t{gain}\n").encode()


def check_format(format: str) -> None:
    if format not in FORMATS:
        raise VigneError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")


class Matcher:
    """Finds the words in sentences of units. Any threads may use it at once."""

    def __init__(self, words: Gains) -> None:
        self._units = Vocabulary()
        runs = self._units.add(spaced_out("".join(f"{word}\n" for word in words)))
        self._trie, self._lengths = Trie(runs), runs.lengths
        gains = np.array(list(words.values()), float)
        self._gains = None if np.isnan(gains).any() else np.rint(gains * GAIN_UNIT).astype(np.int64)

    def formatted(self, sentences: RaggedArray, units: bytes, format: str) -> bytes:
        """Write sentences as words or as lattices.

        `units` is the word list that the ids of `sentences` count.
        """
        ids = self._units.find(units)[0]
        ids[ids < 0] = len(self._units)
        starts, words = self._trie.search(RaggedArray(sentences.offsets, ids[sentences.values]))
        wanted = self._lengths[words] > 1
        starts, words = starts[wanted], words[wanted]
        if format == "text":
            taken = self._chosen(starts, words, len(sentences.values))
            starts, words = starts[taken], words[taken]
        else:
            units = units.replace(b"\\", b"\\\\").replace(b"'", b"\\'")
        bounds = np.flatnonzero(np.frombuffer(b"\n" + units, np.uint8) == ord("\n"))
        space = (b"\n" + units).find(f"\n{SPACE}\n".encode())
        kept = bounds[sentences.values] != space
        before = running(kept)
        text = RaggedArray(before[sentences.offsets], sentences.values[kept])
        write = format_words if format == "text" else format_lattices
        return write(text, units, bounds.astype(np.int64), before[starts], self._lengths[words])

    def _chosen(
        self, starts: NDArray[np.int64], words: NDArray[np.int32], size: int
    ) -> NDArray[np.intp]:
        lengths = self._lengths[words]
        if self._gains is not None:
            return np.flatnonzero(best_path(starts, lengths, self._gains[words], size))
        order = np.lexsort([-lengths, starts])
        return order[first_come(starts[order], lengths[order], size)]
