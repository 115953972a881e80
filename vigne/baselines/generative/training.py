"""EM for one direction. Each model starts from a simpler one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from vigne.baselines.generative._chain import Chain
from vigne.baselines.generative._counting import count_neighbourhoods, count_posteriors
from vigne.baselines.generative._tables import Pair, Tally
from vigne.baselines.generative.classes import word_classes
from vigne.baselines.generative.direction import LONGEST, Direction
from vigne.baselines.submodel_training import Training
from vigne.em.schedule import SMALL_CORPUS, sample_chunks
from vigne.em.tallies import Tallies
from vigne.em.translation_model import FERTILITIES, SparseCounts
from vigne.io.corpus.store import Batch
from vigne.runtime.words import FIRST_STEM

STARTS_FROM = {
    "ibm2": "ibm1",
    "hmm": "ibm1",
    "ibm3": "hmm",
    "ibm4": "hmm",
    "word_to_phrase": "hmm",
    "syntactic_hmm": "hmm",
}


class Pass(NamedTuple):
    step: str  # a model, or "viterbi" to count the HMM's best paths
    one_in: int = 1  # of the pairs


# On a small corpus, and on a large one, whose early passes need only a part of it.
PASSES = {
    "ibm1": ([Pass("ibm1")] * 5, [Pass("ibm1", n) for n in (16, 16, 8, 4, 1)]),
    "ibm2": ([Pass("ibm2")] * 5, [Pass("ibm2", n) for n in (4, 4, 2, 1, 1)]),
    "hmm": ([Pass("hmm")] * 5, [Pass("hmm", n) for n in (8, 8, 4, 1, 1)]),
    **{
        name: (
            [Pass("viterbi"), *[Pass(name)] * 3],
            [Pass("viterbi", 4), Pass(name, 4), Pass(name)],
        )
        for name in ("ibm3", "ibm4")
    },
}
LEAST_COUNT = 0.02  # of a pair of words in a large corpus
PASSES_PER_LENGTH = 2  # of phrases; and as many again with the bigram table


@dataclass(frozen=True)
class Counting:
    direction: Direction
    step: str

    def __call__(self, batch: Batch, tallies: Tallies) -> None:
        pair, tally = Pair(self.direction.tables, batch.sentences), Tally(tallies.counters)
        if self.step in ("ibm1", "ibm2"):
            count_posteriors(pair, tally)
        elif self.step == "hmm":
            build_chain(self.direction, batch).count(tally)
        else:
            count_neighbourhoods(pair, tally, climbing=self.step != "viterbi")


def build_chain(direction: Direction, batch: Batch) -> Chain:
    arcs = batch.arcs[direction.side] if batch.arcs else None
    return Chain(Pair(direction.tables, batch.sentences), arcs)


def trained(name: str, starts: Sequence[Direction], training: Training) -> list[Direction]:
    if name not in PASSES:
        return [_with_phrases(name, start, training) for start in starts]
    is_large = training.corpus.cells > SMALL_CORPUS
    if name == "ibm4":
        classes = word_classes(training)
        starts = [start.with_classes(classes) for start in starts]
    if name in ("ibm3", "ibm4"):
        uniform = (np.full(len(s.arrays["floors"]) * FERTILITIES, 1 / FERTILITIES) for s in starts)
        starts = [s.having({"fertility": n}) for s, n in zip(starts, uniform, strict=True)]
        if is_large:  # climbing is far quicker, and with these numbers as accurate
            starts = [
                s.having({"climbs": np.ones(1)}, flattening=0.5, spurious=0.05) for s in starts
            ]
    passes, results = PASSES[name][is_large], []
    for direction in starts:
        for number, (step, one_in) in enumerate(passes):
            chunks = sample_chunks(training.corpus.chunks, one_in, number / len(passes))
            direction = _after(step, direction, training, chunks=chunks)
        results.append(direction)
    return results


def _with_phrases(name: str, direction: Direction, training: Training) -> Direction:
    settings, labels = training.model.weights, SparseCounts.empty()
    if name == "syntactic_hmm":
        weighs = float(settings.single_words == "weighed")
        direction = direction.having({}, unjoined=settings.unjoined, weighs_single_words=weighs)
        [labels] = training.count(partial(_count_labels, direction.side), 1, "labels")
    longest = settings.phrase_length
    for length in range(2, longest + 1):
        lengths = direction.arrays["lengths"].reshape(-1, LONGEST).copy()
        if length == 2:
            lengths = np.ones((len(direction.arrays["floors"]), LONGEST)) * np.eye(LONGEST)[0]
        lengths[:, length - 1 :] = 0.3 ** (length - 1)
        direction = direction.having({"lengths": lengths}, longest=length)
        direction = direction.with_uniform_labels(labels.keys)
        for turn in range(PASSES_PER_LENGTH * (1 + (length == longest))):
            has_bigrams = length == longest and turn >= PASSES_PER_LENGTH - 1
            direction = _after("hmm", direction, training, has_bigrams)
    return direction


def _count_labels(side: int, batch: Batch, tallies: Tallies) -> None:
    labels = np.unique(batch.arcs[side].values[1::3]).astype(np.uint64)
    tallies.counters[0].update(labels, np.ones(len(labels), np.int64))


def _after(
    step: str,
    direction: Direction,
    training: Training,
    bigrams: bool = False,
    chunks: Sequence[range] | None = None,
) -> Direction:
    """Run an E-step and an M-step."""
    direction = replace(direction, model="hmm" if step == "viterbi" else step)
    stage = f"{step} {('reverse', 'forward')[direction.side]}"
    least = [LEAST_COUNT * (training.corpus.cells > SMALL_CORPUS), 0, 0, 0]
    counts = training.count(Counting(direction, step), 4, stage, chunks, least)
    if not bigrams:
        counts[2] = counts[2].empty()
    words = training.model.vocabularies[1 - direction.side].words.decode().split("\n")[:-1]
    return direction.estimated(counts, np.array([0] * FIRST_STEM + list(map(len, words))))
