"""A corpus's temporary files, and the chunks in which workers read them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus._storing import unpack_spans
from vigne.io.corpus.tokens import Tokenizer
from vigne.runtime.errors import Message, wrap_os_errors
from vigne.runtime.ragged import RaggedArray, RowFile
from vigne.runtime.workers import Workers

# Chunks depend on the text alone, never on the number of workers, so results do not either.
# There are a few for each of 64 cores, and no more, as the Python round each holds the GIL.
FEWEST_CHUNKS = 256
CHUNK_CELLS = (1 << 17, 1 << 22)
LINES_AT_ONCE = 1 << 18

_KEEP_IN_PLACE = Message("keep the corpus open and {temp_dir} in place, where every worker sees it")


class Batch(NamedTuple):
    """Some pairs: each side's sentences, each other aligner's links, and any token spans."""

    sentences: Sequence[RaggedArray]
    hints: Sequence[RaggedArray] = ()
    token_spans: Sequence[RaggedArray] = ()
    # By side, if either has a dependency parse: head (from 1; 0 is the root), label and tag of
    # each token. Labels and tags are positive hashes. A sentence without a parse has an empty row.
    arcs: Sequence[RaggedArray] = ()
    # Likewise for trees: each node's label, parent (-1 for the root), first token and the token
    # after its last. Nodes are in pre-order and count from 0; words are not nodes.
    trees: Sequence[RaggedArray] = ()
    symbols: Mapping[int, str] = {}  # the names of the labels and tags
    texts: Sequence[RaggedArray] = ()  # by side, the lines as they were given: see `pack_lines`
    tokenizer: Tokenizer = Tokenizer()
    # If any are given: the links to keep, and a row that is not empty where they are all a pair's.
    pins: Sequence[RaggedArray] = ()
    # The roles, such as "pin", whose links joined character spans, and so single tokens of a word.
    span_roles: Collection[str] = ()

    @property
    def is_pinned(self) -> NDArray[np.bool_]:
        """Whether anything is said of each pair's links."""
        return np.asarray(np.any([rows.lengths for rows in self.pins], axis=0))

    def only(self, wanted: NDArray[np.bool_]) -> "Batch":
        return self._with_each(lambda rows: rows.only(wanted))

    def _with_each(self, change: Callable[[RaggedArray], RaggedArray]) -> "Batch":
        shared = "symbols", "tokenizer", "span_roles"
        kinds = (name for name in self._fields if name not in shared)
        changed: dict[str, Any] = {name: list(map(change, getattr(self, name))) for name in kinds}
        return self._replace(**changed)


@dataclass(frozen=True)
class Store:
    """A file for each RaggedArray of a Batch. It is small, so workers can be sent it."""

    sides: list[RowFile]
    hints: list[RowFile]
    token_spans: list[RowFile]
    arcs: list[RowFile] = field(default_factory=list)
    trees: list[RowFile] = field(default_factory=list)
    symbols: dict[int, str] = field(default_factory=dict)
    texts: list[RowFile] = field(default_factory=list)
    tokenizer: Tokenizer = field(default_factory=Tokenizer)
    pins: list[RowFile] = field(default_factory=list)
    span_roles: set[str] = field(default_factory=set)

    def read(self, lines: range) -> Batch:
        """Read some lines as a Batch."""
        with wrap_os_errors("the corpus's temporary files cannot be read", _KEEP_IN_PLACE):
            kinds = self.sides, self.hints, self.token_spans
            sentences, hints, packed = ([file.read(lines) for file in files] for files in kinds)
            token_spans = list(map(unpack_spans, packed))
            arcs = tuple(file.read(lines) for file in self.arcs)
            trees = tuple(file.read(lines) for file in self.trees)
            texts = tuple(file.read(lines) for file in self.texts)
            pins = tuple(file.read(lines) for file in self.pins)
        return Batch(
            *(sentences, hints, token_spans, arcs, trees, self.symbols, texts),
            *(self.tokenizer, pins, self.span_roles),
        )

    def without_text(self) -> "Store":
        """Return a view that is quicker to read, for work that needs no text and no token spans."""
        return replace(self, token_spans=[], texts=[])

    def lengths(self, lines: range) -> list[NDArray[np.int64]]:
        return [side.lengths(lines) for side in self.sides]

    def cut_into_chunks(self, workers: Workers | None = None) -> tuple[int, list[range]]:
        """Return the number of cells, and runs of lines that hold about equally many."""
        pairs, run = self.sides[0].size, workers.map if workers else map
        windows = [range(pairs)[n : n + LINES_AT_ONCE] for n in range(0, pairs, LINES_AT_ONCE)]
        *before, total = accumulate(run(self._count_cells, windows), initial=0)
        size = int(np.clip(total // FEWEST_CHUNKS, *CHUNK_CELLS))
        cuts = run(partial(self._cuts, size), list(zip(windows, before, strict=True)))
        edges = sorted({0, pairs}.union(*cuts))
        return total, list(map(range, edges, edges[1:]))

    def _cells(self, lines: range) -> NDArray[np.int64]:
        source, target = self.lengths(lines)
        return (source + 2) * (target + 2)

    def _count_cells(self, lines: range) -> int:
        return int(self._cells(lines).sum())

    def _cuts(self, size: int, window: tuple[range, int]) -> list[int]:
        """Before the lines that reach another multiple of `size` cells."""
        lines, before = window
        cells = before + np.cumsum(self._cells(lines))
        multiples = size * np.arange(cells[0] // size + 1, cells[-1] // size + 1)
        return [lines[index] for index in np.searchsorted(cells, multiples).tolist()]
