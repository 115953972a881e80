"""The test AER after tuning on more and more of a set's dev pairs, and what the tuning costs."""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from accuracy import Split
from corpora import Text, assemble, lines_of
from tables import heading, machine, row

from vigne import Aligner
from vigne.runtime.workers import usable_cores
from vigne.tools.benchmark.measure import measure, vigne_command

SIZES = (20, 100, 300, 1000, 3000)


def curve(text: Text, folder: Path, sizes: Sequence[int], preset: str) -> Iterator[str]:
    """A set with fewer pairs than a size gives all that it has, once."""
    split, dev = Split(text), text.parts["dev"]
    aligner = Aligner.train(text.source, text.target, preset=preset)
    aligner.save(folder / "model")
    yield f"{split.test_aer(aligner):.1f}"
    cost = None
    for smaller, wanted in zip([0, *sizes], sizes, strict=False):
        if smaller >= dev.count:
            yield ""
            continue
        size = min(wanted, dev.count)
        (folder / "gold").write_bytes(b"".join(list(lines_of(dev.gold))[:size]))
        command = vigne_command(
            *("tune", text.source, text.target, "gold", "--model", "model", "-o", "tuned"),
            *("--lines", f"{dev.first}:{dev.first + size}"),
        )
        cost = measure([[command]], folder, usable_cores())
        aer = split.test_aer(Aligner.load(folder / "tuned"))
        yield f"{aer:.1f}" + f" ({size})" * (size < wanted)
    yield f"{cost.cpu_seconds:.0f} s, {cost.peak_mib:.0f} MiB" if cost else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    sets = ["bible-grcen", "helfi-grcfi", "kftt", "encs", "xlwa-enit"]
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--sets", nargs="+", default=sets, metavar="SET")
    parser.add_argument("--sizes", nargs="+", type=int, default=SIZES, metavar="PAIRS")
    parser.add_argument("--preset", default="default")
    options = parser.parse_args()
    print(machine())
    heading(
        "set", "untuned", *(f"{size:,}" for size in options.sizes), "CPU and memory of the last"
    )
    for name in options.sets:
        with tempfile.TemporaryDirectory() as folder:
            text = assemble(options.data, name, Path(folder))
            row(name, *curve(text, Path(folder), options.sizes, options.preset))


if __name__ == "__main__":
    main()
