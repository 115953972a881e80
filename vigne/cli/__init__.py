"""The `vigne` command. Each subcommand is a module with `configure` and `run`."""

import argparse
import gc
import os
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from importlib import import_module
from types import ModuleType
from typing import NoReturn

from vigne import VigneError, __version__
from vigne.cli.parsing import check_link_options, list_actions
from vigne.cli.starting import importing
from vigne.cli.wording import say
from vigne.runtime.terminal import escape_controls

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
    name, module = _command(arguments)
    parser = _Parser(name, module.__doc__)
    module.configure(parser)
    parser.usage = _usage(parser)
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


def _command(arguments: Sequence[str]) -> tuple[str, ModuleType]:
    name = arguments[0] if arguments and arguments[0] in COMMANDS else _chosen(arguments)
    return name, import_module(f"vigne.cli.{MODULES.get(name, name)}")


def _usage(parser: argparse.ArgumentParser) -> str:
    """One line, with only the files and the options that must be given."""
    words = [parser.prog]
    for action in sorted(list_actions(parser), key=lambda action: bool(action.option_strings)):
        if action.required or not action.option_strings:
            shown = " ".join([*action.option_strings[:1], str(action.metavar or action.dest)])
            words.append(shown if action.required else f"[{shown}]")
    return " ".join([*words, "[OPTIONS]"])


def _chosen(arguments: Sequence[str]) -> str:
    """For a command line that does not start with a command: help, the version, or an error."""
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
    for name in "SIGINT", "SIGTERM", "SIGHUP":
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), _stop)
    try:
        with importing():
            _command(sys.argv[1:])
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
