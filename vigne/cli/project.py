"""Carry token labels, character spans or inline tags over to a translation.

SRC is the annotated text, and TRG its translation as plain text, a sentence a line. Or SRC alone
is XLIFF or TMX, whose untagged targets get their sources' tags."""

import argparse

from vigne.cli.arguments import arguments
from vigne.cli.options import add_corpus, add_link_source, add_output
from vigne.cli.parsing import actions_of
from vigne.tools.projection.offsets import UNITS
from vigne.tools.projection.projecting import write_projection
from vigne.tools.projection.reading import FORMATS, NOT_FOR_ANNOTATIONS

OWN = ("format", "min_confidence", "confidence", "offset_unit", "label_names")


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus(parser)
    for action in actions_of(parser):
        if action.dest in NOT_FOR_ANNOTATIONS:
            action.help = argparse.SUPPRESS
        elif action.dest == "source":
            action.help = "annotated sentences, or an XLIFF or TMX file; - is stdin"
    add_output(parser, "OUT")
    add = parser.add_argument
    add(
        "--format",
        choices=FORMATS,
        help="of SRC and OUT: CoNLL columns, JSON Lines with character spans, inline XML or HTML, "
        "or JSON Lines with tokens and ner_tags; default: by SRC's name or first lines",
    )
    add("--confidence", action="store_true", help="write each span's, from 0 to 1")
    add(
        "--min-confidence",
        type=float,
        default=0.0,
        metavar="P",
        help="leave the spans that are less sure unplaced",
    )
    add("--offset-unit", choices=UNITS, help="what spans' offsets count; default: code points")
    add(
        "--label-names",
        type=lambda text: text.split(","),
        metavar="A,B,...",
        help="what the numbers in ner_tags stand for, from 0 on",
    )
    add_link_source(parser)


def run(options: argparse.Namespace) -> None:
    own = {name: vars(options)[name] for name in OWN}
    with arguments(options, [options.output]) as given:
        write_projection(options.source, options.output, **own, **given)
