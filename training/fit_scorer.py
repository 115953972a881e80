"""Fit the link scorer of `default` or of an encoder's preset to dev links, and cross-validate it.

Gold sets differ in which function words they link. So that the network does not learn to tell the
sets apart by their text, many examples say which set they are from. Those inputs are dropped
afterwards. Each family of sets is also scored by a network that has seen none of it, and those
scores choose the threshold. Sets whose terms forbid commercial use are only scored.
"""

import argparse
import math
import pickle
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from corpora import assemble, is_open, pairs_of, set_names
from fit_weights import write_preset
from probabilities import calibration_error
from tables import heading, row

from vigne import Aligner, Corpus, Gold, Weights, read_gold
from vigne.aligner import get_model
from vigne.decode.scorer.network import (
    CELL_INPUTS,
    WINDOW,
    WORD_INPUTS,
    Floats,
    Network,
    parse_network,
)
from vigne.decode.scorer.portable import Inputs
from vigne.encoder.settings import FEWEST_PAIRS
from vigne.io.corpus.stored import get_stored
from vigne.io.links.probabilities import to_probabilities
from vigne.runtime.workers import variants
from vigne.tuning.descent import Indices, Schedule, first_inputs, fitted, scored
from vigne.tuning.evaluation.metrics import Judge
from vigne.tuning.problem import GoldPairs
from vigne.tuning.regression import regress
from vigne.tuning.scorer_examples import Examples
from vigne.weights import PRESETS, shipped_networks


class Design(NamedTuple):
    most_pairs: int  # of a set's dev pairs
    most_test_pairs: int
    units: int
    schedule: Schedule
    named_share: float  # of the examples, which say their set


DESIGNS = {
    "default": Design(600, 1000, 32, Schedule(6000, 512, 6e-3, 0.15), 0.6),
    "encoder": Design(700, 600, 64, Schedule(6000, 512, 6e-3, 0.3), 0.5),
    "encoder-labse": Design(700, 50, 64, Schedule(6000, 512, 6e-3, 0.3), 0.5),
}
SHIFTS = np.arange(-0.4, 1.0, 0.1).round(1)
LARGEST_SHARE = 1 / 1500  # of a set's weight, for one sure link

# A corpus's size decides its schedule, so some sets come in more sizes, each with a weight.
SMALLER = {"hansards:100000": 1.0, "hansards:10000": 0.5, "kftt:20000": 0.3}
# And each set gives corpora of a few dev pairs alone: their size, their number, and their weight.
TINY = ((1, 20, 0.05), (8, 5, 0.05), (60, 1, 0.1))


class Sample(NamedTuple):
    name: str
    examples: Examples
    sure: int  # links in the gold, with those that are no candidates
    weight: float


def get_family(name: str) -> str:
    family = name.split(":")[0].split("-")[0]
    return "bible" if family == "helfi" else family


def make_sample(
    name: str, aligner: Aligner, pairs: Sequence[tuple[str, str]], gold: Sequence[Gold]
) -> Sample:
    with Corpus(pairs, tokenize=False) as corpus:
        model, stored = get_model(aligner), get_stored(corpus)
        given = model.describe(stored.words), stored.whole(), [Judge(g, False) for g in gold]
    sure = sum(len(pair.sure) for pair in gold)
    return Sample(name, Examples.of(model, GoldPairs(*given, variants()[0])), sure, 1.0)


def make_samples(data: Path, name: str, preset: str) -> Iterator[Sample]:
    """Those to fit on, and then that of the test pairs, whose weight is 0.

    Words are not split, so that each candidate is one link of the gold.
    """
    with tempfile.TemporaryDirectory() as folder:
        text = assemble(data, name, Path(folder))
        aligner = Aligner.train(text.source, text.target, preset=preset, tokenize=False)
        (pairs, gold), (test_pairs, test_gold) = (
            (pairs_of(text, part.lines), read_gold(part.gold)) for part in text.parts.values()
        )
    step = slice(None, None, math.ceil(len(pairs) / DESIGNS[preset].most_pairs))
    yield make_sample(name, aligner, pairs[step], gold[step])._replace(weight=SMALLER.get(name, 1))
    for size, number, weight in () if name in SMALLER else TINY:
        if preset != "default" and min(size, len(pairs)) < FEWEST_PAIRS:
            continue  # encoder-alone aligns such a corpus
        cuts = [slice(n, n + size) for n in range(0, min(size * number, len(pairs)), size)]
        parts = [
            make_sample(
                name,
                Aligner.train(pairs[cut], weights=aligner.weights, threads=1, tokenize=False),
                pairs[cut],
                gold[cut],
            )
            for cut in cuts
        ]
        examples = Examples.join([part.examples for part in parts])
        sure = sum(part.sure for part in parts)
        yield Sample(f"{name}:{size} alone", examples, sure, weight)
    if name not in SMALLER:
        step = slice(None, None, math.ceil(len(test_pairs) / DESIGNS[preset].most_test_pairs))
        yield make_sample(name, aligner, test_pairs[step], test_gold[step])._replace(weight=0)


def mirrored(*blocks: tuple[int, int]) -> Indices:
    """Each block has so many inputs that are the same from either side, then so many for each."""
    order, start = [], 0
    for same, each in blocks:
        block = np.arange(start, start := start + same + 2 * each)
        order += [block[:same], np.roll(block[same:], each)]
    return np.concatenate(order)


def fit(design: Design, samples: Sequence[Sample], seed: int = 0) -> Network:
    examples, sizes = (
        Examples.join([s.examples for s in samples]),
        [len(s.examples.labels) for s in samples],
    )
    weights = [s.weight * min(1 / s.sure, LARGEST_SHARE / min(s.weight, 1)) for s in samples]
    shares = examples.shares * np.repeat(weights, sizes).astype(np.float32)
    sets = np.unique([sample.name.split(":")[0] for sample in samples], return_inverse=True)[1]
    named = np.eye(2 * (sets.max() + 1), dtype=np.float32)[np.repeat(sets, sizes)] / 8
    named *= np.random.default_rng(seed).random((len(named), 1)) < design.named_share
    extra, width = examples.cell_inputs.shape[1] - CELL_INPUTS, examples.cell_inputs.shape[1]
    told = examples._replace(cell_inputs=np.hstack([examples.cell_inputs, named]))
    mirror = mirrored((9, 11), (0, extra // 2), (0, named.shape[1] // 2), (0, WINDOW * WORD_INPUTS))
    first = fitted(
        design.units, plain_inputs(told), examples.labels, shares, design.schedule, mirror, seed
    )
    first = first._replace(weights=np.delete(first.weights, width + np.arange(named.shape[1]), 0))
    return Network.general(first, extra)


def plain_inputs(examples: Examples) -> Inputs:
    return first_inputs(examples, np.zeros(0, np.uint64), np.zeros((0, 0), np.float32))


def log_odds(network: Network, examples: Examples) -> Floats:
    return scored(plain_inputs(examples), network.first)


def aer(sample: Sample, gains: Floats) -> float:
    links, sure, possible = sample.examples.verdicts[gains > 0].sum(axis=0)
    return float(100 * (1 - (sure + possible) / (links + sample.sure)))


def weights_for(
    preset: Weights, network: Network, samples: Sequence[Sample], odds: Sequence[Floats]
) -> Weights:
    """Set the threshold and the calibration by the `odds` of networks that had not seen `samples`.

    The threshold gives the lowest mean of the AERs' square roots. The hardest sets would decide a
    plain mean, and the easiest a geometric one.
    """
    both = list(zip(samples, odds, strict=True))
    bias = min(SHIFTS, key=lambda shift: sum(aer(s, o + shift) ** 0.5 for s, o in both))
    gains = np.concatenate(odds).astype(np.float64) + bias
    right = np.concatenate([s.examples.verdicts[:, 2] for s in samples]).astype(np.float64)
    shares = np.concatenate([np.full(len(part), 1 / len(part)) for part in odds]) * (gains > -2)
    scale, shift = regress(
        np.column_stack([gains, gains * 0 + 1]), right, shares, np.zeros(2), 1e-6
    )
    features = {**preset.features, "link_count": float(bias)}
    calibration = {"scale": round(scale, 3), "shift": round(shift, 3)}
    return replace(preset, features=features, network=network.text(), **calibration)


def report(columns: Mapping[str, Mapping[str, Weights]], samples: Sequence[Sample]) -> None:
    """Each column has the weights by family."""
    heading("set", *columns)
    table: list[list[float]] = []
    claims = {title: list[Floats]() for title in columns}
    for sample in samples:
        table.append([])
        for title, by_family in columns.items():
            weights = by_family[get_family(sample.name)]
            gains = (
                log_odds(parse_network(weights.network), sample.examples)
                + weights.features["link_count"]
            )
            table[-1].append(aer(sample, gains))
            claimed = to_probabilities(gains, weights.scale, weights.shift)
            claims[title].append(
                np.column_stack([claimed, sample.examples.verdicts[:, 2]])[gains > 0]
            )
        row(sample.name, *(f"{rate:.2f}" for rate in table[-1]))
    row("mean", *(f"{rate:.2f}" for rate in np.mean(table, axis=0)))
    errors = (calibration_error(*np.concatenate(parts).T) for parts in claims.values())
    row("calibration error, pooled", *(f"{error:.3f}" for error in errors))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, metavar="DIR")
    add("--preset", choices=DESIGNS, default="default")
    add("--sets", nargs="+", metavar="SET", help="default: all")
    add("--part", choices=["dev", "test"], default="dev", help="to score; choose on dev")
    add("--cache", type=Path, metavar="DIR", help="keep each set's examples here")
    add("--name", help="write the network as presets/NAME.network, and the preset to use it")
    add("-o", "--output", type=Path, help="write a weights file")
    options = parser.parse_args()
    names, samples = options.sets or set_names(options.data), []
    for name in [*names, *(smaller for smaller in SMALLER if smaller.split(":")[0] in names)]:
        samples += cached_samples(options, name)
    to_fit = [sample for sample in samples if sample.weight and is_open(sample.name)]

    def fit_without(family: str | None) -> Network:
        kept = [sample for sample in to_fit if get_family(sample.name) != family]
        return fit(DESIGNS[options.preset], kept or to_fit)

    networks = {family: fit_without(family) for family in dict.fromkeys(map(get_family, names))}
    whole = [sample for sample in to_fit if sample.weight == 1]
    odds = [log_odds(networks[get_family(sample.name)], sample.examples) for sample in whole]
    weights = weights_for(Weights.preset(options.preset), fit_without(None), whole, odds)
    columns = {
        "all open sets": dict.fromkeys(networks, weights),
        "its family left out": {
            family: replace(weights, network=network.text()) for family, network in networks.items()
        },
    }
    if options.name:
        (PRESETS / f"{options.name}.network").write_bytes(parse_network(weights.network).to_bytes())
        shipped_networks.cache_clear()
        path, origin = PRESETS / f"{options.preset}.toml", "Fitted by training/fit_scorer.py"
        write_preset(path, weights, origin, list(filter(is_open, names)))
        if options.preset == "default":
            accurate = replace(weights, effort=Weights.preset("accurate").effort)
            comment = "# The preset default, with more effort.\n"
            (PRESETS / "accurate.toml").write_text(comment + str(accurate))
    if options.output:
        weights.save(options.output)
    chosen = (sample for sample in samples if (sample.weight == 0) == (options.part == "test"))
    report(columns, [sample for sample in chosen if sample.name in names])


def cached_samples(options: argparse.Namespace, name: str) -> list[Sample]:
    path = options.cache and options.cache / f"{options.preset}-{name.replace(':', '-')}"
    if not path or not path.exists():
        samples = list(make_samples(options.data, name, options.preset))
        if not path:
            return samples
        path.write_bytes(pickle.dumps(list(map(tuple, samples))))
    return [Sample(*fields) for fields in pickle.loads(path.read_bytes())]


if __name__ == "__main__":
    main()
