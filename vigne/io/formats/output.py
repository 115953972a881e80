"""Output that appears whole or not at all."""

import glob
import os
import re
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO, TextIO

from vigne.io.formats._lines import concatenate
from vigne.io.formats.compression import choose_compressor
from vigne.io.formats.names import expand_pattern
from vigne.runtime.errors import StrPath, VigneError, escape_controls, wrap_os_errors
from vigne.runtime.leftovers import make_held
from vigne.runtime.workers import Threads

Write = Callable[[bytes | memoryview], None]

MEMBER_BYTES = 1 << 20  # of text, that are compressed by themselves
ACCESS_LIST = "system.posix_acl_access"  # the attribute in which Linux keeps a file's ACL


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


def find_part_files(path: StrPath) -> list[str]:
    """Return the files that stand for one that is not there: MGIZA writes a part for each
    thread."""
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
            for file in [other, *find_part_files(other), *expand_pattern(other)]
        )
        if is_same and not Path(output).is_char_device():
            shown = "standard input" if os.fspath(other) == "-" else other
            name = "standard output" if output == "-" else output
            raise VigneError(f"{name}: this would overwrite {shown}; choose another name")


def _identity(path: StrPath, standard: TextIO | None) -> tuple[int, int] | None:
    """Identify a regular file, whatever it is called. "-" is the `standard` stream."""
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


def write_text(path: StrPath, buffers: Iterable[bytes], pool: Threads | None = None) -> None:
    """Write whole lines to a file that `open_text` opens."""
    with open_text(path, pool) as write:
        for buffer in buffers:
            write(buffer)


def write_all(path: StrPath, buffers: Iterable[bytes], pool: Threads | None = None) -> None:
    """Write any bytes to a file that `open_output` opens."""
    with open_output(path, pool) as write:
        for buffer in buffers:
            write(buffer)


@contextmanager
def open_text(path: StrPath, pool: Threads | None = None) -> Iterator[Write]:
    """Open one file as `open_texts` does."""
    with open_texts([path], pool) as (write,):
        yield write


@contextmanager
def open_output(
    path: StrPath, pool: Threads | None = None, *, durable: bool = False
) -> Iterator[Write]:
    """Open one file as `open_outputs` does."""
    with open_outputs([path], pool, durable=durable) as (write,):
        yield write


@contextmanager
def open_texts(paths: Sequence[StrPath], pool: Threads | None = None) -> Iterator[list[Write]]:
    """Open outputs for whole lines that may hold users' text, which a terminal must not obey."""

    def write_escaped(write: Write, lines: bytes | memoryview) -> None:
        write(escape_controls(str(lines, "utf-8", "replace")).encode())

    with open_outputs(paths, pool) as writers:
        yield [
            partial(write_escaped, write)
            if (sys.stdout.isatty() if path == "-" else Path(path).is_char_device())
            else write
            for path, write in zip(paths, writers, strict=True)
        ]


@contextmanager
def open_outputs(
    paths: Sequence[StrPath], pool: Threads | None = None, *, durable: bool = False
) -> Iterator[list[Write]]:
    """Give a function that writes to each file. If the block fails, none of the files changes.

    A file is compressed, on the `pool`, if its name ends in .gz, .bz2, .xz or .zst. `durable`
    waits for the disk, so that even a power cut leaves the old file or the new one.
    """
    replaced = [path for path in paths if not is_written_directly(path)]
    with _drafting_all(replaced) as drafts, ExitStack() as files:
        writers = []
        for path in paths:
            draft = drafts[replaced.index(path)] if path in replaced else None
            write = files.enter_context(_open_file(path, draft, durable))
            if compress := choose_compressor(path):
                write = files.enter_context(_compressing(write, compress, pool or Threads(1)))
            writers.append(write)
        yield writers


def is_written_directly(path: StrPath) -> bool:
    """Standard output ("-"), pipes and devices cannot be replaced."""
    with writing_to(path):
        is_special = Path(path).exists() and not Path(path).is_file()
    is_stream = re.match(r"/dev/(std|fd/)|/proc/self/fd/", os.fspath(path))
    return path == "-" or is_special or bool(is_stream)


@contextmanager
def _compressing(
    write: Write, compress: Callable[[memoryview], bytes], pool: Threads
) -> Iterator[Write]:
    """Members start at multiples of MEMBER_BYTES, so any number of threads gives the same file."""
    waiting: list[bytes] = []
    size = 0

    def write_members(stop: int) -> None:
        nonlocal waiting, size
        text = memoryview(concatenate(waiting))
        parts = (text[start : start + MEMBER_BYTES] for start in range(0, stop, MEMBER_BYTES))
        for member in pool.map(compress, parts):
            write(member)
        waiting, size = [bytes(text[stop:])], size - stop

    def gather(text: bytes | memoryview) -> None:
        nonlocal size
        waiting.append(bytes(text))
        size += len(waiting[-1])
        if size > pool.count * MEMBER_BYTES:  # so that some text is left for the last member
            write_members((size - 1) // MEMBER_BYTES * MEMBER_BYTES)

    yield gather
    write_members(max(size, 1))  # an empty file needs a member too


@contextmanager
def _open_file(path: StrPath, draft: Path | None, durable: bool) -> Iterator[Write]:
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
        file = (draft or Path(path)).open("ab")
    try:
        yield write
        with writing_to(path):
            if durable and draft:
                os.fsync(file.fileno())
            file.close()  # a network's disk may report only now that it is full
    finally:
        with suppress(OSError):  # every write was flushed, so this repeats an earlier error
            file.close()


@contextmanager
def drafting(path: StrPath) -> Iterator[Path]:
    """Give an empty hidden file, which replaces `path` if the block succeeds."""
    with _drafting_all([path]) as (draft,):
        yield draft


@contextmanager
def _drafting_all(paths: Sequence[StrPath]) -> Iterator[list[Path]]:
    finals, drafts = [Path(os.path.realpath(path)) for path in paths], []
    with ExitStack() as cleanup:
        for path, final in zip(paths, finals, strict=True):
            with writing_to(path):
                drafts.append(cleanup.enter_context(_hidden_file(final)))
        yield drafts
        with ExitStack() as undo:  # which takes the replacements back if a later one fails
            for path, final, draft in zip(paths, finals, drafts, strict=True):
                with writing_to(path):
                    if final.exists():
                        _copy_permissions(final, draft)
                    if draft is not drafts[-1]:
                        undo.callback(cleanup.enter_context(_restorable(final, draft)))
                    draft.replace(final)
            undo.pop_all()


@contextmanager
def _hidden_file(final: Path) -> Iterator[Path]:
    """Provide a hidden file beside `final`, to write its new content in.

    If it is to replace a file, only its owner may read it until it does.
    """
    create = partial(Path.touch, mode=0o600 if final.exists() else 0o666)
    draft, release = make_held(final.parent, ".vigne-", create)
    try:
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()
        release()


@contextmanager
def _restorable(final: Path, draft: Path) -> Iterator[Callable[[], None]]:
    """Keep a file under a second name, and give the function that brings it back."""
    backup, existed = draft.with_name(f"{draft.name}-old"), final.exists()
    if existed:
        try:
            backup.hardlink_to(final)
        except OSError:  # some file systems have no links
            final.rename(backup)

    def restore() -> None:
        with suppress(OSError):
            backup.replace(final) if existed else final.unlink()

    try:
        yield restore
    finally:
        with suppress(OSError):
            backup.unlink()


def _copy_permissions(old: Path, new: Path) -> None:
    """Give the new file the old one's permissions.

    What the old file's group could do must not pass to another group.
    """
    status = old.stat()
    mode = stat.S_IMODE(status.st_mode)
    if new.stat().st_gid != status.st_gid:
        try:
            os.chown(new, -1, status.st_gid)
        except OSError:
            new.chmod(mode & ~0o070 | mode & (mode << 3) & 0o070)  # no more than anyone could
            return
    if sys.platform == "linux":
        with suppress(OSError):  # one that it has inherited from its folder
            os.removexattr(new, ACCESS_LIST)
        with suppress(OSError):
            os.setxattr(new, ACCESS_LIST, os.getxattr(old, ACCESS_LIST))
    new.chmod(mode)


def writing_to(path: StrPath) -> AbstractContextManager[None]:
    name = "standard output" if path == "-" else path
    return wrap_os_errors(f"{name}: cannot be written", "check the folder and its free space")
