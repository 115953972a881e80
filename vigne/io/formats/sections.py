"""Parallel text in sections that any thread or machine can read, each on its own.

A section is a whole shard, or a run of lines of a plain file. The ordinary reader takes the start
of such a file first, and so settles how each line is unwrapped.
"""

import codecs
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vigne.io.formats import compression
from vigne.io.formats._lines import concatenate, count_lines, skip_lines
from vigne.io.formats.lines import (
    DECLARED,
    LONGEST_LINE,
    MARKS,
    by_side,
    cut_into_blocks,
    in_step,
    read_start,
    read_text,
)
from vigne.io.formats.parallel import Layout, TextChunk
from vigne.runtime.errors import NOT_PAIRS, StrPath, VigneError, unequal_lengths, wrap_os_errors
from vigne.runtime.workers import Workers

SECTION_BYTES = (1 << 21, 1 << 24)  # the least and the most; a section cannot hold a line too long
SECTIONS_PER_THREAD = 4
SEARCHED_BYTES = 1 << 14  # for the end of a line

Chunks = Callable[[Layout], Iterator[TextChunk]]


@dataclass(frozen=True)
class File:
    """A path that leads to the same file from any folder, and is shown as the user gave it."""

    name: str
    path: str

    @classmethod
    def of(cls, path: StrPath) -> "File":
        return cls(str(path), str(Path(path).absolute()))

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return self.name


class Section(NamedTuple):
    """A part of a corpus that can be read on its own."""

    chunks: Chunks
    opens: Sequence[StrPath] = ()  # the files of the shard that it is the first section of


class _Span(NamedTuple):
    """Some whole lines of a file: `size` of them, or all, after the first `skip` of these bytes."""

    file: File
    start: int
    stop: int
    skip: int = 0
    size: int | None = None

    def blocks(self) -> Iterator[bytes]:
        skip, size = self.skip, self.size
        for block in cut_into_blocks(self.file, self._bytes()):
            if skip or size is not None:
                lines = count_lines(block)
                last = lines if size is None else min(lines, skip + size)
                wanted = memoryview(block)[skip_lines(block, skip) : skip_lines(block, last)]
                size = None if size is None else size - max(last - skip, 0)
                block, skip = concatenate([wanted]), max(skip - lines, 0)
            if block:
                yield block
            if size == 0:
                return

    def count_lines(self) -> int:
        return sum(map(count_lines, self._bytes()))

    def _bytes(self) -> Iterator[bytes]:
        with (
            wrap_os_errors(f"{self.file}: cannot be read", "check the path"),
            Path(self.file).open("rb", buffering=0) as file,
        ):
            left, buffer = self.stop - file.seek(self.start), b""
            while left:
                if not (buffer := file.read(min(left, compression.BLOCK_BYTES))):
                    raise VigneError(f"{self.file}: it has shrunk while being read; try again")
                left -= len(buffer)
                yield buffer
        if not buffer.endswith(b"\n"):
            yield b"\n"


def chunks_of_files(files: Sequence[StrPath], layout: Layout) -> Iterator[TextChunk]:
    """Read one file or two from start to end. Each way takes a while to import."""
    if len(files) == 2:
        from vigne.io.formats.two_files import read_two_files

        return read_two_files(files, layout)
    from vigne.io.formats.single_file import read_one_file

    return read_one_file(files[0], layout)


def section_size(total: int, threads: int) -> int:
    return int(np.clip(total // (SECTIONS_PER_THREAD * threads), *SECTION_BYTES))


def is_worth_cutting(files: Sequence[StrPath], layout: Layout) -> bool:
    """Tell whether one shard is more than a few blocks of lines that may be read in any order."""
    with suppress(OSError, VigneError):  # which the ordinary reader explains
        return (
            not layout.like_fast_align
            and set(by_side(layout.encoding)) <= {None, "utf-8"}
            and all(map(is_seekable, files))
            and sum(Path(file).stat().st_size for file in files) > 2 * SECTION_BYTES[0]
            and all(map(_is_plain, files))
            and (
                len(files) == 2 or _detect_file_format(files[0], layout) in ("bars", "tsv", "jsonl")
            )
        )
    return False


def is_seekable(path: StrPath) -> bool:
    is_stream = re.match(r"-$|/dev/(std|fd/)|/proc/", os.fspath(path))
    return not is_stream and Path(path).is_file()


def whole_shards(shards: Sequence[Sequence[StrPath]], layout: Layout) -> list[Section]:
    format = _common_format(shards, layout)
    return [_as_one_section(shard, format) for shard in shards]


def cut_into_sections(
    shards: Sequence[Sequence[StrPath]], layout: Layout, workers: Workers
) -> Iterator[Section]:
    """Cut the shards into sections, in the order of each side's lines."""
    sizes = [sum(Path(file).stat().st_size for file in one if is_seekable(file)) for one in shards]
    total, format = sum(sizes), _common_format(shards, layout)
    size = section_size(total, workers.count)
    for shard, own_size in zip(shards, sizes, strict=True):
        sections, start = [], layout.unread(format)
        if own_size * SECTIONS_PER_THREAD * workers.count > total:
            sections = _cut(shard, start, size, workers)
        if sections:
            yield Section(partial(_opening, start, sections[0].chunks), shard)
            yield from sections[1:]
        else:
            yield _as_one_section(shard, format)


def _as_one_section(shard: Sequence[StrPath], format: str | None) -> Section:
    return Section(partial(_whole, list(map(File.of, shard)), format), shard)


def _cut(shard: Sequence[StrPath], layout: Layout, size: int, workers: Workers) -> list[Section]:
    """Cut one shard, or return no sections if it is to be read whole.

    What its start shows goes to `layout`.
    """
    if not is_worth_cutting(shard, layout):
        return []
    try:
        model = next(chunks_of_files(shard, layout), None)
        spans = [_spans(File.of(file), size // len(shard)) for file in shard]
    except (OSError, VigneError):  # which is met again, in its turn
        return []
    if model is None or not model.is_typical or not all(spans):
        return []
    read = partial(_read_spans, model._replace(texts=()))
    if len(shard) == 2:
        return [Section(partial(read, pair)) for pair in _pair_spans(shard, spans, workers)]
    if model.above and spans[0][0].count_lines() <= model.above:
        return []
    spans[0][0] = spans[0][0]._replace(skip=model.above)
    return [Section(partial(read, [span])) for span in spans[0]]


def _pair_spans(
    shard: Sequence[StrPath], spans: Sequence[list[_Span]], workers: Workers
) -> Iterator[list[_Span]]:
    """Yield each of the source's spans with the same lines of the target."""
    sources, targets = spans
    sizes = list(workers.map(_Span.count_lines, sources + targets))
    starts = [
        np.cumsum([0, *side], dtype=np.int64)
        for side in (sizes[: len(sources)], sizes[len(sources) :])
    ]
    lengths = [int(side[-1]) for side in starts]

    def from_line(side: int, line: int) -> _Span:
        index = int(np.searchsorted(starts[side][:-1], line, side="right")) - 1
        skip = line - int(starts[side][index])
        return spans[side][index]._replace(stop=spans[side][-1].stop, skip=skip)

    pairs, longer = min(lengths), int(np.argmax(lengths))
    if pairs < lengths[longer] and not all(map(bytes.isspace, from_line(longer, pairs).blocks())):
        raise unequal_lengths(shard, lengths, NOT_PAIRS)
    for source, (first, end) in zip(sources, pairwise(starts[0].tolist()), strict=True):
        if (size := min(end, pairs) - first) > 0:
            yield [source._replace(size=size), from_line(1, first)._replace(size=size)]


def _spans(file: File, size: int) -> list[_Span]:
    """None, if a line might be too long for the reader or end otherwise than in a line feed."""
    with Path(file).open("rb", buffering=0) as opened:
        has_ends = b"\n" in opened.read(SEARCHED_BYTES)
        edges, end = [0], opened.seek(0, os.SEEK_END)
        for guess in range(size, end, size):
            opened.seek(guess)
            if (offset := opened.read(min(size, SEARCHED_BYTES)).find(b"\n")) >= 0:
                edges.append(guess + offset + 1)
    spans = [_Span(file, *ends) for ends in pairwise(dict.fromkeys([*edges, end]))]
    return spans if has_ends and all(s.stop - s.start <= LONGEST_LINE for s in spans) else []


def _is_plain(path: StrPath) -> bool:
    """Tell whether a file's bytes are its text."""
    with Path(path).open("rb") as file:
        start = file.read(SEARCHED_BYTES)
    is_marked = start.startswith(tuple(MARKS.keys() - {codecs.BOM_UTF8})) or DECLARED.match(start)
    return not is_marked and not any(re.match(magic, start) for magic in compression.MODULES)


def _detect_file_format(path: StrPath, layout: Layout) -> str | None:
    """None for a blank file."""
    from vigne.io.formats.guessing import guess_format

    if format := layout.input_format or layout.shard_format:
        return format
    start, _ = read_start(path, read_text(path, layout.encoding, layout.skip_bad))
    return guess_format(path, start, layout) if start.strip() else None


def _common_format(shards: Sequence[Sequence[StrPath]], layout: Layout) -> str | None:
    """Return the format that the first shard shows for all.

    A later shard's first line is any line of the corpus, so it must not decide the format.
    """
    from vigne.io.formats.memories.detection import MEMORY_FORMATS

    with suppress(VigneError):  # which the shard's own reader repeats
        files = (one[0] for one in shards if len(one) == 1 and is_seekable(one[0]))
        format = next(filter(None, (_detect_file_format(file, layout) for file in files)), None)
        return None if format in MEMORY_FORMATS else format  # each of those shows its own
    return None


# The rest runs on the workers.


def _whole(files: Sequence[File], format: str | None, layout: Layout) -> Iterator[TextChunk]:
    layout.shard_format = format
    return chunks_of_files(files, layout)


def _opening(start: Layout, chunks: Chunks, layout: Layout) -> Iterator[TextChunk]:
    layout.notes += start.notes
    layout.chosen = start.chosen
    return chunks(layout)


def _read_spans(model: TextChunk, spans: Sequence[_Span], layout: Layout) -> Iterator[TextChunk]:
    """Yield chunks that are unwrapped as the `model` is."""
    files = [span.blocks() for span in spans]
    blocks = in_step([span.file for span in spans], files) if len(spans) == 2 else zip(*files)  # noqa: B905
    return (model._replace(texts=texts) for texts in blocks)
