"""Write a bilingual dictionary of whole words, with counts and both probabilities."""

import argparse

from vigne.cli.arguments import arguments
from vigne.cli.options import add_corpus, add_link_source, add_output
from vigne.tools.extract.lexicon import FORMATS, lexicon, output_paths


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus(parser)
    add_output(parser, "OUT")
    parser.add_argument(
        "--format",
        choices=FORMATS,
        help="tsv (the default), csv (for spreadsheets; the default for OUT.csv), "
        "moses (OUT.f2e and OUT.e2f), or marian (a shortlist, of pieces with --subwords)",
    )
    add_link_source(parser)


def run(options: argparse.Namespace) -> None:
    with arguments(options, output_paths(options.output, options.format)) as given:
        lexicon(options.source, **given).save(options.output, format=options.format)
