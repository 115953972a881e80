"""Measure the encoder's test AER, or its speed beside SimAlign's."""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from corpora import Text, assemble, pairs_of, set_names
from tables import heading, machine, row

from vigne import Aligner, Corpus, align, evaluate
from vigne.encoder.loading import get_encoder
from vigne.io.formats.links import read_gold
from vigne.io.links.alignment import Link
from vigne.tuning.evaluation.bootstrap import named, resampled, spread
from vigne.tuning.evaluation.metrics import Judge

HANSARDS = "hansards:100000"
SMALL_CORPUS = 100
LARGEST_SAMPLE, SAMPLE_SHARE = 1000, 0.2

Pairs = list[tuple[str, str]]
Found = Iterable[Iterable[Link]]


def pairs_of_test(text: Text) -> Pairs:
    return pairs_of(text, text.parts["test"].lines)


def systems(text: Text) -> dict[str, Found]:
    """The test lines' links by each."""
    pairs, sample = pairs_of_test(text), min(LARGEST_SAMPLE, int(SAMPLE_SHARE * text.pairs))
    with Corpus(text.source, text.target) as corpus:
        plain, taught = Aligner.train(corpus), Aligner.train(corpus, encode_sample=sample)
    small = (pairs[start : start + SMALL_CORPUS] for start in range(0, len(pairs), SMALL_CORPUS))
    return {
        "--encoder": plain.using(encoder=True).align(pairs),
        "encoder-linear": plain.using(preset="encoder-linear").align(pairs),
        f"{SMALL_CORPUS} pairs": chain.from_iterable(align(some, encoder=True) for some in small),
        "one pair": Aligner.train([], encoder=True).align(pairs),
        "--encode-sample": taught.align(pairs),
        "no encoder": plain.align(pairs),
    }


def report(name: str, rates: dict[str, Any]) -> None:
    """A system has its AER, and then that of each bootstrap sample."""
    _, low, high = spread(rates["--encoder"])
    row(name, *(f"{some[0]:.2f}" for some in rates.values()), f"{low:.1f} to {high:.1f}")


def accuracy(data: Path, names: Sequence[str]) -> None:
    found: dict[str, dict[str, Any]] = {}
    for seed, name in enumerate(names):
        with tempfile.TemporaryDirectory() as folder:
            text = assemble(data, name, Path(folder))
            links = systems(text)
        judges = [Judge(pair, False) for pair in read_gold(text.parts["test"].gold)]
        found[name] = {
            system: 100 * named("aer")(resampled(list(map(Judge.count, judges, some)), seed))
            for system, some in links.items()
        }
        if len(found) == 1:
            heading("set", *links, "95% interval of the first")
        report(name, found[name])
    if xlwa := [rates for name, rates in found.items() if name.startswith("xlwa")]:
        report("XL-WA mean", {key: np.mean([some[key] for some in xlwa], axis=0) for key in links})


def speed(data: Path, size: int, threads: int) -> None:
    """On Hansards test pairs, with every model loaded beforehand."""
    import torch
    from simalign import SentenceAligner

    with tempfile.TemporaryDirectory() as folder:
        text = assemble(data, HANSARDS, Path(folder))
        pairs, gold = pairs_of_test(text)[:size], read_gold(text.parts["test"].gold)[:size]
        with Corpus(text.source, text.target) as corpus:
            quick = Aligner.train(corpus, encoder=True)
    full = quick.using(weights=replace(quick.weights, precision="full"))
    get_encoder(full.weights)
    torch.set_num_threads(threads)
    rival = SentenceAligner("google-bert/bert-base-multilingual-cased", matching_methods="a")
    runs: dict[str, Callable[[Pairs], Found]] = {
        "SimAlign (mBERT, argmax)": lambda some: (rival.get_word_aligns(*p)["inter"] for p in some),
        "--encoder": lambda some: quick.align(some, threads=threads),
        "--encoder, full precision": lambda some: full.align(some, threads=threads),
    }
    heading(f"{len(pairs)} pairs, threads: {threads}", "AER", "pairs a second", "times")
    rates = []
    for name, run in runs.items():
        list(run(pairs[:3]))
        started = time.perf_counter()
        links = list(run(pairs))
        rates.append(len(pairs) / (time.perf_counter() - started))
        times, aer = rates[-1] / rates[0], 100 * evaluate(gold, links).aer
        row(name, f"{aer:.1f}", f"{rates[-1]:.1f}", f"{times:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("job", choices=["accuracy", "speed"])
    add("--data", type=Path, required=True, metavar="DIR")
    add("--sets", nargs="+", metavar="SET", help="default: all; SET:N cuts one")
    add("--pairs", type=int, default=447, help="to time")
    add("--threads", type=int, default=1, help="to time")
    options = parser.parse_args()
    names = options.sets or [HANSARDS if n == "hansards" else n for n in set_names(options.data)]
    print(machine())
    if options.job == "accuracy":
        accuracy(options.data, names)
    else:
        speed(options.data, options.pairs, options.threads)


if __name__ == "__main__":
    main()
