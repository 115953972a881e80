"""The test AER of `vigne align` with no options."""

import argparse
import hashlib
import tempfile
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path

import numpy as np
from corpora import Text, assemble, lines_of, pairs_of, set_names
from tables import heading, machine, row

from vigne import Aligner, Alignment, Gold
from vigne.io.formats.links import read_gold
from vigne.runtime.workers import usable_cores
from vigne.tools.benchmark.measure import Cost, measure, vigne_command
from vigne.tuning.evaluation.bootstrap import interval, resampled, spread
from vigne.tuning.evaluation.metrics import Judge, rates

Counts = list[tuple[int, int, int, int]]  # a Judge's, by pair

TUNING_TEST_PAIRS = 200  # of Hansards, as in the papers, which score the other 247


class Split:
    """A set's gold pairs: those to tune on, and the others."""

    def __init__(self, text: Text) -> None:
        dev, test = text.parts["dev"], text.parts["test"]
        self._pairs = pairs_of(text, slice(dev.first, None))
        self._gold, self._test = read_gold(dev.gold) + read_gold(test.gold), dev.count
        self._seen = dev.count + TUNING_TEST_PAIRS * text.source.name.startswith("hansards")

    def tuned(self, aligner: Aligner, method: str | None = None) -> Aligner:
        seen = slice(self._seen)
        return aligner.tune(self._pairs[seen], self._gold[seen], method=method).aligner

    def counts(self, aligner: Aligner, unseen: bool) -> Counts:
        first = self._seen if unseen else self._test
        return counts_of(self._gold[first:], aligner.align(self._pairs[first:]))

    def test_aer(self, aligner: Aligner) -> float:
        return 100 * interval(self.counts(aligner, False), "aer").value

    def unseen_aer(self, aligner: Aligner) -> float:
        return 100 * interval(self.counts(aligner, True), "aer").value


def counts_of(gold: Iterable[Gold], links: Iterable[Alignment]) -> Counts:
    return [Judge(one, False).count(other) for one, other in zip(gold, links, strict=True)]


def align(text: Text, folder: Path, *options: str | Path | int) -> tuple[Path, Cost]:
    links = folder / "links"
    command = vigne_command("align", text.source, text.target, "-o", links, *options)
    return links, measure([[command]], folder, usable_cores())


def report(name: str, sets: Sequence[Counts], cost: Cost | None = None) -> None:
    """Print the mean over some sets, with its bootstrap interval."""
    samples = np.mean([rates(resampled(c, seed), 0.5) for seed, c in enumerate(sets)], axis=0)
    aer, low, high = (100 * rate for rate in spread(samples[0]))
    details = (f"{100 * rate:.1f}" for rate in samples[1:3, 0])
    costs = (f"{cost.cpu_seconds:.1f}", f"{cost.peak_mib:.0f}") if cost else ("", "")
    row(name, f"{aer:.2f}", f"{low:.1f} to {high:.1f}", *details, *costs)


def same_bytes(text: Text, folder: Path) -> bool:
    model = folder / "same.model"
    runs = [("--threads", 1, "--save-model", model), ("--threads", 2), ("--threads", 5)]
    outputs = (
        align(text, folder, *options)[0].read_bytes() for options in [*runs, ("--model", model)]
    )
    return len({hashlib.sha256(output).digest() for output in outputs}) == 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--sets", nargs="+", metavar="SET", help="default: all; SET:N cuts one")
    parser.add_argument("--part", choices=["dev", "test"], default="test", help="choose on dev")
    parser.add_argument("--preset", default="default")
    parser.add_argument("--same-bytes", action="store_true", help="also try other thread counts")
    options = parser.parse_args()
    names = options.sets or set_names(options.data)
    if not options.sets and "hansards" in names:
        names.insert(names.index("hansards"), "hansards:100000")
    print(machine())
    measures = f"{options.part} AER", "95% interval", "precision", "recall", "CPU s", "peak MiB"
    heading("set", *measures)
    with tempfile.TemporaryDirectory() as name:
        folder, texts, counts = Path(name), {}, {}
        for name in names:
            texts[name] = text = assemble(options.data, name, folder)
            model, part = folder / f"{text.source.stem}.model", text.parts[options.part]
            links, cost = align(text, folder, "--save-model", model, "--preset", options.preset)
            found = islice(lines_of(links), part.lines.start, part.lines.stop)
            counts[name] = counts_of(read_gold(part.gold), (Alignment(a.decode()) for a in found))
            report(name, [counts[name]], cost)
        if xlwa := [some for name, some in counts.items() if name.startswith("xlwa")]:
            report("XL-WA mean", xlwa)
        if len(whole := [some for name, some in counts.items() if ":" not in name]) > 1:
            report(f"mean of {len(whole)} sets", whole)
        if "hansards" in texts and options.part == "test":
            split, aligner = Split(texts["hansards"]), Aligner.load(folder / "hansards.model")
            report("hansards, the last 247", [split.counts(aligner, True)])
            report("hansards, tuned", [split.counts(split.tuned(aligner), True)])
        if not options.same_bytes:
            return
        largest = max(texts, key=lambda name: texts[name].pairs)
        same = "yes" if same_bytes(texts[largest], folder) else "NO"
        print(f"\nThe same bytes from 1, 2 and 5 threads and a saved model, on {largest}: {same}")


if __name__ == "__main__":
    main()
