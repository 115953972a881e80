"""Carry token labels, spans, inline tags or placeholders over to a translation.

SRC is the annotated text, and TRG its translation as plain text, a sentence a line. Or SRC alone
is PO, XLIFF or TMX, or a folder of them, whose translations get the tags and placeholders that
they lack."""

import argparse

from vigne.cli import list_actions
from vigne.cli.options import add_corpus, add_link_source, add_output, arguments
from vigne.tools.projection.formats import FORMATS
from vigne.tools.projection.offsets import UNITS
from vigne.tools.projection.projecting import write_projection
from vigne.tools.projection.reading import NOT_FOR_ANNOTATIONS

PROJECTION_OPTIONS = (
    "format",
    "min_confidence",
    "confidence",
    "offset_unit",
    "label_names",
    "token_column",
)


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus(parser)
    for action in list_actions(parser):
        if action.dest in NOT_FOR_ANNOTATIONS:
            action.help = argparse.SUPPRESS
        elif action.dest == "source":
            action.help = "annotated sentences, or PO, XLIFF or TMX files; - is stdin"
    add_output(parser, "OUT")
    add = parser.add_argument
    add(
        "--format",
        choices=FORMATS,
        help="The format of SRC and OUT: CoNLL columns, plain lines with placeholders, JSON "
        "Lines with character spans, lines of XML or HTML, or JSON Lines with tokens and "
        "ner_tags. By default it is told from SRC's name or first lines.",
    )
    add("--confidence", action="store_true", help="Write each span's confidence, from 0 to 1.")
    add(
        "--min-confidence",
        type=float,
        default=0.0,
        metavar="P",
        help="Leave spans and placeholders unplaced if their confidence is below P.",
    )
    add(
        "--offset-unit",
        choices=UNITS,
        help="Say what the spans' offsets count. By default it is the unit that they fit.",
    )
    add(
        "--label-names",
        type=lambda text: text.split(","),
        metavar="A,B,...",
        help="Name what the numbers in ner_tags stand for, from 0 on.",
    )
    add(
        "--token-column",
        type=int,
        metavar="N",
        help="The CoNLL column that has the tokens, from 1, if the file does not show it.",
    )
    add_link_source(parser)


def run(options: argparse.Namespace) -> None:
    projection = {name: vars(options)[name] for name in PROJECTION_OPTIONS}
    with arguments(options, [options.output]) as given:
        write_projection(options.source, options.output, **projection, **given)
