"""Link the words of each pair. Without a model, train on the input first."""

import argparse

from vigne import write_links
from vigne.cli.options import add_corpus, add_model, add_output, arguments
from vigne.decode.output.printers import FORMATS


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus(parser)
    add_output(parser, "LINKS")
    add = parser.add_argument
    add(
        "--format",
        choices=FORMATS,
        help="Write pharaoh (0-0, the default), offsets (spans of characters, 0:3-0:2), words "
        "(the:la), jsonl (with probabilities), tokens (jsonl with tokens and offsets too), "
        "pieces (links between those of --subwords) or tsv (source, target and links).",
    )
    add(
        "--nbest",
        type=int,
        default=0,
        metavar="N",
        help="Write jsonl with each pair's N best alignments too.",
    )
    add("--save-model", metavar="M", help="Save the model too.")
    add_model(parser)


def run(options: argparse.Namespace) -> None:
    with arguments(options, [options.output], options.save_model) as given:
        how = {name: vars(options)[name] for name in ("save_model", "format", "nbest")}
        write_links(options.source, options.output, **how, **given)
