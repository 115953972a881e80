"""A text on its way into temporary files: by workers if it has sections, or else as a stream.

A worker writes a section in ids of the section's own, and sends back only its word list. Those
lists are merged in order, so the corpus's ids do not depend on where it was cut.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, pairwise
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus._storing import pack_lines, pack_spans, unpack_lines
from vigne.io.corpus.parallel_reader import ParallelReader, Reader
from vigne.io.corpus.store import LINES_AT_ONCE
from vigne.io.corpus.tokens import Block, Tokenizer
from vigne.io.formats.compression import BLOCK_BYTES
from vigne.io.formats.parallel import BOTH, Layout, TextChunk
from vigne.io.formats.sections import Section, cut_into_sections, is_seekable, section_size
from vigne.runtime._text import Vocabulary, count_ids, renumber
from vigne.runtime.errors import holding_warnings
from vigne.runtime.execution import Advance, Execution
from vigne.runtime.ragged import RaggedArray, RowFile
from vigne.runtime.workers import Threads, Workers

PART_TOKENS = 1 << 23  # after which a long shard starts new ids, as every read loads their table
LARGEST_WAVE = 64  # parts, whose word lists wait in memory

Written = TypeVar("Written")


Found = tuple[NDArray[np.int32], bytes]  # each word's id or -1, and the list of those with -1


class _Part(NamedTuple):
    side: int
    ids: RowFile
    token_spans: RowFile
    words: bytes
    frequencies: NDArray[np.int64]


class NumberedSide:
    """One side's sentences as `ids`, with any `token_spans`."""

    def __init__(self, folder: Path) -> None:
        self.ids, self.token_spans, self.numbering = (
            _new_file(folder),
            _new_file(folder),
            Numbering(),
        )

    def add(self, block: Block) -> None:
        self.ids.append(self.numbering.add(block))
        if block.token_spans:
            self.token_spans.append(pack_spans(block.token_spans))

    def as_part(self, side: int) -> _Part:
        numbering = self.numbering
        return _Part(side, self.ids, self.token_spans, numbering.words(), numbering.frequencies())


def store_lines(text: ParallelReader, folder: Path, execution: Execution) -> list[RowFile]:
    """Store each side's lines, as `pack_lines` packs them."""
    if text.is_live or not text.files:  # whose chunks may be too small for files of their own
        return _write_lines(folder, text.map_sides(_pack_sides, execution.pool))
    if text.has_sections:
        job = _Task(text.layout.unread(), partial(_lines_of_section, folder))
        written = _absorb_results(text, job, *_split_into_sections(text, folder, execution))
    else:
        written = text.map_sides(
            lambda *texts: _write_lines(folder, [_pack_sides(*texts)]), execution.pool
        )
    sides = [_new_file(folder) for _ in BOTH]
    for files in written:
        for side, file in zip(sides, files, strict=True):
            side.extend(file)
    return sides


def store_ids(
    text: ParallelReader,
    lines: Sequence[RowFile],
    folder: Path,
    execution: Execution,
    advance: Advance,
) -> list[NumberedSide]:
    """Cut the stored `lines` of a text into tokens, and store those."""
    sides = [NumberedSide(folder) for _ in BOTH]
    job = _Task(text.layout.unread(), partial(_parts_of_section, folder, text.tokenizer), lines)
    split_runs = _split_into_runs(lines, folder, execution)
    wave, size = [], 2
    for part in chain.from_iterable(_absorb_results(text, job, *split_runs)):
        advance(part.ids.size)
        wave.append(part)
        if len(wave) == size:
            _join(wave, sides, execution.pool)
            wave, size = [], min(4 * size, LARGEST_WAVE)
    _join(wave, sides, execution.pool)
    return sides


def _join(wave: Sequence[_Part], sides: Sequence[NumberedSide], pool: Threads) -> None:
    """Give the words of a wave of parts their ids in the corpus.

    Only the words that no earlier wave had are numbered by one thread alone.
    """

    def look_up(indices: range) -> list[Found]:
        return [sides[wave[n].side].numbering.look_up(wave[n].words) for n in indices]

    def renumber(indices: range) -> None:
        for n in indices:
            wave[n].ids.renumber(tables[n])

    words = sum(len(part.frequencies) for part in wave)
    lookups = chain.from_iterable(pool.in_parts(look_up, len(wave), words))
    tables = [
        sides[part.side].numbering.merge(lookup, part.frequencies)
        for part, lookup in zip(wave, lookups, strict=True)
    ]
    pool.in_parts(renumber, len(wave), words // 2)
    for part in wave:
        sides[part.side].ids.extend(part.ids)
        sides[part.side].token_spans.extend(part.token_spans)


@dataclass(frozen=True)
class _Task(Generic[Written]):
    """Reads a section, or a run of stored `lines`. Each attempt writes files of its own."""

    layout: Layout
    write: Callable[[Reader, Iterator[TextChunk]], Written]
    lines: Sequence[RowFile] = ()

    def __call__(self, section: Section | range) -> tuple[Reader, Written]:
        reader = Reader(self.layout.unread())
        if isinstance(section, Section):
            chunks = section.chunks(reader.layout)
        else:
            runs = _runs(self.lines, section, BLOCK_BYTES)
            chunks = (
                TextChunk(BOTH, [unpack_lines(s.read(run)) for s in self.lines]) for run in runs
            )
        with holding_warnings(reader.layout.notes):
            return reader, self.write(reader, chunks)


def _split_into_sections(
    text: ParallelReader, folder: Path, execution: Execution
) -> tuple[Workers, list[Section]]:
    files = list(chain(*text.shards))
    may_run_again = all(map(is_seekable, files))
    workers = execution.workers_that_see(folder, files) if may_run_again else execution.pool
    return workers, list(cut_into_sections(text.shards, text.layout, workers))


def _split_into_runs(
    lines: Sequence[RowFile], folder: Path, execution: Execution
) -> tuple[Workers, list[range]]:
    workers = execution.workers(folder)
    size = section_size(4 * sum(side.cells for side in lines), workers.count)
    return workers, list(_runs(lines, range(lines[0].size), size))


def _absorb_results(
    text: ParallelReader, job: _Task[Written], workers: Workers, sections: Sequence[Section | range]
) -> Iterator[Written]:
    for section, (reader, written) in zip(sections, workers.map(job, sections), strict=True):
        text.absorb(reader, section.opens if isinstance(section, Section) else ())
        yield written
    text.finish()


def _runs(texts: Sequence[RowFile], lines: range, size: int) -> Iterator[range]:
    """Runs of `lines` with about `size` bytes."""
    for start in range(0, len(lines), LINES_AT_ONCE):
        window = lines[start : start + LINES_AT_ONCE]
        runs = 4 * np.cumsum(sum(side.lengths(window) for side in texts)) // size
        for first, end in pairwise([0, *(1 + np.flatnonzero(np.diff(runs))).tolist(), len(window)]):
            yield window[first:end]


def _parts_of_section(
    folder: Path, tokenizer: Tokenizer, reader: Reader, chunks: Iterator[TextChunk]
) -> list[_Part]:
    parts, sides = [], [NumberedSide(folder) for _ in BOTH]
    for block in chain.from_iterable(reader.read(chunks, tokenizer, list)):
        if sides[block.side].ids.cells >= PART_TOKENS:
            parts.append(sides[block.side].as_part(block.side))
            sides[block.side] = NumberedSide(folder)
        sides[block.side].add(block)
    return parts + [sides[side].as_part(side) for side in BOTH if sides[side].ids.size]


def _lines_of_section(folder: Path, reader: Reader, chunks: Iterator[TextChunk]) -> list[RowFile]:
    return _write_lines(folder, reader.map_sides(chunks, _pack_sides))


def _pack_sides(*texts: bytes) -> list[RaggedArray]:
    return list(map(pack_lines, texts))


def _write_lines(folder: Path, chunks: Iterable[list[RaggedArray]]) -> list[RowFile]:
    files = [_new_file(folder) for _ in BOTH]
    for sides in chunks:
        for file, lines in zip(files, sides, strict=True):
            file.append(lines)
    return files


def _new_file(folder: Path) -> RowFile:
    return RowFile(folder / f"part-{os.urandom(8).hex()}")


class Numbering:
    """Numbers one side's words in order of first occurrence, however the text is cut."""

    def __init__(self) -> None:
        self._vocabulary = Vocabulary()
        self._frequencies = np.zeros(0, np.int64)

    def add(self, block: Block) -> RaggedArray:
        """Change a block's ids to these, and return its sentences."""
        ids = block.sentences.values
        table = self._vocabulary.add(block.words).values
        self._count(table, count_ids(ids, len(table)))
        renumber(ids, table)
        return block.sentences

    def look_up(self, words: bytes) -> Found:
        """Find the ids of words. Threads may do this at once, while none adds or merges."""
        return self._vocabulary.find(words)

    def merge(self, known: Found, frequencies: NDArray[np.int64]) -> NDArray[np.int32]:
        """Return the ids of distinct words that were looked up, and that occur so many more
        times."""
        table, unknown = known
        table[table < 0] = self._vocabulary.add(unknown).values
        self._count(table, frequencies)
        return table

    def words(self) -> bytes:
        return self._vocabulary.words()

    def frequencies(self) -> NDArray[np.int64]:
        return self._frequencies[: len(self._vocabulary)]

    def _count(self, ids: NDArray[np.int32], frequencies: NDArray[np.int64]) -> None:
        if len(self._vocabulary) > len(self._frequencies):
            more = np.zeros(len(self._vocabulary), np.int64)
            self._frequencies = np.concatenate([self._frequencies, more])
        np.add.at(self._frequencies, ids, frequencies)
