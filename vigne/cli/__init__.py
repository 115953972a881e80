"""The `vigne` command. Each subcommand is a module with `configure` and `run`."""

import argparse
import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from vigne import VigneError, __version__
from vigne.cli import (
    align,
    atools,
    convert,
    evaluate,
    fast_align,
    info,
    symmetrize,
    train,
    tune,
    weights,
)
from vigne.cli.inputs import print_notes

COMMANDS = {
    "align": align,
    "train": train,
    "tune": tune,
    "info": info,
    "weights": weights,
    "eval": evaluate,
    "convert": convert,
    "symmetrize": symmetrize,
    "fast_align": fast_align,
    "atools": atools,
}


class _Stopped(BaseException):
    """A signal asked the program to end. Its number is the one argument."""


def run(arguments: Sequence[str] | None = None) -> int:
    """Carry out a command line. Returns the exit status."""
    parser = argparse.ArgumentParser(
        prog="vigne", description="Find which words translate which.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"vigne {__version__}")
    commands = parser.add_subparsers(dest="subcommand", metavar="COMMAND", required=True)
    for name, module in COMMANDS.items():
        about = module.__doc__
        command = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        module.configure(command)
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if arguments and arguments[0] in COMMANDS:  # options may stand between the files
        name = arguments[0]
        options = commands.choices[name].parse_intermixed_args(arguments[1:])
    else:
        options = parser.parse_args(arguments)
        name = options.subcommand
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *where, **more: print_notes([message])
            COMMANDS[name].run(options)
    except VigneError as error:
        print(f"vigne: error: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print("vigne: error: out of memory; use fewer --threads or less text", file=sys.stderr)
        return 1
    return 0


def main() -> NoReturn:
    for name in "SIGINT", "SIGTERM", "SIGHUP":
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), _stop)
    try:
        status = run()
        sys.stdout.flush()
    except _Stopped as stop:
        status = 128 + stop.args[0]
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        status = 128 + 13
    if status == 0:
        sys.exit(0)
    # All files are cleaned up. A normal exit would wait for the threads to finish their chunks.
    gc.collect()
    os._exit(status)


def _stop(number: int, frame: object) -> NoReturn:
    signal.signal(number, signal.SIG_IGN)  # a second Ctrl-C must not cut the cleaning up short
    raise _Stopped(number)
