"""Fuse adjacent words that translate one word, align again, and write the words' links."""

import argparse
from contextlib import ExitStack

from vigne.cli.options import (
    add_corpus,
    add_direction,
    add_output,
    add_rounds,
    arguments,
    start_job,
)
from vigne.io.formats._pharaoh import format_links
from vigne.io.formats.output import open_text, write_text
from vigne.options import ModelOptions
from vigne.tools.transforms.packing import LONGEST, ROUNDS, list_packs, packing


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus(parser, parses=False)
    add_output(parser, "LINKS")
    parser.add_argument("--save-packs", metavar="FILE", help="Write the multi-word dictionary too.")
    add_rounds(parser, "SIDE,CONFIDENCE,PAIRS", LONGEST)
    add_direction(parser.add_argument)


def run(options: argparse.Namespace) -> None:
    longest = LONGEST if options.max_length is None else options.max_length
    with arguments(options, [options.output], options.save_packs) as given, ExitStack() as stack:
        job = start_job(options.source, given)
        system: ModelOptions = {"weights": job.configuration.weights}
        rounds = options.round or ROUNDS
        packed = stack.enter_context(
            packing(job.text, rounds, longest, system, None, job.execution)
        )
        if options.save_packs is not None:
            lines = ("{}\t{}\t{}\t{:.4g}\n".format(*entry) for entry in list_packs(packed))
            stack.enter_context(open_text(options.save_packs))("".join(lines).encode())
        write_text(options.output, map(format_links, packed.links()))
