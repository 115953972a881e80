"""Memories written back: copies with some edits, each in the encoding of its original."""

import codecs
import os
import shutil
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from vigne.io.formats.compression import CopiedPipe, read_bytes
from vigne.io.formats.lines import encoding_of, read_text
from vigne.io.formats.memories.detection import MEMORY_NAME
from vigne.io.formats.memories.index import MemoryFile
from vigne.io.formats.output import open_text, write_text, writing_to
from vigne.runtime.errors import StrPath, VigneError, holding_warnings
from vigne.runtime.leftovers import make_held
from vigne.runtime.messages import Message

BYTE_ORDER_MARKS = {
    "\ufeff".encode(codec): codec
    for codec in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
}


class Edit(NamedTuple):
    """Put `text`, in UTF-8, in the place of a span of a file's text."""

    start: int
    end: int
    text: bytes = b""


def copy_with_edits(
    file: MemoryFile, encoding: str | None, edits: Iterable[Edit]
) -> Iterator[bytes]:
    """Read a file again, and yield its bytes with the `edits`, which are in order and apart."""
    path = file.path.copy if isinstance(file.path, CopiedPipe) else file.path
    start = next(read_bytes(path), b"")
    mark = next((mark for mark in BYTE_ORDER_MARKS if start.startswith(mark)), b"")
    codec = BYTE_ORDER_MARKS.get(mark) or encoding_of(start, encoding) or "utf-8"
    pieces = _apply_edits(_read_unchanged(file, path, encoding), iter(edits))
    yield mark
    if codecs.lookup(codec).name.startswith("utf-8"):
        yield from pieces
    else:
        yield from codecs.iterencode(codecs.iterdecode(pieces, "utf-8"), codec, "xmlcharrefreplace")


def check_folders(shards: Sequence[Sequence[StrPath]], folders: Sequence[StrPath]) -> None:
    """Raise, before any work, unless each of the `folders` can take a copy of each input."""
    inputs = [shard[0] for shard in shards]
    taken = set(map(os.path.realpath, inputs))
    for folder in folders:
        if os.fspath(folder) == "-" or Path(folder).is_file() or MEMORY_NAME.search(str(folder)):
            problem = (
                "the input is many files, and so is what is made of it; give {output} a folder"
            )
            raise VigneError(Message(problem))
        for name in _relative_names(inputs):
            if (output := os.path.realpath(Path(folder, name))) in taken:
                raise VigneError(f"{folder}: this would overwrite {name}; choose another folder")
            taken.add(output)
        with _draft_folder(Path(folder)):
            pass


@contextmanager
def writing_copies(
    output: StrPath, files: Sequence[MemoryFile], copies: Iterable[Iterable[bytes]], as_folder: bool
) -> Iterator[None]:
    """Write a copy of each file, to `output` or into it as a folder, if the block succeeds too.

    In a folder, the copies keep their names from where the files' paths begin to differ.
    """
    if not as_folder:
        with open_text(output) as write:
            for piece in chain.from_iterable(copies):
                write(piece)
            yield
        return
    names = _relative_names([file.path for file in files])
    with _draft_folder(Path(output)) as draft:
        for name, pieces in zip(names, copies, strict=True):
            with writing_to(output):
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
            write_text(draft / name, pieces)
        yield
        with writing_to(output):
            for name in names:
                (final := Path(output, name)).parent.mkdir(parents=True, exist_ok=True)
                if final.exists():
                    shutil.copymode(final, draft / name)
                (draft / name).replace(final)


def _relative_names(paths: Sequence[StrPath]) -> list[Path]:
    absolute = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100
    root = os.path.commonpath([path.parent for path in absolute])
    return [path.relative_to(root) for path in absolute]


@contextmanager
def _draft_folder(folder: Path) -> Iterator[Path]:
    """Make a hidden folder on the same disk as `folder`, and remove it afterwards."""
    with writing_to(folder):
        parent = folder if folder.is_dir() else folder.absolute().parent
        draft, release = make_held(parent, ".vigne-", lambda path: path.mkdir(0o700))
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        release()


def _read_unchanged(file: MemoryFile, path: StrPath, encoding: str | None) -> Iterator[bytes]:
    pieces, checksum = read_text(path, encoding), 0
    while True:
        with holding_warnings([]):  # they were given when it was first read
            piece = next(pieces, None)
        if piece is None:
            break
        checksum = zlib.crc32(piece, checksum)
        yield piece
    if checksum != file.checksum:
        raise VigneError(f"{file.path}: it has changed since it was read; leave it, and try again")


def _apply_edits(pieces: Iterable[bytes], edits: Iterator[Edit]) -> Iterator[bytes]:
    edit = next(edits, None)
    piece_start = copied_to = 0
    for piece in pieces:
        parts = []
        while edit is not None and edit.start <= piece_start + len(piece):
            parts += piece[max(copied_to - piece_start, 0) : edit.start - piece_start], edit.text
            copied_to, edit = edit.end, next(edits, None)
        parts.append(piece[max(copied_to - piece_start, 0) :])
        piece_start += len(piece)
        yield b"".join(parts)
