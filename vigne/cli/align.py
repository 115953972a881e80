"""link the words of each pair; without a model, train on the input first"""

import argparse
import sys

from vigne.cli.inputs import Inputs, print_notes
from vigne.cli.options import add_corpus, add_link_options, add_model
from vigne.formats.output import write_all
from vigne.formats.printers import PRINTERS


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus(parser)
    parser.add_argument("-o", "--output", metavar="LINKS", default="-", help="default: stdout")
    parser.add_argument(
        "--format",
        choices=PRINTERS,
        default="pharaoh",
        help="pharaoh (0-0, the default), offsets of characters (0:3-0:2), or words (the:la)",
    )
    parser.add_argument("--save-model", metavar="M", help="save the model too")
    add_model(parser, applied=True)
    add_link_options(parser, "hint")


def run(options: argparse.Namespace) -> None:
    inputs = Inputs(options, options.save_model, options.output)
    needs_it_all = options.hint or options.scheduler or options.save_model
    if inputs.loaded and inputs.text.is_live and not needs_it_all:
        threads, progress = options.threads, not options.quiet and not sys.stdin.isatty()
        aligner = inputs.configured(inputs.loaded)
        lines = aligner._decode(inputs.text, PRINTERS[options.format], threads, None, progress)
        write_all(options.output, lines)
        print_notes(inputs.text.notes())
        return
    with inputs.corpus() as corpus:
        aligner = inputs.aligner(corpus)
        if options.save_model is not None:
            aligner.save(options.save_model)
        aligner.write_links(corpus, options.output, format=options.format, **inputs.how)
