"""Fit a model's weights to gold links."""

import argparse
import math

from vigne import tune
from vigne.cli.options import (
    add_alpha,
    add_corpus,
    add_gold,
    add_link_options,
    add_model,
    arguments,
    link_file,
)
from vigne.io.formats.output import write_all
from vigne.runtime.errors import tell
from vigne.weights import TUNERS


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus(parser)
    parser.add_argument(
        "gold", metavar="GOLD", help="The gold links, where 3-4 is sure and 3?4 is possible."
    )
    parser.add_argument(
        "-o", "--output", metavar="M2", required=True, help="Save the tuned model here."
    )
    parser.add_argument(
        "--loss",
        choices=["aer", "f"],
        default="aer",
        help="Aim at the lowest AER (the default) or the highest F.",
    )
    parser.add_argument("--method", choices=TUNERS, help="Use this tuner, not the preset's own.")
    add_alpha(parser)
    add_gold(parser)
    add_model(parser)
    add_link_options(parser, "gold")


def run(options: argparse.Namespace) -> None:
    how = {
        name: vars(options)[name] for name in ("lines", "method", "loss", "alpha", "partial_gold")
    }
    with arguments(options, model=options.output) as given:
        tuning = tune(options.source, link_file(options, "gold"), **how, **given)
    tuning.aligner.save(options.output)
    name = "AER" if options.loss == "aer" else f"1 - F({options.alpha:g})"
    report = f"{name} before tuning {tuning.before:.2%}, after {tuning.after:.2%}"
    if not math.isnan(tuning.held_out):
        report += f", on held-out pairs {tuning.held_out:.2%}"
        if tuning.after == tuning.before:
            report += "; tuning does not help here, so the weights are unchanged"
    if "-" in (options.output, options.report):
        tell(report)
    else:
        write_all("-", [f"{report}\n".encode()])
