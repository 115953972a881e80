"""Teaching a model its user's gold: the tables count its links, and the scorer its conventions.

Whatever the scorer learns from must look as new text will. So the gold is cut into folds, and a
fold's inputs come from tables that have counted only the other folds. The network is fitted
once without each fold, and the linear weights learn from its answers for the unseen pairs. The
tuned model has the counts of all folds, and the mean of their networks.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from vigne.decode.scorer.network import (
    CELL_INPUTS,
    MLP,
    WINDOW,
    WORD_INPUTS,
    Floats,
    Network,
    parse_network,
)
from vigne.em.observed import add_link_counts
from vigne.em.translation_model import TranslationModel
from vigne.io.links.alignment import to_link_rows
from vigne.model import LinearModel
from vigne.runtime.execution import Execution
from vigne.tuning.calibration import calibrated
from vigne.tuning.completion import by_tokens, filled
from vigne.tuning.descent import (
    Schedule,
    average_networks,
    first_inputs,
    fitted,
)
from vigne.tuning.problem import GoldPairs, Loss, Problem
from vigne.tuning.regression import Vector, regress
from vigne.tuning.scorer_examples import Examples
from vigne.tuning.validation import FOLDS, split_folds

Item = TypeVar("Item")
Result = TypeVar("Result")

WORTH = 4  # a gold link counts as so many of the corpus
FEWEST_UNITS = 64  # One convention can be learnt in more detail than all have in common.
VECTOR_WIDTH = 8
FEWEST_OCCURRENCES, MOST_WORDS = 3, 2000  # for a vector of a word's own
RIDGE = 20.0  # against moving the linear weights, in examples
SHIFTS = (0.0, 0.2, 0.4, -0.2, 0.7, -0.5, 1.0, -1.0, 1.5, -1.5, 2.2, -2.2)
PASSES, RATE, DECAY, VECTOR_RATE, VECTOR_DECAY, BATCH = 6, 4e-3, 0.3, 3e-2, 0.1, 256


def network(
    model: LinearModel, gold: GoldPairs, loss: Loss, execution: Execution
) -> tuple[LinearModel, float]:
    """The tuned model, and the loss of such a one on pairs that it has not seen."""
    known = by_tokens(gold, model)
    whole = filled(known, model)
    folds = [_Fold(model, known, whole, unseen) for unseen in split_folds(len(gold.judges))]
    with execution.progress("tuning", 3 * FOLDS) as advance:

        def each(job: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
            results = []
            for result in execution.pool.map(job, items):
                results.append(result)
                advance(1)
            return results

        parts = each(_Fold.examples, folds)
        examples = Examples.join(parts)
        fold_of = np.repeat(np.arange(FOLDS), [len(part.verdicts) for part in parts])
        shares = [examples.shares * (fold_of != fold) for fold in range(FOLDS)]
        if not all(map(np.any, shares)):
            return model, np.inf
        start = prepare_network(parse_network(model.weights.network), examples)
        networks = each(partial(fit_network, start, examples, examples.labels), shares)
        problems = each(lambda fold: folds[fold].problem(networks[fold]), range(FOLDS))
    vector = _linear_weights(problems, loss)
    counts = [
        unseen.counts(unseen.best_links(problem.search(vector)))
        for unseen, problem in zip(
            (gold.only(fold.unseen) for fold in folds), problems, strict=True
        )
    ]
    held_out = float(loss(np.sum(counts, axis=0)))
    weights = calibrated(problems, problems[0].weights_with(vector))
    mean = start._replace(
        first=average_networks([one.first for one in networks]),
        vectors=np.mean([one.vectors for one in networks], axis=0),
    )
    weights = replace(weights, network=mean.text())
    return replace(
        model, translation_model=_having_counted(model, known), weights=weights
    ), held_out


@dataclass
class _Fold:
    model: LinearModel
    known: GoldPairs  # for the tables
    whole: GoldPairs  # for the scorer
    unseen: NDArray[np.bool_]

    def examples(self) -> Examples:
        self.model = replace(
            self.model, translation_model=_having_counted(self.model, self.known.only(~self.unseen))
        )
        return Examples.of(self.model, self.whole.only(self.unseen))

    def problem(self, scorer: Network) -> Problem:
        model = replace(self.model, weights=replace(self.model.weights, network=scorer.text()))
        return Problem(model, self.whole.only(self.unseen))


def _having_counted(model: LinearModel, gold: GoldPairs) -> TranslationModel:
    batch, links = gold.batch, to_link_rows(judge.sure for judge in gold.judges)
    is_whole = not any(judge.is_partial for judge in gold.judges)
    return add_link_counts(
        model.translation_model, gold.vocabulary.described, batch.sentences, links, WORTH, is_whole
    )


def prepare_network(start: Network, examples: Examples) -> Network:
    """Return the network's first round, with room to learn the examples' words and conventions."""
    return _with_vectors(_widen(start), examples)


def _with_vectors(start: Network, examples: Examples) -> Network:
    """The same function, with a vector for each word that is frequent in the gold."""
    words, counts = np.unique(examples.identities[examples.identities > 0], return_counts=True)
    order = np.argsort(-counts, kind="stable")[:MOST_WORDS]
    new = np.setdiff1d(words[order[counts[order] >= FEWEST_OCCURRENCES]], start.words)
    width, weights = start.vectors.shape[1] or VECTOR_WIDTH, start.first.weights
    if not start.vectors.shape[1]:
        ends = CELL_INPUTS + start.extra + WORD_INPUTS * np.arange(1, 2 * WINDOW + 1)
        random = np.random.default_rng(0).standard_normal((len(ends) * width, weights.shape[1]))
        weights = np.insert(weights, np.repeat(ends, width), 0.1 * random, axis=0)
    vectors = np.zeros((len(start.words) + len(new), width), np.float32)
    vectors[: len(start.words), : start.vectors.shape[1]] = start.vectors
    first = start.first._replace(weights=weights)
    return start._replace(first=first, words=np.append(start.words, new), vectors=vectors)


def _widen(start: Network) -> Network:
    """Return one round with at least FEWEST_UNITS. The new units have no say until they learn."""
    weights, biases, outputs, offset = start.first
    copied = np.arange(max(FEWEST_UNITS - len(biases), 0)) % len(biases)
    first = MLP(
        np.hstack([weights, -weights[:, copied]]),  # A new unit is active where its model is not.
        np.append(biases, -biases[copied]),
        np.pad(outputs, (0, len(copied))),
        offset,
    )
    return start._replace(first=first, second=None)


def fit_network(start: Network, examples: Examples, labels: Floats, shares: Floats) -> Network:
    """Return the network fitted to the examples that have a share."""
    steps = int(PASSES * np.count_nonzero(shares) / BATCH) + 1
    schedule = Schedule(steps, BATCH, RATE, DECAY, VECTOR_RATE, VECTOR_DECAY)
    inputs = first_inputs(examples, start.words, start.vectors)
    first = fitted(start.first, inputs, labels, shares, schedule)
    return start._replace(first=first, vectors=inputs.vectors[:-1])


def _linear_weights(problems: Sequence[Problem], loss: Loss) -> Vector:
    """Those of the link features in use, such as hints, by regression. Then the threshold."""
    start, names = problems[0].start, problems[0].names
    bias = np.equal(names, "link_count")
    used = problems[0].is_in_use | bias
    tables, verdicts = zip(*(problem.link_table(used) for problem in problems), strict=True)
    judged, sure, possible = np.concatenate(verdicts).T
    vector = start.copy()
    vector[used] = regress(
        np.concatenate(tables), sure.astype(float), judged * (sure == possible), start[used], RIDGE
    )
    return min(
        (vector + shift * bias for shift in SHIFTS),
        key=lambda shifted: _compute_loss(shifted, problems, loss),
    )


def _compute_loss(vector: Vector, problems: Sequence[Problem], loss: Loss) -> float:
    return float(loss(np.vstack([problem.counts(vector) for problem in problems]).sum(axis=0)))
