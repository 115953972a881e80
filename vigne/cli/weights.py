"""Print the features and their weights, as a file to edit for --weights."""

import argparse

from vigne import Aligner, Weights
from vigne.cli.options import add_output, add_preset
from vigne.io.formats.output import check_outputs


def configure(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "FILE")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--model", metavar="M", help="Print this model's weights, not the default ones.")
    add_preset(add)


def run(options: argparse.Namespace) -> None:
    check_outputs([options.output], [options.model])
    if options.model is None:
        Weights.preset(options.preset or "default").save(options.output)
    else:
        Aligner.load(options.model).weights.save(options.output)
