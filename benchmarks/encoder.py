"""Measure the encoder's test AER, or its speed beside SimAlign's."""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from corpora import Text, assemble, pairs_of, set_names
from tables import heading, machine, row

from vigne import Aligner, Corpus, align, evaluate
from vigne.encoder.loading import get_encoder
from vigne.io.formats.links import read_gold
from vigne.io.links.alignment import Link

HANSARDS = "hansards:100000"
SMALL_CORPUS = 100
LARGEST_SAMPLE, SAMPLE_SHARE = 2000, 0.2
LABSE = "sentence-transformers/LaBSE"

Pairs = list[tuple[str, str]]
Alignments = Iterable[Iterable[Link]]


def pairs_of_test(text: Text) -> Pairs:
    return pairs_of(text, text.parts["test"].lines)


def align_in_small_corpora(pairs: Pairs) -> Alignments:
    for start in range(0, len(pairs), SMALL_CORPUS):
        yield from align(pairs[start : start + SMALL_CORPUS], encoder=True)


def train_with_teacher(text: Text) -> Aligner:
    sample = min(LARGEST_SAMPLE, int(SAMPLE_SHARE * text.pairs))
    return Aligner.train(text.source, text.target, encode_sample=sample)


# Each system aligns the test pairs, given the whole text and the default model of it.
SYSTEMS: dict[str, Callable[[Text, Aligner, Pairs], Alignments]] = {
    "default": lambda text, plain, pairs: plain.align(pairs),
    "encoder": lambda text, plain, pairs: plain.using(encoder=True).align(pairs),
    "linear": lambda text, plain, pairs: plain.using(preset="encoder-linear").align(pairs),
    "small": lambda text, plain, pairs: align_in_small_corpora(pairs),
    "alone": lambda text, plain, pairs: Aligner.from_encoder().align(pairs),
    "sample": lambda text, plain, pairs: train_with_teacher(text).align(pairs),
    "labse": lambda text, plain, pairs: plain.using(encoder=LABSE).align(pairs),
    "labse-alone": lambda text, plain, pairs: Aligner.from_encoder(LABSE).align(pairs),
}


def accuracy(data: Path, names: Sequence[str], systems: Sequence[str]) -> None:
    """Print each system's test AER, and the CPU time that it takes once the default model is
    trained."""
    heading("set", *systems)
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            text, cells = assemble(data, name, Path(folder)), []
            plain, pairs = Aligner.train(text.source, text.target), pairs_of_test(text)
            for system in systems:
                started = time.process_time()
                links = list(SYSTEMS[system](text, plain, pairs))
                seconds = time.process_time() - started
                aer = 100 * evaluate(text.parts["test"].gold, links).aer
                cells.append(f"{aer:.2f} ({seconds:.1f} s)")
        row(name, *cells)


def speed(data: Path, size: int, threads: int) -> None:
    """Time each aligner on Hansards test pairs, with every model loaded beforehand."""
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
    runs: dict[str, Callable[[Pairs], Alignments]] = {
        "SimAlign (mBERT, argmax)": lambda part: (rival.get_word_aligns(*p)["inter"] for p in part),
        "--encoder": lambda part: quick.align(part, threads=threads),
        "--encoder, full precision": lambda part: full.align(part, threads=threads),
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
    add("--systems", nargs="+", choices=SYSTEMS, default=list(SYSTEMS), help="default: all")
    add("--pairs", type=int, default=447, help="to time")
    add("--threads", type=int, default=1, help="to time")
    options = parser.parse_args()
    names = options.sets or [HANSARDS if n == "hansards" else n for n in set_names(options.data)]
    print(machine())
    if options.job == "accuracy":
        accuracy(options.data, names, options.systems)
    else:
        speed(options.data, options.pairs, options.threads)


if __name__ == "__main__":
    main()
