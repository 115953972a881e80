"""Look at links: in the terminal, as a figure (-o NAME.svg), in a page in which to correct them
(-o NAME.html), or in a page in which to read the whole text (--read -o NAME.html)."""

import argparse
import sys

from vigne import VigneError
from vigne.cli.options import (
    add_corpus,
    add_gold,
    add_link_options,
    add_link_source,
    arguments,
    link_file,
    start_job,
)
from vigne.tools.pictures.picture import FIGURE_FORMATS, LIMIT, choose_format, show, write_picture
from vigne.tools.pictures.selection import ORDERS, Selection

EXAMPLES = 12


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus(parser)
    add = parser.add_argument
    add(
        "-o",
        "--output",
        metavar="OUT",
        default="-",
        help="Write a page (.html), a figure (.svg, .pdf, .png) or text (.txt). By default, text "
        "goes to standard output.",
    )
    add(
        "--read",
        action="store_true",
        help="Make the page one to read: the whole text beside its translation.",
    )
    add(
        "--find",
        metavar="WORDS",
        help="List the translations of a word or phrase of either side, with counts and "
        "examples. A word may end in *.",
    )
    add("--grid", action="store_true", help="Draw grids, not linked words, in text or a figure.")
    add("--gold", metavar="GOLD", help="Mark the errors against these links.")
    add_gold(parser, "the lines to show")
    add(
        "--order",
        choices=ORDERS,
        help="Put these pairs first (default: worst for the correcting page, and otherwise line).",
    )
    add(
        "--limit",
        type=int,
        metavar="N",
        help=f"Draw at most N pairs. The default is {LIMIT} in the correcting page, {EXAMPLES} "
        "examples with --find, 1 in a figure without --lines, and all of a text in the "
        "order of lines.",
    )
    add_link_source(parser)
    add_link_options(parser, "gold")


def run(options: argparse.Namespace) -> None:
    format = choose_format(options.output, options.read)
    if options.read and options.output == "-" and sys.stdout and sys.stdout.isatty():
        raise VigneError("--read makes a page; name a file for it, as in -o book.html")
    is_for_correcting = format == "html" and options.find is None and not options.read
    order = options.order or ("worst" if is_for_correcting else "line")
    choice = {
        "gold": None if options.gold is None else link_file(options, "gold"),
        "lines": options.lines,
        "order": order,
        "limit": _default_limit(options, format, order) if options.limit is None else options.limit,
        "partial_gold": options.partial_gold,
        "find": options.find,
    }
    with arguments(options, [options.output]) as given:
        if options.read:
            picture = show(options.source, read=True, grid=options.grid, **choice, **given)
            picture.save(options.output)
        else:
            selection = Selection(**choice)
            write_picture(start_job(options.source, given), selection, options.output, options.grid)


def _default_limit(options: argparse.Namespace, format: str, order: str) -> int | None:
    if options.read:
        return None
    if format == "html":
        return LIMIT
    if options.find:
        return EXAMPLES
    if format in FIGURE_FORMATS and not options.lines:
        return 1
    return None if order == "line" else LIMIT
