"""The exception for anything that a user can mend, and the warnings for what may be a mistake."""

import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from vigne.runtime.messages import Message
from vigne.runtime.record import records

StrPath = str | os.PathLike[str]


class VigneError(Exception):
    """Bad input, a damaged model or an unusable folder. Says where, what and how to mend it."""


class VigneWarning(UserWarning):
    """The work goes on, but its input or its options may not be what was meant."""


def warn(notes: Iterable[str]) -> None:
    """Warn of each note, at the line of the user's program that called vigne."""
    if (held := _held.get()) is not None:
        held.extend(notes)
        return
    for note in notes:
        frame, level = sys._getframe(), 1  # noqa: SLF001
        while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _BETWEEN:
            frame, level = frame.f_back, level + 1
        warnings.warn(VigneWarning(note), stacklevel=level)
        for record in records():
            record.note(note)


_BETWEEN = ("vigne", "contextlib")
_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


@contextmanager
def holding_warnings(notes: list[str]) -> Iterator[None]:
    """This thread's go to `notes`, as a worker's would not reach the user."""
    token = _held.set(notes)
    try:
        yield
    finally:
        _held.reset(token)


def missing_extra(what: str, extra: str) -> VigneError:
    return VigneError(
        Message(
            "{} needs the {} extra; in vigne's folder, run pip install '.[{}]'", what, extra, extra
        )
    )


def at_line(name: StrPath, line: int, problem: str, unit: str = "line") -> VigneError:
    """An error about a line of a file. `line` counts from 0 here and from 1 in the message."""
    return VigneError(Message("{}, {} {}: {}", name, unit, line + 1, problem))


class Fault(Exception):
    """A problem in a line of a block, for whoever knows where the block starts to report."""

    def __init__(self, line: int, problem: str, side: int = 0) -> None:
        super().__init__(line, problem, side)
        self.line, self.problem, self.side = line, problem, side

    def at(self, name: StrPath, first_line: int, unit: str = "line") -> VigneError:
        return at_line(name, first_line + self.line, self.problem, unit)


NOT_PAIRS = "both must have one line per pair; `vigne sentences` makes pairs of whole documents"


def unequal_lengths(
    names: Sequence[StrPath],
    lines: Sequence[int | None],
    remedy: str = "both must have one line per pair",
) -> VigneError:
    """The longer file's number of lines is None if it was not read to its end."""
    known = [count for count in lines if count is not None]
    shorter = lines.index(min(known))
    sizes = f" ({max(known):,} lines against {min(known):,})" if len(known) == 2 else ""
    blank = "if it is a stray blank line at the end, delete it; " * (max(known) - min(known) < 3)
    problem = Message("no such line in {}{}; {}{}", names[shorter], sizes, blank, remedy)
    return at_line(names[1 - shorter], min(known), problem)


@contextmanager
def wrap_os_errors(what: str, remedy: str) -> Iterator[None]:
    """Turn a failure of the operating system into a VigneError."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise VigneError(
            Message("{} ({}); {}", what, error.strerror or str(error), remedy)
        ) from error
