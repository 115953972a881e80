"""The library's messages in the commands' terms."""

import argparse
from functools import partial

from vigne.cli.parsing import list_actions
from vigne.runtime.messages import Option, worded
from vigne.runtime.terminal import tell

FLAGS = {"aligner": "model", "client": "scheduler", "hints": "hint", "text": "source"}


def as_flag(parser: argparse.ArgumentParser, option: Option) -> str:
    """A stand-in for another tool lacks most options, and so points to `vigne align` for them."""
    name, value, file = option
    flag = "--" + "-".join(filter(None, [file, FLAGS.get(name, name)])).replace("_", "-")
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
    """An error or a note, which may be an exception that holds one."""
    if isinstance(message, MemoryError):
        return "out of memory; use fewer --threads or less text"
    if isinstance(message, RecursionError):
        return "the input is nested too deeply to be read; flatten it"
    if isinstance(message, Exception) and len(message.args) == 1:
        message = message.args[0]
    return worded(message, partial(as_flag, parser))


def say(kind: str, message: object, parser: argparse.ArgumentParser) -> None:
    tell(f"vigne: {kind}: {reword(parser, message)}")
