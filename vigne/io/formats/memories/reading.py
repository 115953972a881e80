"""A memory or a catalogue as parallel text, with an index of where its pairs came from."""

import zlib
from collections.abc import Iterable, Iterator
from typing import Any, Protocol

from vigne.io.formats.memories.index import Block, MemoryFile
from vigne.io.formats.memories.languages import LanguagePair
from vigne.io.formats.memories.pairs import Pairs
from vigne.io.formats.memories.po import PoReader
from vigne.io.formats.memories.tmx import TmxReader
from vigne.io.formats.memories.xliff import XliffReader
from vigne.io.formats.parallel import BOTH, Layout, TextChunk
from vigne.runtime.errors import StrPath


class MemoryReader(Protocol):
    """Reads one file in batches of its format's own units, and makes pairs of those."""

    file: MemoryFile
    languages: LanguagePair

    def read(self, pieces: Iterable[bytes]) -> Iterator[Any]: ...

    def make_pairs(self, units: Any, /) -> Pairs: ...


def read_chunks(
    path: StrPath, format: str, pieces: Iterable[bytes], layout: Layout
) -> Iterator[TextChunk]:
    """Yield the pairs of a file whose text is `pieces`, and record them in `layout.memory`."""
    pairs_read = 0
    for _, pairs in read_units(path, format, pieces, layout):
        for index, error in pairs.errors(path):
            layout.skip_or_raise(pairs_read + index, error)
            pairs.sources[index] = pairs.targets[index] = b""
        texts = [b"\n".join([*side, b""]) for side in (pairs.sources, pairs.targets)]
        yield TextChunk(BOTH, texts, unit="pair" if format == "po" else "unit")
        pairs_read += len(pairs.ids)


def read_units(
    path: StrPath, format: str, pieces: Iterable[bytes], layout: Layout
) -> Iterator[tuple[Any, Pairs]]:
    """Yield batches with their pairs: lists of Units for XML, and Translations for PO."""
    file, languages = MemoryFile(path), LanguagePair(path, layout.languages)
    layout.memory.files.append(file)
    reader = _open_reader(format, file, languages, layout.notes)
    for units in reader.read(_with_checksum(pieces, file)):
        pairs = reader.make_pairs(units)
        if pairs.ids:
            layout.memory.add(Block.pack(pairs.ids, pairs.table))
            yield units, pairs
    if languages.is_known:
        layout.languages = languages.languages


def _open_reader(
    format: str, file: MemoryFile, languages: LanguagePair, notes: list[str]
) -> MemoryReader:
    if format == "po":
        return PoReader(file, languages)
    return (TmxReader if format == "tmx" else XliffReader)(file, languages, notes)


def _with_checksum(pieces: Iterable[bytes], file: MemoryFile) -> Iterator[bytes]:
    for piece in pieces:
        file.checksum = zlib.crc32(piece, file.checksum)
        yield piece
