"""Fit a preset's weights and calibration to the dev links of several sets together.

Logistic regression learns whether a candidate is a sure link from its gains at the moment when
the search takes it, or at the end if the search never does. That keeps a gain near the link's
log-odds. Then the weight of `link_count` moves to where the AERs' geometric mean is lowest.
Weights are the same for either side, so that it does not matter which language is the source.
"""

import argparse
import math
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from corpora import assemble, is_open, set_names
from numpy.typing import NDArray

from vigne import Aligner, Corpus, Weights
from vigne.aligner import get_model
from vigne.io.corpus.stored import get_stored
from vigne.runtime.workers import Threads
from vigne.tuning.calibration import calibrated
from vigne.tuning.evaluation.gold import GoldSet
from vigne.tuning.evaluation.metrics import Judge
from vigne.tuning.examples import examples
from vigne.tuning.perceptron import perceptron
from vigne.tuning.problem import GoldPairs, Loss, Problem
from vigne.tuning.regression import Vector, regress
from vigne.weights import PRESETS

SMALLER = ("hansards:10000", "hansards:100000")  # as a corpus's size decides its schedule
ROUNDS = 3
RIDGE = 2e-4  # against a loss in which each set counts 1

# The sets have no dictionary, hints or parses, so such features keep the weights that they have.
NOT_FITTED = ("dictionary", "rare_dictionary", "hint_missing")


def dev_problem(data: Path, name: str, weights: Weights) -> Problem:
    with tempfile.TemporaryDirectory() as folder:
        text = assemble(data, name, Path(folder))
        gold = GoldSet.of(text.parts["dev"].gold)
        with Corpus(text.source, text.target) as corpus:
            model = get_model(Aligner.train(corpus, weights=weights))
            batch = gold.read_batch(get_stored(corpus), text.parts["dev"].lines)
            vocabulary = model.describe(get_stored(corpus).words)
    judges = [Judge(pair, False) for pair in gold]
    return Problem(model, GoldPairs(vocabulary, batch, judges, Threads().variant))


def table_of(problem: Problem, weights: Vector) -> tuple[NDArray[np.float64], Vector]:
    gains, labels = zip(*examples(problem, range(len(problem.judges)), weights), strict=True)
    return np.array(gains), np.array(labels, np.float64)


def mirrored_regression(names: list[str], sets: list[tuple[NDArray[np.float64], Vector]]) -> Vector:
    """With one weight for each feature and its mirror image."""
    mirrored = [n.replace("target", "source").replace("many_to_one", "one_to_many") for n in names]
    ties = np.equal.outer(mirrored, sorted(set(mirrored))).astype(np.float64)
    gains = np.concatenate([some for some, _ in sets]) @ ties
    labels = np.concatenate([some for _, some in sets])
    shares = np.concatenate([np.full(len(some), 1 / len(some)) for _, some in sets])
    return ties @ regress(gains, labels, shares, np.zeros(ties.shape[1]), RIDGE)


def error_rates(problems: list[Problem], weights: Vector) -> list[float]:
    return [float(Loss("aer", 0.5)(problem.counts(weights).sum(axis=0))) for problem in problems]


def fit(problems: list[Problem]) -> Weights:
    weights, names = problems[0].start, problems[0].names
    bias, kept = np.equal(names, "link_count"), np.isin(names, NOT_FITTED)
    for _ in range(ROUNDS):
        odds = mirrored_regression(names, [table_of(problem, weights) for problem in problems])
        shifted = [odds + shift * bias for shift in np.arange(-0.3, 0.65, 0.1)]
        weights = min(shifted, key=lambda some: math.prod(error_rates(problems, some)))
    weights = np.where(kept, problems[0].start, weights.round(3))
    return calibrated(problems, problems[0].weights_with(weights))


def median_of_tuned(problems: list[Problem]) -> Weights:
    """For a search that does not add links one by one: the median of each set's own weights, all
    scaled so that the first is 1."""
    found = [
        perceptron(problem, range(len(problem.judges)), Loss("aer", 0.5)) for problem in problems
    ]
    first = problems[0].names.index(next(iter(problems[0].model.weights.features)))
    weights = np.median([vector / abs(vector[first]) for vector in found], axis=0)
    return calibrated(problems, problems[0].weights_with(weights.round(3)))


METHODS: dict[str, Callable[[list[Problem]], Weights]] = {
    "regression": fit,
    "tuning": median_of_tuned,
    "calibration": lambda problems: calibrated(problems, problems[0].model.weights),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument(
        "--sets", nargs="+", metavar="SET", help="default: the open ones; SET:N cuts one"
    )
    parser.add_argument("--preset", default="linear", help="whose features and settings to take")
    parser.add_argument("--method", choices=METHODS, default="regression")
    parser.add_argument("-o", "--output", type=Path, help="default: the preset's own file")
    options = parser.parse_args()
    names = options.sets or [*filter(is_open, set_names(options.data)), *SMALLER]
    problems = [dev_problem(options.data, name, Weights.preset(options.preset)) for name in names]
    weights = METHODS[options.method](problems)
    rates = error_rates(problems, problems[0].to_vector(weights))
    for name, rate in zip([*names, "mean"], [*rates, np.mean(rates)], strict=True):
        print(f"{name:20} dev AER {rate:6.2%}")
    comment = f"# Fitted by training/fit_weights.py to the dev links of:\n# {' '.join(names)}\n"
    (options.output or PRESETS / f"{options.preset}.toml").write_text(comment + str(weights))


if __name__ == "__main__":
    main()
