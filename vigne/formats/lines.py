"""Text files as blocks of whole lines. Every reader of text starts here."""

import codecs
import sys
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from functools import partial
from itertools import chain
from pathlib import Path

from vigne.errors import StrPath, VigneError, at_line, explained

BLOCK_BYTES = 1 << 21

PACKED = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "xz", b"\x28\xb5\x2f\xfd": "zstd", b"PK\3\4": "zip"}


def read_blocks(path: StrPath) -> Iterator[bytes]:
    """The text of a file ("-" is standard input) in blocks that each end in a line feed.

    A byte-order mark is dropped, and UTF-16 that has one becomes UTF-8. A carriage return ends
    a line only in a file that has no line feeds; elsewhere readers take it for a space.
    """
    with (
        explained(f"{path}: cannot be read", "check the path"),
        nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb") as file,
    ):
        yield from _whole_lines(_as_utf8(path, iter(partial(file.read, BLOCK_BYTES), b"")))


def read_lines(path: StrPath) -> Iterator[str]:
    """The lines of a small file, without their ends."""
    line = 0
    for block in read_blocks(path):
        for text in decode(path, block, line).split("\n")[:-1]:
            yield text.removesuffix("\r")
            line += 1


def decode(path: StrPath, block: bytes, first_line: int) -> str:
    """Decode a block, or raise an error that names the line at fault."""
    try:
        text = block.decode()
    except UnicodeDecodeError as error:
        position, cause = error.start, f"not UTF-8 (byte 0x{block[error.start]:02X})"
    else:
        position, cause = block.find(b"\0"), "not UTF-8 text (it has a zero byte)"
        if position < 0:
            return text
    line = first_line + block.count(b"\n", 0, position)
    raise at_line(path, line, f"{cause}; convert it, as with iconv -f ENCODING -t utf-8")


def _as_utf8(path: StrPath, pieces: Iterator[bytes]) -> Iterator[bytes]:
    first = next(pieces, b"")
    for magic, kind in PACKED.items():
        if first.startswith(magic):
            raise VigneError(f"{path}: compressed with {kind}; unpack it, or pipe it in")
    if first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        try:
            for text in codecs.iterdecode(chain([first], pieces), "utf-16"):
                yield text.encode()
        except UnicodeDecodeError as error:
            raise VigneError(f"{path}: broken UTF-16 ({error.reason}); save it as UTF-8") from None
    else:
        yield first.removeprefix(codecs.BOM_UTF8)
        yield from pieces


def _whole_lines(pieces: Iterable[bytes]) -> Iterator[bytes]:
    unfinished: list[bytes] = []
    has_line_feeds = False
    for piece in pieces:
        end = piece.rfind(b"\n") + 1
        if end:
            yield b"".join([*unfinished, memoryview(piece)[:end]])
            unfinished, has_line_feeds = [], True
        unfinished.append(piece[end:])
    if rest := b"".join(unfinished):
        yield (rest if has_line_feeds else rest.replace(b"\r", b"\n").removesuffix(b"\n")) + b"\n"
