"""Run vigne beside GIZA++, MGIZA, fast_align and eflomal: time, memory and error rate."""

import argparse

from vigne import Aligner, VigneError
from vigne.cli.options import (
    add_link_options,
    add_preset,
    add_reading,
    given_options,
    line_range,
    link_file,
)
from vigne.io.formats.output import write_all
from vigne.tools.benchmark.comparing import EXAMPLE, compare_aligners
from vigne.tools.benchmark.rivals import RIVALS, USUAL_RIVALS

EXAMPLE_PAIRS_SHOWN = 3


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="SRC", nargs="?", help="sentences, or both sides in one file")
    add("target", metavar="TRG", nargs="?", help="their translations, line by line")
    add("--example", action="store_true", help="use the 50 pairs that come with vigne instead")
    add("--gold", metavar="GOLD", help="gold links; without them, how far the aligners agree")
    add("--lines", type=line_range, metavar="A:B", help="the gold's lines: skip A, end with line B")
    add("--json", metavar="FILE", help="write the figures, versions, settings and hardware")
    add("--plot", metavar="FILE", help=".svg, .png or .pdf; needs the benchmark extra")
    add_preset(add)
    add = parser.add_argument_group("the rivals").add_argument
    add(
        "--rivals",
        type=lambda text: [] if text == "none" else [name.strip() for name in text.split(",")],
        metavar="A,B",
        help=f"some of {', '.join(RIVALS)}, or none; default: {','.join(USUAL_RIVALS)}",
    )
    add(
        "--programs",
        action="append",
        default=[],
        metavar="DIR",
        help="look for them in DIR and its subfolders, before PATH; may be repeated",
    )
    add("--timeout", type=float, metavar="SECONDS", help="stop a rival that takes longer")
    add(
        "--cache",
        default="vigne-benchmark",
        metavar="DIR",
        help="keeps finished rivals' results for the next run; default: %(default)s",
    )
    add("--fresh", action="store_true", help="run them again all the same")
    add = parser.add_argument_group("running").add_argument
    add("--limit", type=int, metavar="N", help="use only the first N pairs, and the gold's")
    add("--runs", type=int, default=1, metavar="N", help="time vigne N times, for the median")
    add("--threads", type=int, metavar="N", help="cores for each aligner; default: all usable")
    add("-q", "--quiet", action="store_true", help="report no progress")
    add = parser.add_argument_group("reading").add_argument
    add(
        "--tokenize",
        action=argparse.BooleanOptionalAction,
        help="split the text for every aligner, or do not; default: split a side that looks raw",
    )
    add("--skip-long", action="store_true", help="leave out pairs that are too long for vigne")
    add_reading(add)
    add_link_options(parser, "gold")


def run(options: argparse.Namespace) -> None:
    if options.example:
        if options.source is not None or options.gold is not None:
            raise VigneError("--example has its own text and gold; give it or files, not both")
        options.source, options.target, options.gold = EXAMPLE
    elif options.source is None:
        raise VigneError("there is no corpus; give SRC and TRG, or try --example")
    passed_on = "lines rivals programs limit timeout runs cache fresh json plot threads"
    comparison = compare_aligners(
        options.source,
        options.target,
        gold=None if options.gold is None else link_file(options, "gold"),
        progress=not options.quiet,
        **{name: vars(options)[name] for name in passed_on.split()},
        **given_options(options),
    )
    if options.json != "-":
        links = _example_links(options.preset) if options.example else ""
        write_all("-", [f"{links}{comparison}\n".encode()])


def _example_links(preset: str | None) -> str:
    source, target, _ = EXAMPLE
    pairs = list(Aligner.train(source, target, preset=preset).align_tokens(source, target))
    lines = ["  ".join(map(":".join, pair.words)) for pair in pairs[:EXAMPLE_PAIRS_SHOWN]]
    return "\n".join([*lines, "...", "", ""])
