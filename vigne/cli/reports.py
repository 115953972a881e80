"""The option --report."""

import argparse
from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import partial

from vigne.cli import list_actions, reword
from vigne.io.formats.output import check_outputs, is_written_directly
from vigne.io.report import reporting


def open_report(
    parser: argparse.ArgumentParser, options: argparse.Namespace, arguments: Sequence[str]
) -> AbstractContextManager[None]:
    """Open the report of a command.

    It is written first, so it must differ from every other file of the command line.
    """
    for action in list_actions(parser):
        given = vars(options).get(action.dest)
        if action.dest == "report" or action.choices or action.metavar == "NAME":
            continue
        if action.dest == "output":
            given = given or "-"
        for path in given if isinstance(given, list) else [given]:
            if path == "-" and action.dest == "output":
                check_outputs([options.report, "-"], [])
            elif isinstance(path, str):
                check_outputs([options.report], [path])
    if not is_written_directly(options.report):
        check_outputs([options.report], ["/dev/stderr"])
    return reporting(options.report, arguments, partial(reword, parser))
