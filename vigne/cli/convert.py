"""Rewrite Pharaoh, NAACL or GIZA++ links as Pharaoh or NAACL."""

import argparse

from vigne import convert
from vigne.cli.options import add_link_options, add_output, link_file
from vigne.io.formats.link_writers import FOR_POSSIBLE_LINKS, FORMATS


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "links", metavar="LINKS", help="The links, in any format. A dash is standard input."
    )
    add_output(parser, "OUT")
    parser.add_argument(
        "--format", choices=FORMATS, default="pharaoh", help="Write this format (default: pharaoh)."
    )
    parser.add_argument(
        "--possible",
        choices=FOR_POSSIBLE_LINKS,
        default="?",
        help="Write a possible link as 3?4 (the default) or 3p4, make it sure, or drop it.",
    )
    add_link_options(parser, "links")


def run(options: argparse.Namespace) -> None:
    convert(
        link_file(options, "links"),
        options.output,
        format=options.format,
        possible=options.possible,
    )
