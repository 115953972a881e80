"""The bytes of a file, pipe or standard input, whether plain, gzip, bzip2, xz or zstd."""

import io
import os
import re
import select
import stat
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import IO, Any, Protocol

from vigne.runtime.errors import StrPath, VigneError, explained
from vigne.runtime.rows import writing_in

BLOCK_BYTES = 1 << 21

ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"

# Input is known by its first bytes, so that pipes work.
MODULES = {
    rb"\x1f\x8b": "gzip",
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": "bz2",
    rb"\xfd7zXZ\0": "lzma",
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": ZSTD,
}
LONGEST_MAGIC = 10
WIDEST_ZSTD_WINDOW = 31  # bits; by default it refuses over 27


class Compressor(Protocol):
    def compress(self, data: bytes | memoryview, /) -> bytes: ...

    def flush(self) -> bytes: ...


def compressor_for(path: StrPath) -> Compressor | None:
    """Output goes by its name. The levels are quick ones, as aligning is quick too."""
    makers: dict[str, tuple[str, str, dict[str, int]]] = {
        ".gz": ("zlib", "compressobj", {"level": 3, "wbits": 31}),
        ".bz2": ("bz2", "BZ2Compressor", {}),
        ".xz": ("lzma", "LZMACompressor", {"preset": 1}),
        ".zst": (ZSTD, "ZstdCompressor", {}),
    }
    if not (maker := makers.get(Path(path).suffix.lower())):
        return None
    compressor: Compressor = getattr(import_module(maker[0]), maker[1])(**maker[2])
    return compressor


def is_pipe(path: StrPath) -> bool:
    """Whether more of it may be yet to come."""
    try:
        status = os.fstat(sys.stdin.fileno()) if os.fspath(path) == "-" else Path(path).stat()
    except (AttributeError, OSError, ValueError):  # such as a closed standard input
        return False
    return not stat.S_ISREG(status.st_mode)


class CopiedPipe(str):
    """The name of a pipe that is needed twice. Reading it fills the file `copy`, unpacked."""

    copy: Path


def read_bytes(path: StrPath) -> Iterator[bytes]:
    """The unpacked content in pieces. From a plain pipe, a piece is what has arrived."""
    if not isinstance(path, str | os.PathLike):
        raise VigneError(f"a {type(path).__name__} is not a file; give a file's path")
    if os.fspath(path) == "-" and sys.stdin is None:
        raise VigneError("standard input is closed; name a file")
    with (
        explained(f"{path}: cannot be read", "check the path"),
        nullcontext(getattr(sys.stdin.buffer, "raw", sys.stdin.buffer))
        if os.fspath(path) == "-"
        else Path(path).open("rb", buffering=0) as file,
    ):
        pieces = _arriving(file, gather=os.name == "posix" and is_pipe(path))
        first = b""
        while len(first) < LONGEST_MAGIC and b"\n" not in first and (more := next(pieces, b"")):
            first += more
        pieces = chain([first] if first else [], pieces)
        module = next((name for magic, name in MODULES.items() if re.match(magic, first)), None)
        pieces = _unpacked(path, module, pieces) if module else pieces
        yield from _copied(pieces, path.copy) if isinstance(path, CopiedPipe) else pieces


def _copied(pieces: Iterator[bytes], copy: Path) -> Iterator[bytes]:
    for piece in pieces:
        with writing_in(copy.parent), copy.open("ab") as file:
            file.write(piece)
        yield piece


def _arriving(file: IO[bytes], gather: bool) -> Iterator[bytes]:
    while piece := file.read(BLOCK_BYTES):
        parts, size = [piece], len(piece)
        # A pipe holds little. A writer that has just filled it is worth a moment's wait.
        while gather and len(piece) >= 4096 and size < BLOCK_BYTES:
            piece = file.read(BLOCK_BYTES) if select.select([file], [], [], 0.002)[0] else b""
            parts.append(piece)
            size += len(piece)
        yield b"".join(parts)


class _Joined(io.RawIOBase):
    """Pieces as a file again."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces, self._rest = pieces, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._pieces, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


def _unpacked(path: StrPath, name: str, pieces: Iterator[bytes]) -> Iterator[bytes]:
    module, parts, size = import_module(name), [], 0
    try:
        for part in _gzip(module, pieces) if name == "gzip" else _members(module, pieces):
            parts.append(part)
            if (size := size + len(part)) >= BLOCK_BYTES:
                yield b"".join(parts)
                parts, size = [], 0
    except MemoryError:
        raise
    except Exception as error:  # each module has errors of its own
        raise VigneError(
            f"{path}: its compression is damaged or cut short ({error}); copy it again"
        ) from None
    if size:
        yield b"".join(parts)


def _gzip(module: Any, pieces: Iterator[bytes]) -> Iterator[bytes]:
    with module.open(io.BufferedReader(_Joined(pieces))) as file:
        yield from iter(lambda: file.read(BLOCK_BYTES), b"")


def _members(module: Any, pieces: Iterator[bytes]) -> Iterator[bytes]:
    """The `open` of bz2 and of lzma would take a damaged later member for the end of the file.
    Zero bytes may follow each member."""
    decompressor = None
    for piece in pieces:
        while piece or (decompressor and not decompressor.needs_input):
            if decompressor is None:
                if not (piece := piece.lstrip(b"\0")):
                    break
                decompressor = _decompressor(module)
            yield decompressor.decompress(piece, BLOCK_BYTES)
            piece = b""
            if decompressor.eof:
                piece, decompressor = decompressor.unused_data, None
    if decompressor:
        raise EOFError("it ends inside a member")


def _decompressor(module: Any) -> Any:
    if module.__name__ == "bz2":
        return module.BZ2Decompressor()
    if module.__name__ == "lzma":
        return module.LZMADecompressor(module.FORMAT_XZ)
    options = {module.DecompressionParameter.window_log_max: WIDEST_ZSTD_WINDOW}
    return module.ZstdDecompressor(options=options)
