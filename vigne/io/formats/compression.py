"""The bytes of a file, pipe or standard input, whether plain, gzip, bzip2, xz or zstd."""

import os
import re
import select
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import IO, Any

from vigne.io.formats._lines import concatenate
from vigne.runtime.errors import StrPath, VigneError, wrap_os_errors
from vigne.runtime.ragged import writing_in

BLOCK_BYTES = 1 << 21
PACKED_BYTES = 1 << 18  # given to a decompressor at once; each member's end copies the rest

GZIP = "isal.igzip_lib"  # Intel's ISA-L, which is quicker than zlib in both directions
ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"

# Input is known by its first bytes, so that pipes work.
MODULES = {
    rb"\x1f\x8b": GZIP,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": "bz2",
    rb"\xfd7zXZ\0": "lzma",
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": ZSTD,
}
LONGEST_MAGIC = 10
WIDEST_ZSTD_WINDOW = 31  # bits; by default it refuses over 27


def choose_compressor(path: StrPath) -> Callable[[bytes | memoryview], bytes] | None:
    """Return the function that makes a member of such a file, if its name says that it is packed.

    In all four formats, members that follow each other are a valid file. The levels are quick
    ones, because aligning is quick too.
    """
    match Path(path).suffix.lower():
        case ".gz":
            isal = import_module(GZIP)
            return partial(isal.compress, level=2, flag=isal.COMP_GZIP)
        case ".bz2":
            return partial(import_module("bz2").compress)
        case ".xz":
            return partial(import_module("lzma").compress, preset=1)
        case ".zst":
            return partial(import_module(ZSTD).compress)
    return None


def is_pipe(path: StrPath) -> bool:
    """Tell whether more of a file may be yet to come."""
    try:
        status = os.fstat(sys.stdin.fileno()) if os.fspath(path) == "-" else Path(path).stat()
    except (AttributeError, OSError, ValueError):  # such as a closed standard input
        return False
    return not (stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode))


class CopiedPipe(str):
    """The name of a pipe that is needed twice. Reading it fills the file `copy`, unpacked."""

    copy: Path


def read_bytes(path: StrPath) -> Iterator[bytes]:
    """Yield a file's unpacked bytes in buffers. From a plain pipe, one is what has arrived."""
    if not isinstance(path, str | os.PathLike):
        raise VigneError(f"a {type(path).__name__} is not a file; give a file's path")
    if os.fspath(path) == "-" and sys.stdin is None:
        raise VigneError("standard input is closed; name a file")
    with (
        wrap_os_errors(f"{path}: cannot be read", "check the path"),
        nullcontext(getattr(sys.stdin.buffer, "raw", sys.stdin.buffer))
        if os.fspath(path) == "-"
        else Path(path).open("rb", buffering=0) as file,
    ):
        buffers = _read_available(file, gather=os.name == "posix" and is_pipe(path))
        first = b""
        while len(first) < LONGEST_MAGIC and b"\n" not in first and (more := next(buffers, b"")):
            first += more
        buffers = chain([first] if first else [], buffers)
        module = next((name for magic, name in MODULES.items() if re.match(magic, first)), None)
        buffers = _unpack(path, module, buffers) if module else buffers
        yield from _copy_to_file(buffers, path.copy) if isinstance(path, CopiedPipe) else buffers


def _copy_to_file(buffers: Iterator[bytes], copy: Path) -> Iterator[bytes]:
    for buffer in buffers:
        with writing_in(copy.parent), copy.open("ab") as file:
            file.write(buffer)
        yield buffer


def _read_available(file: IO[bytes], gather: bool) -> Iterator[bytes]:
    while buffer := file.read(BLOCK_BYTES):
        parts, size = [buffer], len(buffer)
        # A pipe holds little. A writer that has just filled it is worth a moment's wait.
        while gather and len(buffer) >= 4096 and size < BLOCK_BYTES:
            buffer = file.read(BLOCK_BYTES) if select.select([file], [], [], 0.002)[0] else b""
            parts.append(buffer)
            size += len(buffer)
        yield b"".join(parts)


def _unpack(path: StrPath, module_name: str, buffers: Iterator[bytes]) -> Iterator[bytes]:
    module, parts, size = import_module(module_name), [], 0
    try:
        for part in _unpack_members(module, buffers):
            parts.append(part)
            if (size := size + len(part)) >= BLOCK_BYTES:
                yield concatenate(parts)
                parts, size = [], 0
    except MemoryError:
        raise
    except Exception as error:  # each module has errors of its own
        raise VigneError(
            f"{path}: its compression is damaged or cut short ({error}); copy it again"
        ) from None
    if size:
        yield concatenate(parts)


def _unpack_members(module: Any, buffers: Iterator[bytes]) -> Iterator[bytes]:
    """Unpack one member after another. Zero bytes may follow each.

    The `open` of bz2 and of lzma would take a damaged later member for the end of the file.
    """
    decompressor = None
    for buffer in buffers:
        for start in range(0, len(buffer), PACKED_BYTES):
            packed = buffer[start : start + PACKED_BYTES]
            while packed or (decompressor and not decompressor.needs_input):
                if decompressor is None:
                    if not (packed := packed.lstrip(b"\0")):
                        break
                    decompressor = _new_decompressor(module)
                yield decompressor.decompress(packed, BLOCK_BYTES)
                packed = b""
                if decompressor.eof:
                    packed, decompressor = decompressor.unused_data, None
    if decompressor:
        raise EOFError("it ends inside a member")


def _new_decompressor(module: Any) -> Any:
    if module.__name__ == GZIP:
        return module.IgzipDecompressor(flag=module.DECOMP_GZIP)
    if module.__name__ == "bz2":
        return module.BZ2Decompressor()
    if module.__name__ == "lzma":
        return module.LZMADecompressor(module.FORMAT_XZ)
    options = {module.DecompressionParameter.window_log_max: WIDEST_ZSTD_WINDOW}
    return module.ZstdDecompressor(options=options)
