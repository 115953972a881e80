"""Measure links against gold links."""

import argparse
import json
from dataclasses import asdict, astuple
from typing import Any

from vigne import evaluate
from vigne.cli.options import (
    add_alpha,
    add_gold,
    add_link_options,
    add_parses,
    add_reading,
    given_options,
    link_file,
)
from vigne.io.formats.output import check_outputs, write_text
from vigne.tuning.evaluation.detail import evaluate_detail
from vigne.tuning.evaluation.detail_tables import format_detail


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "gold", metavar="GOLD", help="The gold links, where 3-4 is sure and 3?4 is possible."
    )
    parser.add_argument(
        "links", metavar="LINKS", help="The links to score. A dash is standard input."
    )
    parser.add_argument("--json", action="store_true", help="Print the scores as JSON fractions.")
    add_alpha(parser)
    add_gold(parser)
    add = parser.add_argument_group("in detail (each option implies --detail)").add_argument
    add(
        "--detail",
        action="store_true",
        help="Add intervals, the fully connected F, and the types of links and errors.",
    )
    add("--against", metavar="LINKS", help="Test the difference from this other output.")
    add("--source", metavar="SRC", help="The sentences of LINKS, or both sides in one file.")
    add("--target", metavar="TRG", help="Their translations.")
    add_reading(parser.add_argument_group("reading --source and --target").add_argument)
    add_parses(parser)
    add_link_options(parser, "gold", "links", "against")


def run(options: argparse.Namespace) -> None:
    reading = given_options(options)
    named = ("gold", "links", "against", "source", "target", "source_parse", "target_parse")
    check_outputs([], [vars(options)[name] for name in named])
    gold, links = link_file(options, "gold"), link_file(options, "links")
    how = {name: vars(options)[name] for name in ("lines", "alpha", "partial_gold")}
    if options.detail or reading or {options.against, options.source, options.target} != {None}:
        against = None if options.against is None else link_file(options, "against")
        text = {"text": options.source, "target": options.target, **reading}
        detail = evaluate_detail(gold, links, against=against, **text, **how)
        document, table = asdict(detail), format_detail(detail, options.alpha)
    else:
        scores = evaluate(gold, links, **how)
        names = "AER", "precision", "recall", f"F({options.alpha:g})"
        document, table = (
            asdict(scores),
            "\n".join(map("{:10}{:7.2%}".format, names, astuple(scores))),
        )
    write_text("-", [f"{json.dumps(_with_names(document)) if options.json else table}\n".encode()])


def _with_names(content: Any) -> Any:
    """JSON would make a list of a named tuple."""
    if isinstance(content, dict):
        return {name: _with_names(value) for name, value in content.items()}
    return content._asdict() if hasattr(content, "_asdict") else content
