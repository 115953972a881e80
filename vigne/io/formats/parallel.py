"""Parallel text as chunks of lines for each side: from two files, and without its bad rows."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

from vigne.io.formats import delimited
from vigne.io.formats.compression import is_pipe
from vigne.io.formats.layout import Layout, Record
from vigne.io.formats.lines import (
    LONG_LINE,
    blocks_in,
    by_side,
    decode,
    in_step,
    peek,
    read_text,
)
from vigne.io.formats.names import format_in_name
from vigne.runtime.errors import Fault, StrPath, VigneError
from vigne.runtime.messages import Message
from vigne.runtime.workers import read_ahead

BOTH = (0, 1)
PAIRS_PER_CHUNK = 2000
PIPE_BLOCKS = 32  # by which one pipe may be ahead of the other


class TextChunk(NamedTuple):
    """Consecutive lines. `unwrap` makes a text for each of `sides` from `texts`, or raises a
    Fault; any thread may do that."""

    sides: Sequence[int]
    texts: Sequence[bytes]
    unwrap: Callable[..., Sequence[bytes]] = lambda *texts: texts
    unit: str = "line"  # what messages call a pair
    above: int = 0  # lines of the file before its first pair


def two_files(paths: Sequence[StrPath], layout: Layout, paired: bool) -> Iterator[TextChunk]:
    """Unless they must be `paired`, each side comes in its own chunks, which is quicker."""
    files = [
        blocks_in(path, read_text(path, encoding, layout.skip_bad), layout.skips)
        for path, encoding in zip(paths, by_side(layout.encoding), strict=True)
    ]
    if all(map(is_pipe, paths)):  # one program may write both, and must not get stuck on either
        files = [read_ahead(file, PIPE_BLOCKS) for file in files]
    starts, blocks = zip(*map(peek, files), strict=True)
    layout.notes += _doubts_about_sides(paths, starts, layout)
    chunks: Iterator[TextChunk]
    if layout.columns:
        unwrap = partial(delimited.from_two_tables, list(map(int, layout.columns)))
        chunks = (TextChunk(BOTH, texts, unwrap) for texts in in_step(paths, blocks))
    elif all(map(delimited.NAACL_LINE.fullmatch, starts)):
        chunks = (TextChunk(BOTH, texts, delimited.from_naacl) for texts in in_step(paths, blocks))
    elif paired or layout.skip_bad or any(map(is_pipe, paths)):
        chunks = (TextChunk(BOTH, texts) for texts in in_step(paths, blocks))
    else:
        chunks = (
            TextChunk([side], [text])
            for texts in zip_longest(*blocks)
            for side, text in enumerate(texts)
            if text
        )
    yield from mended(paths, chunks, layout)


def chunks_of_records(
    batches: Iterable[list[Record]],
    layout: Layout,
    locate: Callable[[int, str], VigneError],
    unit: str,
) -> Iterator[TextChunk]:
    """locate(line, problem) is the error for a bad record."""
    pairs = 0
    for records in filter(None, batches):
        for pair, record in enumerate(records, pairs):
            if record.problem:
                layout.skip_or_raise(pair, locate(record.line, record.problem))
        _, sources, targets, _ = zip(*records, strict=True)
        yield TextChunk(BOTH, [b"".join(sources), b"".join(targets)], unit=unit)
        pairs += len(records)


def mended(
    paths: Sequence[StrPath], chunks: Iterator[TextChunk], layout: Layout
) -> Iterator[TextChunk]:
    """With empty lines for the rows that are to be skipped."""
    if not layout.skips:
        yield from chunks
        return
    pairs = [0, 0]
    for chunk in chunks:
        first = pairs[chunk.sides[0]]
        for side in chunk.sides:
            pairs[side] += chunk.texts[0].count(b"\n")
        if not layout.skip_bad and not any(LONG_LINE in text for text in chunk.texts):
            yield chunk
            continue
        try:
            sides = _checked(chunk, chunk.texts)
        except Fault:
            sides = _line_by_line(paths, chunk, first, layout)
        yield TextChunk(chunk.sides, sides, above=chunk.above)


def _line_by_line(
    paths: Sequence[StrPath], chunk: TextChunk, first: int, layout: Layout
) -> Sequence[bytes]:
    rows = []
    lines = ([line + b"\n" for line in text.split(b"\n")[:-1]] for text in chunk.texts)
    for pair, texts in enumerate(zip(*lines, strict=True), first):
        try:
            rows.append(_checked(chunk, texts))
        except Fault as fault:
            error = fault.at(paths[chunk.sides[fault.side]], chunk.above + pair)
            (layout.skip if LONG_LINE in texts else layout.skip_or_raise)(pair, error)
            rows.append([b"\n"] * len(chunk.sides))
    return list(map(b"".join, zip(*rows, strict=True)))


def _checked(chunk: TextChunk, texts: Sequence[bytes]) -> Sequence[bytes]:
    sides = chunk.unwrap(*texts)
    for side, text in enumerate(sides):
        try:
            decode(text)
        except Fault as fault:
            raise Fault(fault.line, fault.problem, side) from None
    return sides


def _doubts_about_sides(
    paths: Sequence[StrPath], starts: Sequence[bytes], layout: Layout
) -> Iterator[str]:
    """Two files' first lines may show that they hold more than sentences."""
    if not layout.columns and all(map(delimited.IDENTIFIER.match, starts)):
        note = "{}: both sides start with an identifier, which counts as token 0; pass {columns}"
        yield Message(note, paths[0], columns=(2, 2))
    if all(b" ||| " in start for start in starts):
        yield f"{paths[0]} and {paths[1]} are read as two sides; give shards as a pattern in quotes"
    for path, start in zip(paths, starts, strict=True):
        if start.startswith((b"<?xml", b"<tmx", b'{"')):
            yield f"{path} looks like XML or JSON, but is read as sentences; give it alone"
    for path, start in zip(paths, starts, strict=True):
        if format_in_name(path) == "csv" and (b"," in start or b" " not in start.strip()):
            yield (
                f"{path} is read as plain lines, with any header, quotes and other columns; "
                "for CSV, give one table with both sides"
            )
            break
