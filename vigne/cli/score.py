"""Say of each pair, from 0 to 1, how likely it is to be a translation."""

import argparse

from vigne.cli.options import add_corpus, add_link_source, add_output, arguments
from vigne.decode.pair_scores import THRESHOLD
from vigne.filtering.scores import write_scores


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus(parser)
    add_output(parser, "SCORES")
    parser.add_argument(
        "--keep",
        metavar="FILE",
        action="append",
        default=[],
        help="Write the pairs that pass: as TSV, or given twice, a file for each side.",
    )
    parser.add_argument(
        "--threshold",
        type=float,
        default=THRESHOLD,
        metavar="X",
        help="Let a pair pass from this score on (default: 0.5).",
    )
    add_link_source(parser)


def run(options: argparse.Namespace) -> None:
    with arguments(options, [options.output, *options.keep]) as given:
        write_scores(
            options.source, options.output, keep=options.keep, threshold=options.threshold, **given
        )
