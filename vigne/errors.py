"""The exception that vigne raises for anything its user can mend."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

StrPath = str | os.PathLike[str]


class VigneError(Exception):
    """Bad input, a damaged model or an unusable folder. Says where, what and how to mend it."""


def at_line(name: StrPath, line: int, problem: str) -> VigneError:
    """An error about a line of a file. `line` counts from 0 here and from 1 in the message."""
    return VigneError(f"{name}, line {line + 1}: {problem}")


@contextmanager
def explained(what: str, remedy: str) -> Iterator[None]:
    """Turn a failure of the operating system into a VigneError."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise VigneError(f"{what} ({error.strerror or error}); {remedy}") from error
