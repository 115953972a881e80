"""Write each pair's minimal GHKM rules, from one side's trees and any aligner's links."""

import argparse

from vigne.cli.options import add_corpus, add_link_source, add_output, arguments
from vigne.io.formats.output import write_text
from vigne.tools.extract.rules import rules


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus(parser)
    add_output(parser, "RULES")
    add_link_source(parser)


def run(options: argparse.Namespace) -> None:
    with arguments(options, [options.output]) as given:
        rows = (
            "".join(f"{line}\t{size}\t{tree}\t{string}\n" for tree, string, size in pair_rules)
            for line, pair_rules in enumerate(rules(options.source, **given), 1)
        )
        write_text(options.output, map(str.encode, rows))
