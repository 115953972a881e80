"""Every preset that needs only text, on one corpus: its cost, and its AER before and after tuning.

Tuning is on the dev pairs; for Hansards, as in the papers, also on the first 200 test pairs.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from accuracy import Split
from corpora import Text, assemble, pairs_of
from tables import heading, machine, row

from vigne import Aligner, Corpus, Weights
from vigne.features import GENERATIVE, find_submodels
from vigne.runtime.workers import usable_cores
from vigne.tools.benchmark.measure import measure, vigne_command

PRESETS = [
    "default",
    "fast",
    "accurate",
    "linear",
    "liu2010",
    "ibm1",
    "ibm2",
    "hmm",
    "ibm3",
    "ibm4",
]
PRESETS += ["word-to-phrase", "llr", "clp"]
DIRECTIONS = ("forward", "reverse", "intersect")
BEAMS = (1, 3, 10, 30)
PAIRS_TO_TIME = 1000

# The paper's features, in the order in which they are added.
STEPS = {
    "translation probabilities": ["ibm4_translation"],
    "link count": ["link_count"],
    "cross count": ["crossings"],
    "neighbour count": ["neighbours"],
    "exact match": ["exact_match"],
    "linked word count": ["linked_words"],
    "link types": ["one_to_one", "one_to_many", "many_to_one", "many_to_many"],
    "sibling distance": ["sibling_distance"],
    "fertility": ["ibm4_fertility"],
    "dictionary": ["dictionary"],
    "Model 4's links": ["ibm4_links"],
    "the agreement HMM's links": ["agreed_links"],
}


def preset_row(name: str, text: Text, split: Split, model: Path) -> None:
    files = text.source, text.target, "-o", "links", "--save-model", model
    cost = measure(
        [[vigne_command("align", *files, "--preset", name)]], model.parent, usable_cores()
    )
    aligner, others = Aligner.load(model), ""
    if name.replace("-", "_") in set(GENERATIVE) & set(find_submodels(aligner.weights.features)):
        rates = (split.test_aer(aligner.using(direction=how)) for how in DIRECTIONS)
        others = " / ".join(f"{rate:.1f}" for rate in rates)
    rates = (split.unseen_aer(one) for one in (aligner, split.tuned(aligner)))
    costs = (f"{number:,.0f}" for number in (cost.wall_seconds, cost.cpu_seconds, cost.peak_mib))
    row(name, *costs, f"{split.test_aer(aligner):.1f}", others, *(f"{r:.1f}" for r in rates))


def untimed_rows(names: list[str], text: Text, split: Split, dictionary: Path | None) -> None:
    """For a large corpus: train once for all the presets, and align only the gold pairs."""
    presets = [Weights.preset(name) for name in names]
    every = Weights({name: 0 for preset in presets for name in preset.features})
    trained = Aligner.train(Corpus(text.source, text.target), weights=every)
    heading("preset", "test AER", "held-out AER", "tuned", "tuned by MERT")
    for name, weights in zip(names, presets, strict=True):
        aligner = trained.using(weights=weights, dictionary=dictionary)
        held_out = map(
            split.unseen_aer, [aligner, split.tuned(aligner), split.tuned(aligner, "mert")]
        )
        row(name, *(f"{rate:.2f}" for rate in (split.test_aer(aligner), *held_out)))


def tuner_rows(aligner: Aligner, split: Split) -> None:
    heading("the default model, tuned by", "AER")
    for method in "logistic", "mert", "perceptron":
        row(method, f"{split.unseen_aer(split.tuned(aligner, method)):.2f}")


def paper_rows(aligner: Aligner, text: Text, split: Split, dictionary: Path | None) -> None:
    aligner = aligner.using(dictionary=dictionary)
    every, features = aligner.weights.features, dict[str, float]()
    heading("liu2010, tuned", "AER")
    for name, alone in ("Model 4", "ibm4_links"), ("the agreement HMM", "agreed_links"):
        other = aligner.using(
            weights=Weights({alone: 1, "link_count": -0.5}, direction=aligner.weights.direction)
        )
        row(f"{name} alone", f"{split.unseen_aer(other):.2f}")
    for step, names in STEPS.items():
        features |= {name: 0 if features else every[name] for name in names}
        tuned = split.tuned(aligner.using(weights=replace(aligner.weights, features=features)))
        features = dict(tuned.weights.features)
        row(f"+ {step}", f"{split.unseen_aer(tuned):.2f}")
    heading("beam", "AER", "ms a pair")
    pairs = pairs_of(text, slice(PAIRS_TO_TIME))
    for beam in BEAMS:
        started, wider = time.process_time(), tuned.using(beam=beam)
        list(wider.align(pairs, threads=1))
        milliseconds = 1000 * (time.process_time() - started) / len(pairs)
        row(beam, f"{split.unseen_aer(wider):.2f}", f"{milliseconds:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--set", default="hansards:100000", help="default: %(default)s")
    parser.add_argument("--presets", nargs="+", default=PRESETS, metavar="NAME")
    parser.add_argument("--dictionary", type=Path, metavar="FILE", help="for liu2010's tables")
    parser.add_argument("--models", type=Path, metavar="DIR", help="keep the models here")
    parser.add_argument("--untimed", action="store_true", help="only train, tune and score")
    options = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        folder = (options.models or Path(name)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        text = assemble(options.data, options.set, Path(name))
        split = Split(text)
        if options.untimed:
            return untimed_rows(options.presets, text, split, options.dictionary)
        costs, directions = ("wall s", "CPU s", "MiB"), " / ".join(DIRECTIONS)
        heading("preset", *costs, "test AER", directions, "held-out AER", "tuned")
        for preset in options.presets:
            preset_row(preset, text, split, folder / preset)
        if "default" in options.presets:
            tuner_rows(Aligner.load(folder / "default"), split)
        if "liu2010" in options.presets:
            paper_rows(Aligner.load(folder / "liu2010"), text, split, options.dictionary)


if __name__ == "__main__":
    main()
