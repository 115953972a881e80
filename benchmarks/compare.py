"""`vigne benchmark` on one of the sets of docs/benchmarks.md."""

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path

from corpora import Text, assemble

from vigne import Comparison, VigneError, compare_aligners
from vigne.runtime.workers import usable_cores
from vigne.tools.benchmark.rivals import RIVALS, USUAL_RIVALS


def compare(
    text: Text, rivals: Sequence[str], options: argparse.Namespace, saved: bool = True
) -> Comparison:
    """Prints the table. If it is to be `saved`, writes the files that the options name."""
    comparison = compare_aligners(
        text.source,
        text.target,
        gold=text.parts["test"].gold,
        lines=text.parts["test"].lines,
        rivals=rivals,
        programs=options.programs,
        runs=3,
        cache=options.cache,
        json=options.json if saved else None,
        plot=options.plot if saved else None,
        threads=options.threads,
        progress=True,
    )
    print(comparison, flush=True)
    return comparison


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--data", type=Path, required=True, metavar="DIR")
    add("--threads", type=int, default=usable_cores(), metavar="N")
    add("--programs", nargs="+", default=[], metavar="DIR", help="folders to search before PATH")
    add("--cache", type=Path, metavar="DIR", help="keep the rivals' results for the next run")
    add("--json", type=Path, metavar="FILE", help="write the figures as JSON")
    add("--plot", type=Path, metavar="FILE", help="AER against time; .svg, .png or .pdf")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", default="hansards:100000", help="default: %(default)s")
    parser.add_argument("--rivals", nargs="*", choices=RIVALS, default=USUAL_RIVALS)
    add_options(parser)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        try:
            compare(assemble(options.data, options.set, Path(folder)), options.rivals, options)
        except VigneError as error:
            raise SystemExit(error) from None


if __name__ == "__main__":
    main()
