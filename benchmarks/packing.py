"""The test AER before and after `vigne pack`, and the word F1 of `vigne segment`."""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, pairwise
from pathlib import Path

from corpora import Text, assemble
from tables import heading, machine, row

from vigne import Corpus, align
from vigne.tools.transforms.packing import pack
from vigne.tools.transforms.segmentation import Segmenter
from vigne.tuning.evaluation.detail import evaluate_detail

SETS = ("roen", "encs", "hansards:10000")


def packing(name: str, text: Text, preset: str) -> None:
    with Corpus(text.source, text.target) as corpus:
        before, after = align(corpus, preset=preset), pack(corpus, preset=preset)
    test = text.parts["test"]
    found = evaluate_detail(test.gold, after.links, against=before, lines=test.lines)
    rates = (f"{100 * found.scores[role]['aer'].value:.2f}" for role in ("against", "links"))
    _, low, high, _ = found.differences["aer"]
    row(name, preset, f"{len(after.packs):,}", *rates, f"{100 * low:+.2f} to {100 * high:+.2f}")


def spans(words: Iterable[str]) -> set[tuple[int, int]]:
    return set(pairwise(accumulate(map(len, words), initial=0)))


def word_f1(cut: Callable[[str], Iterable[str]], sentences: Sequence[str]) -> float:
    """A word is right if both its ends are those of a word of the spaced sentence."""
    pairs = [(spans(cut("".join(one.split()))), spans(one.split())) for one in sentences]
    right = sum(len(found & wanted) for found, wanted in pairs)
    return 200 * right / sum(len(found) + len(wanted) for found, wanted in pairs)


def segmenting(name: str, files: Sequence[Path], scored: slice, held_out: bool) -> None:
    spaced, translations = (path.read_text("utf-8").split("\n")[:-1] for path in files)
    pairs = list(zip(("".join(one.split()) for one in spaced), translations, strict=True))
    started = time.monotonic()
    full = Segmenter.train(pairs)
    seconds = time.monotonic() - started
    others = [Segmenter.train(pairs, links_only=True), Segmenter.train(pairs, rounds=[])]
    segmenters = [Segmenter({}), *others, full]
    if held_out:
        segmenters.append(Segmenter.train(pairs[: scored.start]))
    scores = [word_f1(list, spaced[scored])]
    scores += [word_f1(one.segment, spaced[scored]) for one in segmenters]
    row(
        name,
        f"{len(pairs):,}",
        *map("{:.1f}".format, scores),
        *[""] * (not held_out),
        f"{seconds:.1f}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--sets", nargs="*", default=SETS, help="to pack")
    parser.add_argument("--presets", nargs="+", default=["default", "hmm"])
    parser.add_argument("--japanese", nargs="*", default=["kftt:20000", "kftt"], help="to segment")
    options = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        heading("set", "preset", "packs", "AER before", "AER after", "change, 95% interval")
        for name in options.sets:
            for preset in options.presets:
                packing(name, assemble(options.data, name, Path(folder)), preset)
        methods = "characters", "units", "--links-only", "no links", "default", "unseen text"
        heading("set", "pairs", *methods, "seconds")
        for name in options.japanese:
            text = assemble(options.data, name, Path(folder))
            segmenting(name, [text.source, text.target], text.parts["test"].lines, True)
        if options.japanese:
            chinese = [options.data / f"parsed/pud-enzh/test.{side}" for side in ("trg", "src")]
            segmenting("pud-enzh", chinese, slice(None), False)


if __name__ == "__main__":
    main()
