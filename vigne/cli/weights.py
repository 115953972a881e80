"""print the features and their weights, as a file to edit for --weights"""

import argparse

from vigne import Aligner, Weights


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", metavar="M", help="this model's, not the default ones")


def run(options: argparse.Namespace) -> None:
    (Weights.default() if options.model is None else Aligner.load(options.model).weights).save("-")
