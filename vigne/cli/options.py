"""The options that several commands share."""

import argparse
import re

from vigne.corpus import MAX_TOKENS


def add_corpus(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        metavar="SRC",
        help="tokenised sentences, or 'source ||| target' lines; - is stdin",
    )
    parser.add_argument("target", metavar="TRG", nargs="?", help="their translations, line by line")
    parser.add_argument(
        "--skip-long",
        action="store_true",
        help=f"give a pair with over {MAX_TOKENS:,} tokens on a side no links, instead of an error",
    )
    running = parser.add_argument_group("running")
    running.add_argument("--threads", type=int, metavar="N", help="default: every usable core")
    running.add_argument("--temp-dir", metavar="DIR", help="where to keep the corpus's word ids")
    running.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    running.add_argument("-q", "--quiet", action="store_true", help="report no progress")


def add_model(parser: argparse.ArgumentParser, *, applied: bool) -> None:
    """`applied` is for the commands that align with the model."""
    model = parser.add_argument_group("the model")
    if applied:
        model.add_argument(
            "--model", metavar="M", help="a saved model; default: train on the input"
        )
        model.add_argument(
            "--hint",
            metavar="LINKS",
            action="append",
            default=[],
            help="another aligner's links for the same pairs; may be repeated",
        )
    else:
        parser.set_defaults(model=None, hint=[])
    model.add_argument("--dictionary", metavar="FILE", help="lines of word, tab, translation")
    model.add_argument("--weights", metavar="FILE", help="features and weights; see vigne weights")
    model.add_argument("--beam", type=int, metavar="N", help="alignments that the search keeps")


def add_gold(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--lines",
        type=_line_range,
        metavar="A:B",
        help="the lines that the gold is about, as a Python slice: skip A, end with line B",
    )
    parser.add_argument(
        "--alpha", type=float, default=0.5, metavar="A", help="precision's weight in F; default 0.5"
    )
    parser.add_argument(
        "--partial-gold", action="store_true", help="ignore the words that have no gold link"
    )


def _line_range(text: str) -> slice:
    if not (found := re.fullmatch(r"(-?\d+)?:(-?\d+)?", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is no range; write 100:200 or 100:")
    return slice(*(None if end is None else int(end) for end in found.groups()))
