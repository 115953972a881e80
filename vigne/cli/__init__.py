"""The `vigne` command: it parses a command line, runs it, and words the library's messages.

Each subcommand is a module with `configure` and `run`. This one imports no NumPy, so that help and
mistakes are answered at once.
"""

import argparse
import gc
import os
import re
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import NoReturn

from vigne import VigneError, __version__
from vigne.runtime.errors import Option, escape_controls, tell, word_message

GROUPS = {
    "links": {
        "align": "link the words of each pair",
        "show": "look at links, look up words, or correct links in a page",
        "eval": "measure links against gold links",
        "benchmark": "compare with GIZA++, MGIZA, fast_align and eflomal",
        "sentences": "align translated documents into pairs first",
    },
    "models": {
        "train": "train a model and save it",
        "tune": "fit a model to gold links",
        "info": "say what is in a model",
        "weights": "print features and weights, to edit",
    },
    "made from links": {
        "score": "say how likely each pair is to be a translation",
        "filter": "keep the rows that are translations",
        "lexicon": "a bilingual dictionary",
        "phrases": "a Moses phrase table",
        "project": "carry labels, spans or tags over to a translation",
        "rules": "syntactic translation rules",
        "pack": "fuse words that translate one word",
        "segment": "split unspaced text into words",
    },
    "other tools' files": {
        "convert": "rewrite links in another format",
        "symmetrize": "join two directions' links",
        "import-giza": "make a model of GIZA++'s tables",
        "fast_align": "stand in for fast_align",
        "atools": "stand in for atools",
        "eflomal": "stand in for eflomal-align",
    },
}
COMMANDS = [name for group in GROUPS.values() for name in group]
MODULES = {"eval": "evaluate", "import-giza": "import_giza"}  # where not the command's name


FLAGS = {"aligner": "model", "client": "scheduler", "hints": "hint", "text": "source"}


BLAS_SETTING = "OPENBLAS_THREAD_TIMEOUT"


class _Stopped(BaseException):
    """A signal asked the program to end. Its number is the one argument."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, name: str, description: str | None) -> None:
        super().__init__(f"vigne {name}", None, description, allow_abbrev=False)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # -1e3 too, as from Python 3.14

    def error(self, message: str) -> NoReturn:
        super().error(escape_controls(message))


def run(arguments: Sequence[str] | None = None) -> int:
    """Carry out a command line. Returns the exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    name, module = _import_command(arguments)
    parser = _Parser(name, module.__doc__)
    module.configure(parser)
    parser.usage = _format_usage(parser)
    options = parser.parse_intermixed_args(arguments[1:])  # options may stand between the files
    try:
        with warnings.catch_warnings(), ExitStack() as stack:
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *where, **more: say("note", message, parser)
            if vars(options).get("report") is not None:
                from vigne.cli.reports import open_report

                stack.enter_context(open_report(parser, options, arguments))
            check_link_options(options)
            module.run(options)
    except (VigneError, MemoryError, RecursionError) as error:
        say("error", error, parser)
        return 1
    return 0


def _import_command(arguments: Sequence[str]) -> tuple[str, ModuleType]:
    name = arguments[0] if arguments and arguments[0] in COMMANDS else _choose_command(arguments)
    return name, import_module(f"vigne.cli.{MODULES.get(name, name)}")


def _format_usage(parser: argparse.ArgumentParser) -> str:
    """Return one line, with only the files and the options that must be given."""
    words = [parser.prog]
    for action in sorted(list_actions(parser), key=lambda action: bool(action.option_strings)):
        if action.required or not action.option_strings:
            shown = " ".join([*action.option_strings[:1], str(action.metavar or action.dest)])
            words.append(shown if action.required else f"[{shown}]")
    return " ".join([*words, "[OPTIONS]"])


def _choose_command(arguments: Sequence[str]) -> str:
    """Handle a command line that does not start with a command: help, the version, or an error."""
    listing = "\n\n".join(
        "\n".join([f"{title}:", *(f"  {name:13}{about}" for name, about in group.items())])
        for title, group in GROUPS.items()
    )
    parser = argparse.ArgumentParser(
        "vigne",
        "vigne COMMAND [OPTIONS]",
        f"Find which words translate which. Each command has its own --help.\n\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"vigne {__version__}")
    parser.add_argument("command", metavar="COMMAND", choices=COMMANDS, help=argparse.SUPPRESS)
    wants_help = not arguments or arguments[0] == "help"
    return str(parser.parse_args(["--help"] if wants_help else arguments[:1]).command)


def main() -> NoReturn:
    """Run the command line as a program: stop cleanly on a signal, and exit with its status."""
    for name in "SIGINT", "SIGTERM", "SIGHUP":
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), _stop)
    try:
        with importing():
            _import_command(sys.argv[1:])
        status = run()
        if sys.stdout:
            sys.stdout.flush()
    except _Stopped as stop:
        status = 128 + stop.args[0]
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        status = 128 + 13
    if status == 0:
        try:
            sys.stderr.flush()
        except (AttributeError, OSError):
            sys.stderr = None  # or progress that could not be written would fail the exit
        gc.freeze()  # an exit would search all objects for cycles, several times
        sys.exit(0)
    # All files are cleaned up. A normal exit would wait for the threads to finish their chunks.
    gc.collect()
    os._exit(status)


def _stop(number: int, frame: object) -> NoReturn:
    signal.signal(number, signal.SIG_IGN)  # a second Ctrl-C must not cut the cleaning up short
    raise _Stopped(number)


def list_actions(parser: argparse.ArgumentParser) -> list[argparse.Action]:
    return parser._actions  # noqa: SLF001


def check_link_options(options: argparse.Namespace) -> None:
    """Refuse a way of reading a file that is not there."""
    for name, is_set in vars(options).items():
        match = re.fullmatch(r"(\w+?)_(one_based|swapped)", name)
        if is_set and match and vars(options)[match[1]] in (None, []):
            raise VigneError(f"there is no --{match[1]} file to read in that way; name it")


def as_flag(parser: argparse.ArgumentParser, option: Option) -> str:
    """Spell a library option as a flag.

    A stand-in for another tool lacks most options, and so points to `vigne align` for them.
    """
    name, value, file = option
    name = FLAGS.get(name, name)
    flag = "--" + (f"{file}-{name}" if file else name).replace("_", "-")
    if value is False:
        flag, value = "--no" + flag[1:], None
    elif isinstance(value, slice):
        value = ":".join("" if end is None else str(end) for end in (value.start, value.stop))
    elif isinstance(value, tuple):
        value = ",".join(map(str, value))
    is_own = any(flag in action.option_strings for action in list_actions(parser))
    shown = flag if value is None or value is True else f"{flag} {value}"
    return shown if is_own else f"{shown} (an option of vigne align)"


def reword(parser: argparse.ArgumentParser, message: object) -> str:
    """Word an error or a note with flags. It may be an exception that holds the message."""
    if isinstance(message, MemoryError):
        return "out of memory; use fewer --threads or less text"
    if isinstance(message, RecursionError):
        return "the input is nested too deeply to be read; flatten it"
    if isinstance(message, Exception) and len(message.args) == 1:
        message = message.args[0]
    return word_message(message, partial(as_flag, parser))


def say(kind: str, message: object, parser: argparse.ArgumentParser) -> None:
    tell(f"vigne: {kind}: {reword(parser, message)}")


@contextmanager
def importing() -> Iterator[None]:
    """Speed up the block that first imports NumPy. The library changes neither setting.

    OpenBLAS starts a thread per core as it loads, and each would spin for 2 ** 28 cycles before it
    sleeps. The setting is read then, so child processes need not inherit it. And what imports make
    lasts as long as the process, so the collector need never look at it.
    """
    is_ours = BLAS_SETTING not in os.environ
    os.environ.setdefault(BLAS_SETTING, "4")
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        if is_ours:
            del os.environ[BLAS_SETTING]
