"""A parallel corpus as word ids in a temporary folder, so that memory follows the vocabulary."""

import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.errors import StrPath, VigneError, at_line, explained
from vigne.formats import text
from vigne.formats.links import check_range, read_link_blocks
from vigne.numbering import Numbering
from vigne.progress import Advance, reporter
from vigne.rows import RowFile, Rows
from vigne.words import WordList
from vigne.workers import Threads

MAX_TOKENS = 4096  # per side; a pair's matrices grow with the product of its lengths

# Chunks depend on the text alone, never on the number of workers, so results do not either.
FEWEST_CHUNKS = 512
CHUNK_CELLS = (1 << 16, 1 << 21)
LINES_AT_ONCE = 1 << 18


class Batch(NamedTuple):
    """Some pairs: the source and target sentences, and each other aligner's links."""

    sentences: Sequence[Rows]
    hints: Sequence[Rows]


@dataclass(frozen=True)
class Store:
    """The files of a corpus. It is small, and workers use it to read their own batches."""

    sides: list[RowFile]
    hints: list[RowFile]

    def read(self, lines: range) -> Batch:
        with explained(
            "the corpus's temporary files cannot be read",
            "--temp-dir must stay in place, and every worker must see it",
        ):
            rows = [file.read(lines) for file in self.sides + self.hints]
        return Batch(rows[:2], rows[2:])

    def lengths(self, lines: range) -> list[NDArray[np.int64]]:
        return [side.lengths(lines) for side in self.sides]


class Corpus:
    """Tokenised parallel text, read once and then trained on or aligned.

    `source` is a file with `target` beside it, a file of `source ||| target` lines, or an
    iterable of (source, target) pairs whose sides are strings or lists of tokens.
    `hints` are link files from other aligners. A pair with over 4,096 tokens on a side is an
    error; with `skip_long` it gets no links and is counted in `skipped`.
    The temporary files go when the corpus is closed or collected.
    """

    def __init__(
        self,
        source: StrPath | Iterable[text.Pair],
        target: StrPath | None = None,
        *,
        hints: Sequence[StrPath] = (),
        skip_long: bool = False,
        temp_dir: StrPath | None = None,
        threads: int | None = None,
        progress: bool = False,
    ) -> None:
        pool = Threads(threads)
        self._names, blocks = _open(source, target, pool)
        self._temp_dir = temp_dir
        with self._writing():
            self._folder = Path(tempfile.mkdtemp(prefix="vigne-", dir=temp_dir)).absolute()
        self._remove = weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        try:
            with self._writing(), reporter(progress)("reading", None) as advance:
                sides = [RowFile(self._folder / side) for side in ("source", "target")]
                self._store = Store(sides, [])
                skipped = self._add_text(blocks, skip_long, pool, advance)
                for path in hints:
                    self._add_hint(path, skipped)
        except BaseException:
            self.close()
            raise
        self.skipped = len(skipped)
        self._cells, self._chunks = _cut_into_chunks(self._store, len(self))

    def __len__(self) -> int:
        return self._store.sides[0].size

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Delete the temporary files."""
        self._remove()

    def _writing(self) -> AbstractContextManager[None]:
        return explained(
            f"{self._temp_dir or tempfile.gettempdir()}: the temporary folder cannot be written",
            "make room there or name another with --temp-dir",
        )

    def _add_text(
        self, blocks: Iterable[text.Block], skip_long: bool, pool: Threads, advance: Advance
    ) -> set[int]:
        numberings = [Numbering(), Numbering()]
        skipped: set[int] = set()
        for draft in pool.map(lambda block: numberings[block.side].draft(block), blocks):
            side = draft.block.side
            file, sentences = self._store.sides[side], numberings[side].finish(draft)
            too_long = sentences.lengths > MAX_TOKENS
            if too_long.any():
                rows = np.flatnonzero(too_long)
                if not skip_long:
                    raise at_line(
                        self._names[side],
                        file.size + int(rows[0]),
                        f"{sentences.lengths[rows[0]]:,} tokens, over the limit of {MAX_TOKENS:,}; "
                        "split it, or pass --skip-long to leave such pairs without links",
                    )
                skipped.update((file.size + rows).tolist())
                sentences = sentences.emptied(too_long)
            file.append(sentences)
            advance(sentences.size)
        check_same_length(self._names, [file.size for file in self._store.sides])
        self._words = [WordList(numbering.words()) for numbering in numberings]
        self._frequencies = [numbering.frequencies() for numbering in numberings]
        return skipped

    def _add_hint(self, path: StrPath, skipped: set[int]) -> None:
        file = RowFile(self._folder / f"hint{len(self._store.hints)}")
        for lines, links, _ in read_link_blocks(path):
            if skipped:
                links = links.emptied(np.isin(lines, list(skipped)))
            if lines.stop <= len(self):
                check_range(path, lines.start, links, self._store.lengths(lines))
            file.append(links)
        check_same_length([self._names[0], path], [len(self), file.size])
        self._store.hints.append(file)


def check_same_length(
    names: Sequence[StrPath], lines: Sequence[int], remedy: str = "both must have one line per pair"
) -> None:
    if lines[0] != lines[1]:
        longer = int(lines[1] > lines[0])
        raise at_line(
            names[longer],
            min(lines),
            f"no such line in {names[1 - longer]} ({max(lines):,} lines against {min(lines):,}); "
            + remedy,
        )


def _open(
    source: StrPath | Iterable[text.Pair], target: StrPath | None, threads: Threads
) -> tuple[list[StrPath], Iterator[text.Block]]:
    if isinstance(source, Iterable) and not isinstance(source, str):
        if target is not None:
            raise VigneError("two lists are not a corpus; give zip(sources, targets)")
        return [text.PAIRS_NAME] * 2, text.read_pairs(source)
    if target is None:
        return [source, source], text.read_joint_file(source, threads)
    return [source, target], text.read_two_files([source, target], threads)


def _cut_into_chunks(store: Store, pairs: int) -> tuple[int, list[range]]:
    """The number of cells, and runs of lines that hold about equally many."""

    def running_cells() -> Iterator[tuple[int, NDArray[np.int64]]]:
        before = 0
        for start in range(0, pairs, LINES_AT_ONCE):
            source, target = store.lengths(range(start, min(start + LINES_AT_ONCE, pairs)))
            cells = before + np.cumsum((source + 2) * (target + 2))
            yield start, cells
            before = int(cells[-1])

    total = max((int(cells[-1]) for _, cells in running_cells()), default=0)
    size = np.clip(total // FEWEST_CHUNKS, *CHUNK_CELLS)
    cuts = {0, pairs}
    for start, cells in running_cells():
        cuts.update((start + 1 + np.flatnonzero(np.diff(cells // size))).tolist())
    edges = sorted(cuts)
    return total, list(map(range, edges, edges[1:]))
