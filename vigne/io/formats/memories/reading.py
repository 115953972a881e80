"""A memory or a catalogue as parallel text, with an index of where its pairs came from."""

import zlib
from collections.abc import Iterable, Iterator
from typing import Any, Protocol

from vigne.io.formats.layout import Layout
from vigne.io.formats.memories.index import Block, Column, MemoryFile
from vigne.io.formats.memories.languages import LanguagePair
from vigne.io.formats.memories.pairs import Pairs
from vigne.io.formats.memories.po import PoReader
from vigne.io.formats.memories.tmx import TmxReader
from vigne.io.formats.memories.xliff import XliffReader
from vigne.io.formats.parallel import BOTH, TextChunk
from vigne.runtime.errors import StrPath, at_line


class MemoryReader(Protocol):
    """Reads one file in batches of its format's own units, and makes pairs of those."""

    file: MemoryFile
    languages: LanguagePair
    pair_name: str

    def read(self, pieces: Iterable[bytes]) -> Iterator[list[Any]]: ...

    def make_pairs(self, units: list[Any], /) -> Pairs: ...


def read_chunks(
    path: StrPath, format: str, pieces: Iterable[bytes], layout: Layout
) -> Iterator[TextChunk]:
    """Yield the pairs of a file whose text is `pieces`, and record them in `layout.memory`."""
    for _, chunk in read_units(path, format, pieces, layout):
        yield chunk


def read_units(
    path: StrPath, format: str, pieces: Iterable[bytes], layout: Layout
) -> Iterator[tuple[list[Any], TextChunk]]:
    """Do as `read_chunks`, and give each chunk with the units or messages that it was made of."""
    file, languages = MemoryFile(path), LanguagePair(path, layout.languages)
    layout.memory.files.append(file)
    reader: MemoryReader
    if format == "po":
        reader = PoReader(file, languages)
    else:
        reader = (TmxReader if format == "tmx" else XliffReader)(file, languages, layout.notes)
    pairs_read = 0
    for units in reader.read(_with_checksum(pieces, file)):
        pairs = reader.make_pairs(units)
        if not pairs.ids:
            continue
        for index, problem in pairs.problems.items():
            error = at_line(path, int(pairs.table[index, Column.LINE]), problem)
            layout.skip_or_raise(pairs_read + index, error)
            pairs.sources[index] = pairs.targets[index] = b""
        layout.memory.add(Block.pack(pairs.ids, pairs.table))
        texts = [b"\n".join([*side, b""]) for side in (pairs.sources, pairs.targets)]
        yield units, TextChunk(BOTH, texts, unit=reader.pair_name)
        pairs_read += len(pairs.ids)
    if languages.is_known:
        layout.languages = languages.languages


def _with_checksum(pieces: Iterable[bytes], file: MemoryFile) -> Iterator[bytes]:
    for piece in pieces:
        file.checksum = zlib.crc32(piece, file.checksum)
        yield piece
