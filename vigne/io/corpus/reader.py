"""Chunks of lines on their way to blocks of tokens, with a count of what has been met."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from vigne.io.corpus.tokens import Block, Tokenizer
from vigne.io.formats.layout import Layout
from vigne.io.formats.parallel import TextChunk
from vigne.runtime.errors import Fault
from vigne.runtime.workers import Result, Threads


class Reader:
    """Reads a stream or a piece, and counts its lines from 0. It stops at a `fault`, which whoever
    knows where those lines are must report. It is small, so a worker can send it back."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.lines = [0, 0]
        self.skipped: set[int] = set()
        self.odd_spaces: list[int | None] = [None, None]  # by side, the first line with one
        self.unit, self.above = "line", 0  # as in TextChunk
        self.fault: Fault | None = None

    def read(
        self,
        chunks: Iterator[TextChunk],
        tokenizer: Tokenizer,
        job: Callable[[list[Block]], Result],
        pool: Threads | None = None,
        is_live: bool = False,
    ) -> Iterator[Result]:
        """job(blocks) for each chunk."""

        def work(chunk: TextChunk) -> tuple[list[Block], Result]:
            blocks = list(map(tokenizer.block, chunk.sides, self._unwrapped(chunk)))
            return blocks, job(blocks)

        with self._stopping():
            for blocks, result in pool.map(work, chunks, is_live) if pool else map(work, chunks):
                for block in blocks:
                    self._count(block)
                yield result

    def read_lines(self, chunks: Iterator[TextChunk]) -> Iterator[tuple[int, bytes]]:
        """In place of `read`: a side and some of its lines, not yet cut into tokens or checked."""
        with self._stopping():
            for chunk in chunks:
                for side, text in zip(chunk.sides, self._unwrapped(chunk), strict=True):
                    self.lines[side] += text.count(b"\n")
                    yield side, text

    def _unwrapped(self, chunk: TextChunk) -> Sequence[bytes]:
        self.unit, self.above = chunk.unit, chunk.above
        return chunk.unwrap(*chunk.texts)

    @contextmanager
    def _stopping(self) -> Iterator[None]:
        try:
            yield
        except Fault as fault:
            self.fault = Fault(self.lines[fault.side] + fault.line, fault.problem, fault.side)

    def _count(self, block: Block) -> None:
        first = self.lines[block.side]
        self.skipped.update(first + line for line in block.skipped)
        if block.odd_space is not None and self.odd_spaces[block.side] is None:
            self.odd_spaces[block.side] = first + block.odd_space
        self.lines[block.side] += block.sentences.size
