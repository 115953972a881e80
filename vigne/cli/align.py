"""link the words of each pair; without a model, train on the input first"""

import argparse

from vigne.cli.inputs import Inputs, check_outputs
from vigne.cli.options import add_corpus, add_model
from vigne.formats.printers import PRINTERS


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus(parser)
    parser.add_argument("-o", "--output", metavar="LINKS", default="-", help="default: stdout")
    parser.add_argument(
        "--format",
        choices=PRINTERS,
        default="pharaoh",
        help="pharaoh (0-0 1-2, the default), or words (the:la  house:maison)",
    )
    parser.add_argument("--save-model", metavar="M", help="save the model too")
    add_model(parser, applied=True)


def run(options: argparse.Namespace) -> None:
    check_outputs(options, options.output, options.save_model)
    inputs = Inputs(options)
    with inputs.corpus() as corpus:
        aligner = inputs.aligner(corpus)
        if options.save_model is not None:
            aligner.save(options.save_model)
        aligner.write_links(corpus, options.output, format=options.format, **inputs.how)
