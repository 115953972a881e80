"""Temporary files and folders that the next run clears if this one is killed.

Their owner holds a lock, which the system drops however the process ends. Their names tell the
machine, since a shared disk may not show one machine's locks to another.
"""

import os
import shutil
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path


def make_held(
    folder: Path, prefix: str, make: Callable[[Path], object]
) -> tuple[Path, Callable[[], None]]:
    """Return a new path on which `make` has been called, and the function that gives it up."""
    machine = os.uname().nodename if hasattr(os, "uname") else ""
    prefix += f"{zlib.crc32(os.fsencode(machine)):08x}-"
    with suppress(OSError):
        for path in folder.glob(prefix + "[0-9a-f]" * 12):
            _clear(path)
    while True:
        path = folder / f"{prefix}{os.urandom(6).hex()}"
        make(path)
        try:
            descriptor = _try_lock(path)
        except (BlockingIOError, FileNotFoundError):  # another run took it for a leftover
            continue
        except OSError:  # no locks here, so nobody will clear it either
            return path, lambda: None
        if path.exists():
            return path, lambda: os.close(descriptor)  # noqa: B023
        os.close(descriptor)


def _clear(path: Path) -> None:
    with suppress(OSError):
        descriptor = _try_lock(path)
        try:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        finally:
            os.close(descriptor)


def _try_lock(path: Path) -> int:
    if sys.platform == "win32":
        raise OSError("no flock")
    import fcntl

    descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(descriptor)
        raise
    return descriptor
