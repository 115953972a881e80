"""Stand in for atools, with its flags and formats."""

import argparse
from collections.abc import Iterator

from vigne import Gold, VigneError, read_links
from vigne.io.formats._pharaoh import format_links
from vigne.io.formats.link_writers import grids
from vigne.io.formats.links import read_link_blocks
from vigne.io.formats.output import write_all
from vigne.io.links.link_rows import sorted_links, swapped
from vigne.io.links.symmetrization import METHODS, join
from vigne.runtime.ragged import RaggedArray
from vigne.tools.compat.link_files import side_by_side
from vigne.tuning.evaluation.gold import GoldSet
from vigne.tuning.evaluation.metrics import score

OF_ONE_FILE = ("convert", "invert", "display")


def configure(parser: argparse.ArgumentParser) -> None:
    commands = [*METHODS, "fmeasure", *OF_ONE_FILE]
    parser.add_argument(
        "-c", "--command", required=True, choices=commands, metavar="NAME", help=", ".join(commands)
    )
    parser.add_argument("-i", "--input_1", required=True, metavar="A", help="links; - is stdin")
    parser.add_argument("-j", "--input_2", metavar="B", help="the reverse links, or the gold")


def run(options: argparse.Namespace) -> None:
    command, first, second = options.command, options.input_1, options.input_2
    if (second is None) != (command in OF_ONE_FILE):
        raise VigneError(
            f"{command} takes {'two files; add' if second is None else 'one; drop'} -j"
        )
    if command == "fmeasure":
        gold = GoldSet(second, list(map(Gold, read_links(second))))
        scores = score(gold.pairs, gold.links_in(first, None), alpha=0.5, partial=False)
        write_all("-", [b"P: %g\nR: %g\nF: %g\n" % (scores.precision, scores.recall, scores.f)])
    elif second is not None:
        both = _taking_turns() if first == second == "-" else side_by_side(first, second)
        write_all("-", (format_links(join(*rows, command)) for rows in both))
    else:
        blocks = (block.links for block in read_link_blocks(first))
        ordered = map(sorted_links, map(swapped, blocks) if command == "invert" else blocks)
        write_all("-", map(grids if command == "display" else format_links, ordered))


def _taking_turns() -> Iterator[tuple[RaggedArray, RaggedArray]]:
    """Read both directions' links from standard input.

    With `-i - -j -`, the two files' lines alternate, which is how force_align.py calls it.
    """
    rows: list[list[int]] = []
    for block in read_link_blocks("-"):
        rows += block.links.lists()
        whole = len(rows) // 2 * 2
        yield RaggedArray.from_lists(rows[0:whole:2]), RaggedArray.from_lists(rows[1:whole:2])
        del rows[:whole]
    if rows:
        raise VigneError("standard input ends after a forward line; give a reverse line for each")
