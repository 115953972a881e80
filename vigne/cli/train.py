"""train a model and save it"""

import argparse

from vigne.cli.inputs import Inputs, check_outputs
from vigne.cli.options import add_corpus, add_model


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus(parser)
    parser.add_argument("-o", "--output", metavar="M", required=True, help="the model file")
    add_model(parser, applied=False)


def run(options: argparse.Namespace) -> None:
    check_outputs(options, None, options.output)
    inputs = Inputs(options)
    with inputs.corpus() as corpus:
        inputs.aligner(corpus).save(options.output)
