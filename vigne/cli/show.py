"""Look at links: as linked words or grids in the terminal, or with -o NAME.html as a page
in which to correct them."""

import argparse

from vigne.cli.arguments import arguments, job_of
from vigne.cli.options import (
    add_corpus,
    add_gold,
    add_link_options,
    add_link_source,
    add_output,
    link_file,
)
from vigne.tools.pictures.picture import LIMIT, is_page, write_picture
from vigne.tools.pictures.selection import ORDERS, Selection

EXAMPLES = 12


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus(parser)
    add_output(parser, "OUT")
    add = parser.add_argument
    add(
        "--find",
        metavar="WORDS",
        help="the translations of a word or phrase of either side, with counts and examples; "
        "a word may end in *",
    )
    add("--grid", action="store_true", help="in the terminal, grids in place of linked words")
    add("--gold", metavar="GOLD", help="mark the errors against these links")
    add_gold(parser, "only these lines")
    add(
        "--order",
        choices=ORDERS,
        help="default: worst for a page, and line for text or with --find",
    )
    add(
        "--limit",
        type=int,
        metavar="N",
        help=f"at most so many pairs; default: {LIMIT}, but for text {EXAMPLES} with --find, "
        "and else all in the order of lines",
    )
    add_link_source(parser)
    add_link_options(parser, "gold")


def run(options: argparse.Namespace) -> None:
    page = is_page(options.output)
    order = options.order or ("worst" if page and options.find is None else "line")
    limit = _usual_limit(page, order, options.find) if options.limit is None else options.limit
    gold = None if options.gold is None else link_file(options, "gold")
    with arguments(options, [options.output]) as given:
        selection = Selection(gold, options.lines, order, limit, options.partial_gold, options.find)
        write_picture(job_of(options.source, given), selection, options.output, options.grid)


def _usual_limit(page: bool, order: str, find: str | None) -> int | None:
    if page:
        return LIMIT
    if find:
        return EXAMPLES
    return None if order == "line" else LIMIT
