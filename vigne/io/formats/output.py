"""Output that appears whole or not at all."""

import glob
import os
import re
import shutil
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO, TextIO

from vigne.io.formats.compression import compressor_for
from vigne.io.formats.shards import matches_of
from vigne.runtime.errors import StrPath, VigneError, explained
from vigne.runtime.leftovers import make_held
from vigne.runtime.terminal import harmless

Write = Callable[[bytes | memoryview], None]


class _Abandoned(Exception):
    pass


def check_outputs(outputs: Sequence[StrPath | None], inputs: Sequence[StrPath | None]) -> None:
    """Fail before the work, not after it. None stands for a file that was not given."""
    if [os.fspath(path) for path in inputs if path].count("-") > 1:
        raise VigneError("standard input can be only one of the files; name the others")
    if outputs.count("-") > 1:
        raise VigneError("standard output can take only one of the outputs; name the other")
    for index, output in enumerate(outputs):
        if output is not None:
            _check_differs(output, [*inputs, *outputs[:index]])
            _check_writable(output)


def parts_of(path: StrPath) -> list[str]:
    """The files that stand for one that is not there: MGIZA writes a part for each thread."""
    if os.access(path, os.F_OK):
        return []
    return sorted(glob.glob(glob.escape(str(path)) + ".part*"))  # noqa: PTH207


def _check_differs(output: StrPath, others: Iterable[StrPath | None]) -> None:
    written = _identity(output, sys.stdout)
    for other in filter(None, others):
        is_named = "-" not in (os.fspath(output), os.fspath(other))
        is_same = is_named and os.path.realpath(output) == os.path.realpath(other)
        is_same |= written is not None and any(
            _identity(file, sys.stdin) == written
            for file in [other, *parts_of(other), *matches_of(other)]
        )
        if is_same and not Path(output).is_char_device():
            shown = "standard input" if os.fspath(other) == "-" else other
            name = "standard output" if output == "-" else output
            raise VigneError(f"{name}: this would overwrite {shown}; choose another name")


def _identity(path: StrPath, standard: TextIO | None) -> tuple[int, int] | None:
    """That of a regular file, whatever it is called. "-" is the `standard` stream."""
    with suppress(OSError, ValueError):
        status = os.stat(standard.fileno() if standard and os.fspath(path) == "-" else path)  # noqa: PTH116
        if stat.S_ISREG(status.st_mode):
            return status.st_dev, status.st_ino
    return None


def _check_writable(path: StrPath) -> None:
    """Raise what `open_output` would, and change nothing."""
    with suppress(OSError):
        if Path(path).is_fifo():  # whose reader would take the closing for the end
            return
    with suppress(_Abandoned), open_output(path):
        raise _Abandoned


def write_text(path: StrPath, pieces: Iterable[bytes]) -> None:
    """As write_all, for whole lines that may hold users' text, which a terminal must not obey."""
    with open_text(path) as write:
        for piece in pieces:
            write(piece)


@contextmanager
def open_text(path: StrPath) -> Iterator[Write]:
    """As open_output, for the same."""
    with open_output(path) as write:
        if sys.stdout.isatty() if path == "-" else Path(path).is_char_device():
            yield lambda data: write(harmless(str(data, "utf-8", "replace")).encode())
        else:
            yield write


def write_all(path: StrPath, pieces: Iterable[bytes]) -> None:
    with open_output(path) as write:
        for piece in pieces:
            write(piece)


@contextmanager
def open_output(path: StrPath, *, durable: bool = False) -> Iterator[Write]:
    """As _open_atomically, and compressed if the name ends in .gz, .bz2, .xz or .zst."""
    compressor = compressor_for(path)
    with _open_atomically(path, durable) as write:
        if compressor is None:
            yield write
        else:
            yield lambda data: write(compressor.compress(data))
            write(compressor.flush())


def is_written_directly(path: StrPath) -> bool:
    """Standard output ("-"), pipes and devices cannot be replaced."""
    is_special = Path(path).exists() and not Path(path).is_file()
    is_stream = re.match(r"/dev/(std|fd/)|/proc/self/fd/", os.fspath(path))
    return path == "-" or is_special or bool(is_stream)


@contextmanager
def _open_atomically(path: StrPath, durable: bool) -> Iterator[Write]:
    """Write to a hidden file that replaces `path` if the block succeeds, and goes if it fails.

    `durable` waits for the disk, so that even a power cut leaves the old file or the new one.
    """

    def write(data: bytes | memoryview) -> None:
        with writing_to(path):
            file.write(data)
            file.flush()

    file: BinaryIO
    if path == "-":
        if sys.stdout is None:
            raise VigneError("standard output is closed; name a file for the output")
        file = sys.stdout.buffer
        yield write
        return
    with writing_to(path):
        direct = is_written_directly(path)
    with nullcontext(Path(path)) if direct else drafting(path) as draft:
        with writing_to(path):
            file = draft.open("ab")
        try:
            yield write
            if durable and not direct:
                with writing_to(path):
                    os.fsync(file.fileno())
        finally:
            with suppress(OSError):  # every write was flushed, so this repeats an earlier error
                file.close()


@contextmanager
def drafting(path: StrPath) -> Iterator[Path]:
    """An empty hidden file, which replaces `path` if the block succeeds."""
    with writing_to(path):
        final = Path(os.path.realpath(path))
        draft, release = make_held(final.parent, ".vigne-", Path.touch)
    try:
        yield draft
        with writing_to(path):
            if final.exists():
                shutil.copymode(final, draft)
            draft.replace(final)
    finally:
        with suppress(OSError):
            draft.unlink()
        release()


def writing_to(path: StrPath) -> AbstractContextManager[None]:
    name = "standard output" if path == "-" else path
    return explained(f"{name}: cannot be written", "check the folder and its free space")
