"""score links against gold links"""

import argparse
import json

from vigne import evaluate
from vigne.cli.options import add_gold
from vigne.formats.output import print_output


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("gold", metavar="GOLD", help="gold links: 3-4 is sure, 3?4 possible")
    parser.add_argument("links", metavar="LINKS", help="the links to score; - is stdin")
    parser.add_argument("--json", action="store_true", help="print the scores as JSON fractions")
    add_gold(parser)


def run(options: argparse.Namespace) -> None:
    scores = evaluate(
        options.gold,
        options.links,
        lines=options.lines,
        alpha=options.alpha,
        partial_gold=options.partial_gold,
    )
    if options.json:
        print_output(json.dumps(scores._asdict()) + "\n")
    else:
        names = "AER", "precision", "recall", f"F({options.alpha:g})"
        print_output("".join(map("{:10}{:7.2%}\n".format, names, scores)))
