"""The test AER of `vigne align` with no options, beside its targets."""

import argparse
import hashlib
import tempfile
from dataclasses import astuple
from pathlib import Path
from statistics import mean

from corpora import Text, assemble, set_names
from measure import measure, vigne_command
from tables import heading, machine, row, verdict

from vigne import Aligner, Corpus, evaluate
from vigne.formats.links import read_gold
from vigne.workers import usable_cores

# eflomal 2.0 with its default settings, at the best of five symmetrisations: see compare.py.
EFLOMAL = {
    "hansards": 6.8,
    "hansards:100000": 6.8,
    "xlwa-enes": 24.9,
    "xlwa-enit": 28.6,
    "xlwa-enda": 19.4,
    "xlwa-enbg": 24.4,
    "xlwa-enru": 25.8,
    "xlwa-enhu": 43.5,
    "roen": 29.0,
    "encs": 17.7,
    "kftt": 48.0,
}
AT_MOST = {"hansards": 5.2, "hansards:100000": 5.6, "XL-WA mean": 20.5, "hansards, tuned": 4.2}
TUNING_TEST_PAIRS = 200  # as in the papers, which score the other 247


def align(text: Text, folder: Path, *options: str | Path | int) -> Path:
    links = folder / "links"
    command = vigne_command("align", text.source, text.target, "-o", links, *options)
    measure([[command]], folder, usable_cores())
    return links


def report(name: str, aer: float, *details: str) -> None:
    limit, rival = AT_MOST.get(name), EFLOMAL.get(name)
    met = (limit is None or aer <= limit) and (rival is None or aer < rival)
    judged = verdict(met) if limit or rival else ""
    row(name, f"{aer:.2f}", *(details or ["", ""]), rival or "", limit or "", judged)


def tuned_aer(text: Text, model: Path) -> tuple[float, float]:
    """Before and after tuning on the dev pairs and the first test pairs, on the other ones."""
    dev, test = text.parts["dev"], text.parts["test"]
    gold, seen = read_gold(dev.gold) + read_gold(test.gold), dev.count + TUNING_TEST_PAIRS
    with text.source.open("rb") as sources, text.target.open("rb") as targets:
        lines = enumerate(zip(sources, targets, strict=True))
        pairs = [(s.decode(), t.decode()) for line, (s, t) in lines if line >= dev.first]
    start = Aligner.load(model)
    tuned = start.tune(pairs[:seen], gold[:seen]).aligner
    with Corpus(pairs[seen:]) as unseen:
        before, after = (evaluate(gold[seen:], one.align(unseen)).aer for one in (start, tuned))
    return 100 * before, 100 * after


def same_bytes(text: Text, folder: Path) -> bool:
    model = folder / "same.model"
    runs = [("--threads", 1, "--save-model", model), ("--threads", 2), ("--threads", 5)]
    outputs = (
        align(text, folder, *options).read_bytes() for options in [*runs, ("--model", model)]
    )
    return len({hashlib.sha256(output).digest() for output in outputs}) == 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--sets", nargs="+", metavar="SET", help="default: all; SET:N cuts one")
    parser.add_argument("--part", choices=["dev", "test"], default="test", help="choose on dev")
    options = parser.parse_args()
    names = options.sets or set_names(options.data)
    if not options.sets and "hansards" in names:
        names.insert(names.index("hansards"), "hansards:100000")
    if options.part == "dev":  # the targets are about the test pairs
        EFLOMAL.clear()
        AT_MOST.clear()
    print(machine())
    heading("set", f"{options.part} AER", "precision", "recall", "eflomal", "at most", "target")
    with tempfile.TemporaryDirectory() as name:
        folder, texts, rates = Path(name), {}, {}
        for name in names:
            texts[name] = text = assemble(options.data, name, folder)
            links = align(text, folder, "--save-model", folder / f"{text.source.stem}.model")
            part = text.parts[options.part]
            aer, precision, recall, _ = astuple(evaluate(part.gold, links, lines=part.lines))
            rates[name] = 100 * aer
            report(name, 100 * aer, f"{100 * precision:.1f}", f"{100 * recall:.1f}")
        if xlwa := [rate for name, rate in rates.items() if name.startswith("xlwa")]:
            report("XL-WA mean", mean(xlwa))
        if "hansards" in texts and options.part == "test":
            before, after = tuned_aer(texts["hansards"], folder / "hansards.model")
            report("hansards, the last 247", before)
            report("hansards, tuned", after)
        largest = max(texts, key=lambda name: texts[name].pairs)
        same = verdict(same_bytes(texts[largest], folder))
        print(f"\nThe same bytes from 1, 2 and 5 threads and a saved model, on {largest}: {same}")


if __name__ == "__main__":
    main()
