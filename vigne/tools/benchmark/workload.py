"""The text that each aligner is given, and the pairs on which their links are compared."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus.stored import StoredCorpus
from vigne.io.formats.links import LinkReader
from vigne.io.formats.output import open_output
from vigne.runtime.errors import VigneError
from vigne.runtime.ragged import RaggedArray
from vigne.tools.benchmark.measure import Failure

# GIZA++ cuts longer sentences and fast_align fails on an empty side, so the rivals train on the
# corpus as Moses cleans it. That only saves them work.
LONGEST_SENTENCE = 100
WORST_LENGTH_RATIO = 9

# What one rival or another would take for the end of a token, of a side or of a word's links.
SEPARATORS = re.compile(r"[\s\0]|\|\|\||\(\{")
MOST_COMPARED = 5000  # pairs, where there is no gold

Lines = NDArray[np.int64]  # of the corpus, in order


class RivalsText(NamedTuple):
    files: list[Path]
    checksum: str


class Workload:
    """The text that all aligners get, which is the first `limit` pairs and the `gold_lines`.

    lines           all of them, which vigne aligns
    clean_lines     those that the rivals align, with their number of `cells`
    compared_lines  the gold's, or else an even sample of the clean ones
    """

    def __init__(self, corpus: StoredCorpus, gold_lines: range | None, limit: int | None) -> None:
        self._corpus = corpus
        source, target = corpus.store.lengths(range(len(corpus)))
        shorter, longer = np.minimum(source, target), np.maximum(source, target)
        chosen = np.arange(len(corpus)) < min(limit or len(corpus), len(corpus))
        is_clean = longer <= np.minimum(LONGEST_SENTENCE, WORST_LENGTH_RATIO * shorter)
        if gold_lines:  # a rival is not to lose points for pairs that it was not given
            chosen[gold_lines] = is_clean[gold_lines] = True
        if not shorter[chosen].any():
            raise VigneError(f"{corpus.names[0]}: no pair to align; give text on both sides")
        self.lines = np.flatnonzero(chosen)
        self.clean_lines = np.flatnonzero(chosen & is_clean & (shorter > 0))
        self.cells = int((source * target)[self.clean_lines].sum())
        step = len(self.clean_lines) // (MOST_COMPARED + 1) + 1
        self.compared_lines = np.array(gold_lines) if gold_lines else self.clean_lines[::step]
        self._compared_lengths = np.column_stack([source, target])[self.compared_lines]

    def write_for_vigne(self, paths: Iterable[Path]) -> None:
        """Write the tokens as they are."""
        for side, path in enumerate(paths):
            with open_output(path) as write:
                for block in self._sentences(side, self._corpus.words[side].as_list, self.lines):
                    write(b"".join(sentence + b"\n" for sentence in block))

    def write_for_rivals(self, folder: Path) -> RivalsText:
        """Write each side and both together, in lower case."""
        sides = []
        for side, words in enumerate(self._corpus.words):
            plain = [SEPARATORS.sub("_", word.decode().lower()).encode() for word in words.as_list]
            sides.append(self._sentences(side, plain, self.clean_lines))
        files, checksum = [folder / name for name in ("src", "trg", "both")], hashlib.sha256()
        with ExitStack() as stack:
            writers = [stack.enter_context(open_output(path)) for path in files]
            for sources, targets in zip(*sides, strict=True):
                both = list(map(b" ||| ".join, zip(sources, targets, strict=True)))
                for write, side_lines in zip(writers, [sources, targets, both], strict=True):
                    write(b"".join(sentence + b"\n" for sentence in side_lines))
                checksum.update(b"".join(pair + b"\n" for pair in both))
        return RivalsText(files, checksum.hexdigest())

    def compared_links(self, path: Path, lines: Lines) -> RaggedArray:
        """Read a row for each compared line from a file with links for `lines`.

        Raises a Failure.
        """
        is_compared = np.isin(lines, self.compared_lines)
        lines_by_key: dict[int, list[int]] = {}
        size = 0
        for block in LinkReader(path):
            size = block.lines.stop
            for row in np.flatnonzero(is_compared[block.lines.start : size]).tolist():
                line = lines[block.lines[row]]
                lines_by_key[line] = block.links.part(range(row, row + 1)).values.tolist()
        if size != len(lines):
            raise Failure(f"it wrote links for {size:,} pairs, not {len(lines):,}")
        rows = RaggedArray.from_lists(lines_by_key.get(line, []) for line in self.compared_lines)
        limits = np.repeat(self._compared_lengths, rows.lengths // 2, axis=0).ravel()
        if (outside := np.flatnonzero(rows.values >= limits)).size:
            line = self.compared_lines[rows.find_row(outside[0])]
            raise Failure(f"it wrote a link that is outside the pair in line {line + 1}")
        return rows

    def _sentences(self, side: int, words: list[bytes], lines: Lines) -> Iterator[list[bytes]]:
        """Yield a list for each of the corpus's chunks."""
        for chunk in self._corpus.chunks:
            start, stop = np.searchsorted(lines, [chunk.start, chunk.stop])
            if start < stop:
                rows = list(self._corpus.store.sides[side].read(chunk).lists())
                wanted = (lines[start:stop] - chunk.start).tolist()
                yield [b" ".join([words[token] for token in rows[row]]) for row in wanted]
