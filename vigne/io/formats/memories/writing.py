"""Memories written back: copies with some edits, each in the encoding of its original."""

import os
import shutil
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import product
from pathlib import Path
from typing import NamedTuple

from vigne.io.formats.compression import CopiedPipe
from vigne.io.formats.lines import Transcription
from vigne.io.formats.memories.detection import MEMORY_NAME
from vigne.io.formats.memories.index import MemoryFile
from vigne.io.formats.output import open_texts, write_text, writing_to
from vigne.runtime.errors import Message, StrPath, VigneError
from vigne.runtime.leftovers import make_held

Copier = Callable[[int, int], Iterable[bytes]]


class Edit(NamedTuple):
    """Put `text`, in UTF-8, in the place of a span of a file's text."""

    start: int
    end: int
    text: bytes = b""


def copy_with_edits(
    file: MemoryFile, encoding: str | None, edits: Iterable[Edit]
) -> Iterator[bytes]:
    """Read a file again, and yield its bytes with the `edits`, which are in order and apart."""
    text = Transcription(
        file.path.copy if isinstance(file.path, CopiedPipe) else file.path, encoding
    )
    yield text.mark
    yield from map(text.restore, _apply_edits(_check_unchanged(file, text.pieces), iter(edits)))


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


def write_copies(
    outputs: Sequence[StrPath], files: Sequence[MemoryFile], copy: Copier, as_folders: bool
) -> None:
    """Write copy(output, file) for the number of each output and each file, or else nothing.

    In a folder, the copies keep their names from where the files' paths begin to differ.
    """
    if not as_folders:
        with open_texts(outputs) as writers:
            for output, write in enumerate(writers):
                for piece in copy(output, 0):
                    write(piece)
        return
    names = _relative_names([file.path for file in files])
    with ExitStack() as stack:
        drafts = [stack.enter_context(_draft_folder(Path(folder))) for folder in outputs]
        for (output, draft), (file, name) in product(enumerate(drafts), enumerate(names)):
            with writing_to(outputs[output]):
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
            write_text(draft / name, copy(output, file))
        for (folder, draft), name in product(zip(outputs, drafts, strict=True), names):
            with writing_to(final := Path(folder, name)):
                final.parent.mkdir(parents=True, exist_ok=True)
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


def _check_unchanged(file: MemoryFile, pieces: Iterable[bytes]) -> Iterator[bytes]:
    checksum = 0
    for piece in pieces:
        checksum = zlib.crc32(piece, checksum)
        yield piece
    if checksum != file.checksum:
        raise VigneError(f"{file.path}: it has changed since it was read; leave it, and try again")


def _apply_edits(pieces: Iterable[bytes], edits: Iterator[Edit]) -> Iterator[bytes]:
    edit = next(edits, None)
    piece_start = copied_to = 0
    for piece in pieces:
        parts: list[bytes] = []
        while edit is not None and edit.start <= piece_start + len(piece):
            parts += piece[max(copied_to - piece_start, 0) : edit.start - piece_start], edit.text
            copied_to, edit = edit.end, next(edits, None)
        parts.append(piece[max(copied_to - piece_start, 0) :])
        piece_start += len(piece)
        yield b"".join(parts)
