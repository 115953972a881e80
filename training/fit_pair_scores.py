"""Fit the pair score's three networks to the texts of noisy_texts.py.

It prints what each crawl gets from a network that has not seen its language.
"""

import argparse
import json
import math
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from noise import COLUMNS, Labels, figures, train_unchecked
from noisy_texts import NoisyText, noisy_texts
from numpy.typing import NDArray
from tables import heading, row

from vigne import Aligner, VigneWarning
from vigne.decode.batches import DecodedBatch, LinkedBatch
from vigne.decode.pair_scores import NETWORKS_FILE, evidence
from vigne.decode.scorer.network import MLP, Floats
from vigne.io.links.probabilities import to_probabilities
from vigne.pipeline import Job
from vigne.tuning.descent import Schedule, fitted, table_inputs

UNITS, SCHEDULE = 32, Schedule(steps=3000, batch=512, rate=1e-2, decay=0.4)
SEEDS = 6  # A network is the mean of so many.
MOST_SCORED = 6000  # pairs of a text
MOST_ENCODED = 250  # pairs of a text
MOST_FOR_HMM = 2000  # A longer text is not aligned by the HMM.

# By kind of text: its weight in the fit, and the weight of its bad pairs against its sound ones'.
# Those odds are what the score falls back on where a pair shows little. Shuffled texts keep their
# own odds, times SHUFFLED_CAUTION.
KINDS = {
    "crawl": (1.5, 0.75),
    "sentences": (0.8, 0.2),
    "echoed": (0.2, 0.2),
    "phrases": (1.5, 0.03),
    "shuffled": (0.4, 0),
}
SHUFFLED_CAUTION = 3
WRONG_LANGUAGE = 0.3  # against a misaligned pair; labellers disagree about damaged encodings
UNTRANSLATED = 0.5  # the weight of all of a text's copied sources, against its other bad pairs'
VALID_KEPT = 0.943  # of the crawls' valid pairs, by the default preset at the default threshold
OTHER_ALIGNER = 0.3  # the weight of a text under another preset than the default


class Examples(NamedTuple):
    """The evidence about a text under one aligner."""

    network: str
    kind: str
    name: str
    is_plain: bool  # The default preset was trained on the text itself.
    weight: float
    inputs: Floats
    labels: Labels


def both_tables(aligned: LinkedBatch) -> tuple[Floats, Floats]:
    """Return the evidence of the model, and that of its bare links."""
    assert isinstance(aligned, DecodedBatch)
    share = aligned.model.translation_model.translated_share
    bare = LinkedBatch(aligned.words, aligned.batch, aligned.matrices.links(), share)
    return evidence(aligned), evidence(bare)


def examples_from(text: NoisyText, encoder: Aligner | None) -> Iterator[Examples]:
    def tables(aligner: Aligner, size: int = MOST_SCORED) -> list[Floats]:
        job = Job.of(text.pairs[:size], None, aligner, None, {})
        return list(map(np.concatenate, zip(*job.map(both_tables, "scoring"), strict=True)))

    def examples(network: str, inputs: Floats, is_default: bool) -> Examples:
        weight = math.sqrt(min(len(inputs), 2000)) * (1 if is_default else OTHER_ALIGNER)
        is_plain, labels = is_default and not text.teacher, text.labels[: len(inputs)]
        return Examples(network, text.kind, text.name, is_plain, weight, inputs, labels)

    aligner = train_unchecked(text.teacher or text.pairs)
    with_tables, bare = tables(aligner)
    yield examples("statistics", with_tables, True)
    yield examples("links", bare, True)
    yield examples("statistics", tables(aligner.using(preset="linear"))[0], False)
    if len(text.pairs) <= MOST_FOR_HMM and not text.teacher:
        yield examples("links", tables(train_unchecked(text.pairs, "hmm"))[0], False)
    if encoder and text.kind in ("crawl", "sentences", "phrases") and not text.teacher:
        yield examples("encoder", tables(encoder, MOST_ENCODED)[0], True)


def weigh_pairs(examples: Examples) -> NDArray[np.float64]:
    """Pairs with errors, machine translations and badly cut ones are neither sound nor bad."""
    sound = np.isin(examples.labels, ["V", "F"])
    bad = (examples.labels == "A") + WRONG_LANGUAGE * (examples.labels == "L")
    if examples.kind == "shuffled":
        return np.asarray((sound + SHUFFLED_CAUTION * bad) / len(sound))
    odds = KINDS[examples.kind][1]
    groups = [(sound, 1), (bad, odds), (examples.labels == "C", UNTRANSLATED * odds)]
    return np.asarray(sum(weight * group / max(group.sum(), 1) for group, weight in groups))


def fit(texts: Sequence[Examples], steps: int, seeds: int) -> MLP:
    totals: Counter[str] = Counter()
    for text in texts:
        totals.update({text.kind: text.weight})
    weights = np.concatenate(
        [
            weigh_pairs(text) * KINDS[text.kind][0] * text.weight / totals[text.kind]
            for text in texts
        ]
    ).astype(np.float32)
    labels = np.concatenate([np.isin(text.labels, ["V", "F"]) for text in texts]).astype(np.float32)
    inputs = table_inputs(np.concatenate([text.inputs for text in texts]))
    schedule = SCHEDULE._replace(steps=steps)
    members = [fitted(UNITS, inputs, labels, weights, schedule, seed=seed) for seed in range(seeds)]
    side_by_side = MLP(*(np.concatenate(parts, axis=-1) for parts in zip(*members, strict=True)))
    return side_by_side._replace(
        outputs=side_by_side.outputs / np.float32(seeds),
        offset=side_by_side.offset.mean(keepdims=True),
    )


def place_threshold(network: MLP, texts: Sequence[Examples]) -> MLP:
    """Shift the scores so that VALID_KEPT holds, which the fit alone misses by chance."""
    crawls = [text for text in texts if text.is_plain and text.kind == "crawl"]
    log_odds = np.concatenate([network(crawl.inputs[crawl.labels == "V"]) for crawl in crawls])
    shift = np.float32(np.quantile(log_odds, 1 - VALID_KEPT))
    return network._replace(offset=network.offset - shift)


def print_unseen_languages(network: str, texts: Sequence[Examples], steps: int) -> None:
    crawls, scores = [text for text in texts if text.is_plain and text.kind == "crawl"], []
    for crawl in crawls:
        fitted_network = fit([text for text in texts if text.name != crawl.name], steps, seeds=1)
        scores.append(to_probabilities(fitted_network(crawl.inputs), 1, 0))
        row(network, crawl.name, *figures([crawl.labels], scores[-1:]))
    row(network, "mean", *figures([crawl.labels for crawl in crawls], scores))


def write_networks(examples: Sequence[Examples], steps: int, path: Path) -> None:
    heading("network", "unseen language", *COLUMNS)
    networks = {}
    for network in dict.fromkeys(text.network for text in examples):
        texts = [text for text in examples if text.network == network]
        print_unseen_languages(network, texts, steps)
        fitted_network = fit(texts, steps, SEEDS)
        if network == "statistics":
            fitted_network = place_threshold(fitted_network, texts)
        arrays = fitted_network._asdict().items()
        networks[network] = {name: array.astype(float).round(4).tolist() for name, array in arrays}
    path.write_text(json.dumps(networks).replace("], ", "],\n") + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("-o", "--output", type=Path, default=NETWORKS_FILE, help="default: vigne's")
    parser.add_argument("--steps", type=int, default=SCHEDULE.steps, help="default: %(default)s")
    parser.add_argument("--no-encoder", action="store_true", help="leave its network out")
    options = parser.parse_args()
    warnings.simplefilter("ignore", VigneWarning)
    encoder = None if options.no_encoder else Aligner.from_encoder()
    examples = [one for text in noisy_texts(options.data) for one in examples_from(text, encoder)]
    write_networks(examples, options.steps, options.output)


if __name__ == "__main__":
    main()
