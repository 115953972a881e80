"""Write a bilingual dictionary of single words, or a glossary of terms."""

import argparse

from vigne.cli.options import add_corpus, add_link_source, add_output, arguments
from vigne.tools.extract.glossary import glossary
from vigne.tools.extract.lexicon import lexicon, output_paths
from vigne.tools.extract.tables import FORMATS, choose_format


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus(parser)
    add_output(parser, "OUT")
    parser.add_argument(
        "--terms",
        action="store_true",
        help="Write a glossary: recurring terms of one to four words, the most useful first, "
        "with examples and a mark on those that are translated inconsistently.",
    )
    parser.add_argument(
        "--format",
        choices=FORMATS,
        help="Write tsv, csv (for spreadsheets), tbx (for termbases, with --terms), moses "
        "(OUT.f2e and OUT.e2f) or marian (a shortlist). The default is tsv, unless OUT ends "
        "in .csv or .tbx.",
    )
    add_link_source(parser)


def run(options: argparse.Namespace) -> None:
    format = choose_format(options.output, options.format, terms=options.terms)
    extract = glossary if options.terms else lexicon
    with arguments(options, output_paths(options.output, format)) as given:
        extract(options.source, **given).save(options.output, format=format)
