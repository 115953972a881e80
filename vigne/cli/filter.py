"""Keep the rows that are translations, as they are and in the format that they came in."""

import argparse

from vigne.cli.options import add_corpus, add_link_source, arguments
from vigne.filtering.rows import filter_pairs


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus(parser)
    add = parser.add_argument
    add(
        "-o",
        "--output",
        metavar="FILE",
        action="append",
        help="Write the rows that pass here (default: standard output). Give it twice for SRC "
        "and TRG, and give a folder for a folder of memories.",
    )
    add("--rejects", metavar="FILE", action="append", default=[], help="Write the other rows here.")
    add(
        "--threshold",
        type=float,
        metavar="X",
        help="Keep the rows that score at least X (default: 0.5).",
    )
    add(
        "--share",
        type=float,
        metavar="X",
        help="Keep the best rows instead: this share of all, from 0 to 1.",
    )
    add("--append-score", action="store_true", help="Add its score to each row.")
    add_link_source(parser)


def run(options: argparse.Namespace) -> None:
    outputs = options.output or ["-"]
    choices = {
        name: vars(options)[name] for name in ("rejects", "threshold", "share", "append_score")
    }
    with arguments(options, [*outputs, *options.rejects]) as given:
        filter_pairs(options.source, outputs, **choices, **given)
