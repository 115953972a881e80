"""Parallel text in pieces that any thread or machine can read, each on its own.

A piece is a whole shard, or a run of lines of a plain file. The ordinary reader takes the start
of such a file first, and so settles how each line is unwrapped.
"""

import codecs
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.io.formats import compression, delimited
from vigne.io.formats.layout import Layout
from vigne.io.formats.lines import (
    DECLARED,
    LONGEST_LINE,
    MARKS,
    blocks_in,
    by_side,
    in_step,
    read_start,
    read_text,
)
from vigne.io.formats.parallel import BOTH, TextChunk, mended, two_files
from vigne.runtime.errors import (
    NOT_PAIRS,
    StrPath,
    VigneError,
    explained,
    holding_warnings,
    unequal_lengths,
)
from vigne.runtime.workers import Workers

PIECE_BYTES = (1 << 21, 1 << 24)  # the least and the most; a piece cannot hold a line too long
PIECES_PER_THREAD = 4
SEARCHED_BYTES = 1 << 14  # for the end of a line

Chunks = Callable[[Layout], Iterator[TextChunk]]
Unwrap = Callable[..., Sequence[bytes]]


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


class Piece(NamedTuple):
    chunks: Chunks
    opens: Sequence[StrPath] = ()  # the files of the shard that it is the first piece of


class _Span(NamedTuple):
    """Some whole lines of a file: `size` of them, or all, after the first `skip` of these bytes."""

    file: File
    start: int
    stop: int
    skip: int = 0
    size: int | None = None

    def blocks(self) -> Iterator[bytes]:
        skip, size = self.skip, self.size
        for block in blocks_in(self.file, self._bytes()):
            if skip or size is not None:
                edges = np.append(0, _line_ends(block))
                wanted = edges[skip:][: None if size is None else size + 1]
                skip = max(0, skip - (len(edges) - 1))
                if len(wanted) < 2:
                    continue
                block = block[wanted[0] : wanted[-1]]
                size = None if size is None else size - (len(wanted) - 1)
            yield block
            if size == 0:
                return

    def count_lines(self) -> int:
        return sum(len(_line_ends(block)) for block in self.blocks())

    def _bytes(self) -> Iterator[bytes]:
        with (
            explained(f"{self.file}: cannot be read", "check the path"),
            Path(self.file).open("rb", buffering=0) as file,
        ):
            left, piece = self.stop - file.seek(self.start), b""
            while left:
                if not (piece := file.read(min(left, compression.BLOCK_BYTES))):
                    raise VigneError(f"{self.file}: it has shrunk while being read; try again")
                left -= len(piece)
                yield piece
        if not piece.endswith(b"\n"):
            yield b"\n"


def _line_ends(block: bytes) -> NDArray[np.intp]:
    return 1 + np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n"))


def chunks_of_files(files: Sequence[StrPath], layout: Layout, paired: bool) -> Iterator[TextChunk]:
    """The ordinary reader of one file or two."""
    if len(files) == 2:
        return two_files(files, layout, paired)
    from vigne.io.formats.single_file import one_file  # whose formats take a while to import

    return one_file(files[0], layout)


def piece_size(total: int, threads: int) -> int:
    return int(np.clip(total // (PIECES_PER_THREAD * threads), *PIECE_BYTES))


def is_worth_cutting(files: Sequence[StrPath], layout: Layout) -> bool:
    """Whether one shard is more than a few blocks of lines that may be read in any order."""
    with suppress(OSError, VigneError):  # which the ordinary reader explains
        return (
            not layout.like_fast_align
            and set(by_side(layout.encoding)) <= {None, "utf-8"}
            and all(map(is_seekable, files))
            and sum(Path(file).stat().st_size for file in files) > 2 * PIECE_BYTES[0]
            and all(map(_is_plain, files))
            and (len(files) == 2 or _format_of(files[0], layout) in ("bars", "tsv"))
        )
    return False


def is_seekable(path: StrPath) -> bool:
    is_stream = re.match(r"-$|/dev/(std|fd/)|/proc/", os.fspath(path))
    return not is_stream and Path(path).is_file()


def whole_shards(shards: Sequence[Sequence[StrPath]], layout: Layout) -> list[Piece]:
    format = _common_format(shards, layout)
    return [_as_one_piece(shard, format) for shard in shards]


def cut_into_pieces(
    shards: Sequence[Sequence[StrPath]], layout: Layout, workers: Workers
) -> Iterator[Piece]:
    """In the order of each side's lines."""
    sizes = [sum(Path(file).stat().st_size for file in one if is_seekable(file)) for one in shards]
    total, format = sum(sizes), _common_format(shards, layout)
    size = piece_size(total, workers.count)
    for shard, own_size in zip(shards, sizes, strict=True):
        pieces, start = [], layout.unread(format)
        if own_size * PIECES_PER_THREAD * workers.count > total:
            pieces = _cut(shard, start, size, workers)
        if pieces:
            yield Piece(partial(_opening, start, pieces[0].chunks), shard)
            yield from pieces[1:]
        else:
            yield _as_one_piece(shard, format)


def _as_one_piece(shard: Sequence[StrPath], format: str | None) -> Piece:
    return Piece(partial(_whole, list(map(File.of, shard)), format), shard)


def _cut(shard: Sequence[StrPath], layout: Layout, size: int, workers: Workers) -> list[Piece]:
    """No pieces, if it is to be read whole. What its start shows goes to `layout`."""
    if not is_worth_cutting(shard, layout):
        return []
    needs_numbers, layout.skip_bad, layout.skip_long = layout.skip_bad, False, False
    chunks = chunks_of_files(shard, layout, paired=False)
    try:
        start, spans = next(chunks, None), [_spans(File.of(file), size) for file in shard]
    except (OSError, VigneError):  # which is met again, in its turn
        return []
    if start is None or not all(spans):
        return []
    if len(shard) == 2 and len(start.sides) == 1 and not needs_numbers:
        sided = [(span, side) for side in BOTH for span in spans[side]]
        sided.sort(key=lambda item: item[0].start)
        return [Piece(partial(_of_one_side, span, side)) for span, side in sided]
    if len(shard) == 2:
        unwrap = start.unwrap if len(start.sides) == 2 else None
        return [
            Piece(partial(_of_two_files, pair, unwrap, first))
            for pair, first in _paired(shard, spans, workers)
        ]
    if start.above:
        if spans[0][0].count_lines() <= start.above:
            return []
        spans[0][0] = spans[0][0]._replace(skip=start.above)
    # Only the notes about bad and uneven rows need to know in advance where a piece starts.
    width, earlier = layout.width, spans[0][:-1]
    lines = (
        workers.map(_Span.count_lines, earlier) if needs_numbers or width else [0] * len(earlier)
    )
    has_quotes = any(delimited.QUOTING in note for note in layout.notes)
    is_watched = start.unwrap is not delimited.from_bars and not has_quotes
    return [
        Piece(partial(_of_one_file, span, start.unwrap, above, is_watched, width))
        for span, above in zip(spans[0], accumulate(lines, initial=start.above), strict=True)
    ]


def _paired(
    shard: Sequence[StrPath], spans: Sequence[list[_Span]], workers: Workers
) -> Iterator[tuple[list[_Span], int]]:
    """Each of the source's spans with the same lines of the target, and the lines before them."""
    sources, targets = spans
    sizes = list(workers.map(_Span.count_lines, sources + targets))
    own, other = (np.cumsum([0, *some]) for some in (sizes[: len(sources)], sizes[len(sources) :]))
    if own[-1] != other[-1]:
        raise unequal_lengths(shard, [int(own[-1]), int(other[-1])], NOT_PAIRS)
    for source, (first, end) in zip(sources, pairwise(own.tolist()), strict=True):
        index = int(np.searchsorted(other, first, side="right")) - 1
        skip = first - int(other[index])
        target = targets[index]._replace(stop=targets[-1].stop, skip=skip, size=end - first)
        yield [source, target], first


def _spans(file: File, size: int) -> list[_Span]:
    """None, if a line might be too long for the reader or end otherwise than in a line feed."""
    with Path(file).open("rb", buffering=0) as opened:
        has_ends = b"\n" in opened.read(SEARCHED_BYTES)
        edges, end = [0], opened.seek(0, os.SEEK_END)
        for guess in range(size, end, size):
            opened.seek(guess)
            if (found := opened.read(min(size, SEARCHED_BYTES)).find(b"\n")) >= 0:
                edges.append(guess + found + 1)
    spans = [_Span(file, *ends) for ends in pairwise(dict.fromkeys([*edges, end]))]
    return spans if has_ends and all(s.stop - s.start <= LONGEST_LINE for s in spans) else []


def _is_plain(path: StrPath) -> bool:
    """Whether its bytes are its text."""
    with Path(path).open("rb") as file:
        start = file.read(SEARCHED_BYTES)
    is_marked = start.startswith(tuple(MARKS.keys() - {codecs.BOM_UTF8})) or DECLARED.match(start)
    return not is_marked and not any(re.match(magic, start) for magic in compression.MODULES)


def _format_of(path: StrPath, layout: Layout) -> str | None:
    """None for a blank file."""
    from vigne.io.formats.guessing import format_of

    if layout.input_format:
        return layout.input_format
    start, _ = read_start(read_text(path, layout.encoding, layout.skip_bad))
    return format_of(path, start, layout) if start.strip() else None


def _common_format(shards: Sequence[Sequence[StrPath]], layout: Layout) -> str | None:
    """A later shard's first line is any line of the corpus, so it must not decide the format."""
    with suppress(VigneError), holding_warnings([]):  # the shard's own reader repeats both
        files = (one[0] for one in shards if len(one) == 1 and is_seekable(one[0]))
        return next(filter(None, (_format_of(file, layout) for file in files)), None)
    return None


# The rest runs on the workers.


def _whole(files: Sequence[File], format: str | None, layout: Layout) -> Iterator[TextChunk]:
    layout.input_format = layout.input_format or format
    return chunks_of_files(files, layout, paired=True)


def _opening(start: Layout, chunks: Chunks, layout: Layout) -> Iterator[TextChunk]:
    layout.notes += start.notes
    layout.chosen = start.chosen
    return chunks(layout)


def _of_one_side(span: _Span, side: int, layout: Layout) -> Iterator[TextChunk]:
    return (TextChunk([side], [text]) for text in span.blocks())


def _of_two_files(
    spans: Sequence[_Span], unwrap: Unwrap | None, above: int, layout: Layout
) -> Iterator[TextChunk]:
    files = [span.file for span in spans]
    texts = in_step(files, [span.blocks() for span in spans])
    chunks = (TextChunk(BOTH, both, above=above) for both in texts)
    return mended(files, (one._replace(unwrap=unwrap or one.unwrap) for one in chunks), layout)


def _of_one_file(
    span: _Span, unwrap: Unwrap, above: int, may_be_quoted: bool, width: int, layout: Layout
) -> Iterator[TextChunk]:
    from vigne.io.formats.single_file import noting_quotes, noting_widths

    blocks = noting_quotes(span.file, span.blocks(), layout) if may_be_quoted else span.blocks()
    blocks = noting_widths(span.file, blocks, layout, width, above)
    chunks = (TextChunk(BOTH, [text], unwrap, above=above) for text in blocks)
    return mended([span.file] * 2, chunks, layout)
