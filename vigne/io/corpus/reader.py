"""The reader of one piece of a corpus: it unwraps the chunks, and counts what it meets."""

from collections.abc import Callable, Iterator, Sequence

from vigne.io.corpus.tokens import Block, Tokenizer
from vigne.io.formats._lines import count_lines
from vigne.io.formats.layout import Layout
from vigne.io.formats.parallel import Sides, TextChunk
from vigne.runtime.errors import Fault
from vigne.runtime.workers import Result, Threads


class Reader:
    """Reads a piece, which may be a whole stream, and counts its pairs from 0.

    It stops at a `fault`. Whoever knows where the piece starts must report that, and likewise
    `first_skipped` and `first_doubt`. A Reader is small, so a worker can send it back.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.pairs = 0
        self.too_long: set[int] = set()  # pairs that were skipped for their many tokens
        self.odd_space: tuple[int, int] | None = None  # the first pair and side that have one
        self.unit, self.above = "line", 0  # as in TextChunk
        self.fault: Fault | None = None
        self.first_skipped: Fault | None = None
        self.first_doubt: Fault | None = None

    def map_sides(
        self,
        chunks: Iterator[TextChunk],
        job: Callable[[bytes, bytes], Result],
        pool: Threads | None = None,
        is_live: bool = False,
    ) -> Iterator[Result]:
        """Yield job(source lines, target lines) for each chunk. The job may raise a Fault."""

        def work(chunk: TextChunk) -> tuple[Sides, int, Result]:
            self.unit, self.above = chunk.unit, chunk.above
            sides = chunk.unwrap(*chunk.texts).without_bad_rows(self.layout)
            return sides, count_lines(sides.texts[0]), job(*sides.texts)

        try:
            results = pool.map(work, chunks, is_live) if pool else map(work, chunks)
            for sides, pairs, result in results:
                self.layout.skipped.update((self.pairs + sides.bad_rows).tolist())
                self.first_skipped = self.first_skipped or self._in_piece(sides.first_fault())
                self.first_doubt = self.first_doubt or self._in_piece(sides.doubt)
                yield result
                self.pairs += pairs
        except Fault as fault:
            self.fault = self._in_piece(fault)

    def read(
        self,
        chunks: Iterator[TextChunk],
        tokenizer: Tokenizer,
        job: Callable[[list[Block]], Result],
        pool: Threads | None = None,
        is_live: bool = False,
    ) -> Iterator[Result]:
        """Yield job(blocks) for each chunk, where the blocks are the tokens of its two sides."""

        def tokenize(*texts: bytes) -> tuple[Sequence[Block], Result]:
            blocks = [tokenizer.block(side, text) for side, text in enumerate(texts)]
            return blocks, job(blocks)

        for blocks, result in self.map_sides(chunks, tokenize, pool, is_live):
            for block in blocks:
                self.too_long.update(self.pairs + line for line in block.skipped)
                if block.odd_space is not None:
                    place = self.pairs + block.odd_space, block.side
                    self.odd_space = min(place, self.odd_space or place)
            yield result

    def _in_piece(self, fault: Fault | None) -> Fault | None:
        """Count a Fault of the present chunk from the start of the piece."""
        return fault and Fault(self.pairs + fault.line, fault.problem, fault.side)
