"""Output that appears whole or not at all."""

import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from vigne.errors import StrPath, explained

Write = Callable[[bytes | memoryview], None]


class _Abandoned(Exception):
    pass


def check_writable(path: StrPath) -> None:
    """Raise what `open_output` would, and change nothing."""
    if not Path(path).is_fifo():  # whose reader would take the closing for the end
        with suppress(_Abandoned), open_output(path):
            raise _Abandoned


def print_output(text: str) -> None:
    with open_output("-") as write:
        write(text.encode())


@contextmanager
def open_output(path: StrPath, *, durable: bool = False) -> Iterator[Write]:
    """Write to a hidden file that replaces `path` if the block succeeds, and goes if it fails.

    Standard output ("-"), pipes and devices cannot be replaced, so they are written directly.
    `durable` waits for the disk, so that even a power cut leaves the old file or the new one.
    """

    def failing() -> AbstractContextManager[None]:
        name = "standard output" if path == "-" else path
        return explained(f"{name}: cannot be written", "check the folder and its free space")

    def write(data: bytes | memoryview) -> None:
        with failing():
            file.write(data)
            file.flush()

    file: BinaryIO
    if path == "-":
        file = sys.stdout.buffer
        yield write
        return
    with failing():
        direct = Path(path).exists() and not Path(path).is_file()
        final = Path(path) if direct else Path(os.path.realpath(path))
        draft = final if direct else final.with_name(f".vigne-{os.urandom(6).hex()}")
    try:
        with failing():
            file = draft.open("wb")
        try:
            yield write
            if durable and not direct:
                with failing():
                    os.fsync(file.fileno())
        finally:
            with suppress(OSError):  # every write was flushed, so this repeats an earlier error
                file.close()
        if not direct:
            with failing():
                if final.exists():
                    shutil.copymode(final, draft)
                draft.replace(final)
    finally:
        if not direct:
            with suppress(OSError):
                draft.unlink()
