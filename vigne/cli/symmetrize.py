"""Join the two directions of another aligner."""

import argparse

from vigne.cli.options import add_link_options, add_output, link_file
from vigne.io.formats._pharaoh import format_links
from vigne.io.formats.output import check_outputs, write_all
from vigne.io.links.symmetrization import METHODS, USUAL, join
from vigne.tools.compat.link_files import side_by_side


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "forward", metavar="FORWARD", help="The links with at most one per target word."
    )
    parser.add_argument(
        "reverse", metavar="REVERSE", help="The links with at most one per source word."
    )
    add_output(parser, "LINKS")
    parser.add_argument(
        "--method",
        choices=METHODS,
        default=USUAL,
        metavar="NAME",
        help=f"Join them by {', '.join(METHODS)} (default: {USUAL}).",
    )
    add_link_options(parser, "forward", "reverse")


def run(options: argparse.Namespace) -> None:
    check_outputs([options.output], [options.forward, options.reverse])
    both = side_by_side(link_file(options, "forward"), link_file(options, "reverse"))
    write_all(options.output, (format_links(join(*rows, options.method)) for rows in both))
