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
    add("source", metavar="SRC", nargs="?", help="The sentences, or both sides in one file.")
    add("target", metavar="TRG", nargs="?", help="Their translations, by line.")
    add("--example", action="store_true", help="Use the 50 pairs that come with vigne instead.")
    add(
        "--gold",
        metavar="GOLD",
        help="Score against these gold links. Without them, report how far the aligners agree.",
    )
    add(
        "--lines",
        type=line_range,
        metavar="A:B",
        help="The gold is about these lines: skip A, and end with line B.",
    )
    add("--json", metavar="FILE", help="Write the figures, versions, settings and hardware.")
    add(
        "--plot",
        metavar="FILE",
        help="Draw a plot as .svg, .png or .pdf. It needs the benchmark extra.",
    )
    add_preset(add)
    add = parser.add_argument_group("the rivals").add_argument
    add(
        "--rivals",
        type=lambda text: [] if text == "none" else [name.strip() for name in text.split(",")],
        metavar="A,B",
        help=f"Compare with some of {', '.join(RIVALS)}, or none (default: "
        f"{','.join(USUAL_RIVALS)}).",
    )
    add(
        "--programs",
        action="append",
        default=[],
        metavar="DIR",
        help="Look for the rivals in DIR and its subfolders, before PATH. It may be repeated.",
    )
    add("--timeout", type=float, metavar="SECONDS", help="Stop a rival that takes longer.")
    add(
        "--cache",
        default="vigne-benchmark",
        metavar="DIR",
        help="Keep finished rivals' results here for the next run (default: %(default)s).",
    )
    add(
        "--fresh",
        action="store_true",
        help="Run the rivals again, even if their results were kept.",
    )
    add = parser.add_argument_group("running").add_argument
    add("--limit", type=int, metavar="N", help="Use only the first N pairs, and the gold's.")
    add("--runs", type=int, default=1, metavar="N", help="Time vigne N times, for the median.")
    add(
        "--threads",
        type=int,
        metavar="N",
        help="Give each aligner so many cores (default: all usable ones).",
    )
    add("-q", "--quiet", action="store_true", help="Report no progress.")
    add = parser.add_argument_group("reading").add_argument
    add(
        "--tokenize",
        action=argparse.BooleanOptionalAction,
        help="Split the text for every aligner, or do not. By default, a side that looks raw is "
        "split.",
    )
    add("--skip-long", action="store_true", help="Leave out pairs that are too long for vigne.")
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
