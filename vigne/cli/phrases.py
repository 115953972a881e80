"""Write a Moses phrase table, from weighted matrices or from any aligner's links."""

import argparse

from vigne.cli.options import add_corpus, add_link_source, add_output, arguments
from vigne.tools.extract.phrases import MAX_LENGTH, MIN_COUNT, write_phrases


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus(parser)
    add_output(parser, "TABLE")
    add = parser.add_argument
    add(
        "--max-length",
        type=int,
        default=MAX_LENGTH,
        metavar="N",
        help="Allow phrases of so many words (default: %(default)s).",
    )
    add(
        "--min-count",
        type=float,
        default=MIN_COUNT,
        metavar="C",
        help="Leave out an occurrence with a lower fractional count (default: %(default)s).",
    )
    add_link_source(parser)


def run(options: argparse.Namespace) -> None:
    with arguments(options, [options.output]) as given:
        limits = {"max_length": options.max_length, "min_count": options.min_count}
        write_phrases(options.source, options.output, **limits, **given)
