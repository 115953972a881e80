"""What vigne tells its user: errors for what they can mend, and warnings for what may be a mistake.

Their text may be a Message, which names options. Python and the commands each spell those in their
own way.
"""

import os
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from string import Formatter
from typing import NamedTuple, Self

StrPath = str | os.PathLike[str]


CONTROL = re.compile("[\0-\b\v-\x1f\x7f-\x9f]")


class Option(NamedTuple):
    """A keyword argument, with its value unless any will do."""

    name: str
    value: object = None
    file: str | None = None  # for an option of a LinkFile: which file it is, such as "gold"


def as_argument(option: Option) -> str:
    argument = f"{option.name}={'' if option.value is None else repr(option.value)}"
    return f"LinkFile(..., {argument}) as the {option.file}" if option.file else argument


class Message(str):
    """A string in Python's terms, which keeps what it was made of so that it can be `word_message`
    anew.

    In the template, `{}` takes one of `values`, which may be text, an Option or a Message. A named
    field is an option, with its value among the keywords if it has one:

        Message("{} is raw text; pass {tokenize}, or set {columns}", path, tokenize=True)
    """

    _made_of: tuple[str, tuple[object, ...], dict[str, object]]

    def __new__(cls, template: str, /, *values: object, **options: object) -> Self:
        message = super().__new__(cls, _fill_in(template, values, options, as_argument))
        message._made_of = template, values, options
        return message

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return "{}", str(self)


def word_message(message: object, word: Callable[[Option], str]) -> str:
    """Return the message with word(option) for each option that it names."""
    if isinstance(message, Message):
        return _fill_in(*message._made_of, word)  # noqa: SLF001
    return word(message) if isinstance(message, Option) else str(message)


def _fill_in(
    template: str,
    values: tuple[object, ...],
    options: dict[str, object],
    word: Callable[[Option], str],
) -> str:
    names = [name for _, name, _, _ in Formatter().parse(template) if name]
    return template.format(
        *(word_message(one, word) if isinstance(one, Message | Option) else one for one in values),
        **{name: word(Option(name, options.get(name))) for name in names},
    )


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
        for listener in list(note_listeners):
            listener(note)


note_listeners: list[Callable[[str], None]] = []  # Each open report has one.
_BETWEEN = ("vigne", "contextlib")
_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


@contextmanager
def holding_warnings(notes: list[str]) -> Iterator[None]:
    """Collect this thread's warnings in `notes`, as a worker's would not reach the user."""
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
    """Make an error about a line of a file. `line` counts from 0, and the message from 1."""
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
    """Make the error for two files of unequal length.

    The longer file's number of lines is None if it was not read to its end.
    """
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


def escape_controls(text: str) -> str:
    """Spell out each control character but tab and line feed."""
    return CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


def tell(line: str) -> None:
    """Print a line on standard error. If that is closed or full, the work goes on without it."""
    if sys.stderr is not None:
        with suppress(OSError, ValueError):
            print(escape_controls(line).replace("\n", "\\n"), file=sys.stderr)
