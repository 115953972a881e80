"""Fit the default weights to the dev links of several sets together.

Logistic regression learns whether a candidate is a sure link from its gains at the moment when
the search takes it, or at the end if the search never does. That keeps a gain near the link's
log-odds. Then the weight of `link_count` moves to where the mean AER is lowest. Weights are the
same for either side, so that it does not matter which language is the source.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from corpora import assemble, set_names
from numpy.typing import NDArray

from vigne import Aligner, Corpus, Weights
from vigne._gain import FEATURES
from vigne.evaluation import GoldSet
from vigne.features import DEFAULTS
from vigne.metrics import Judge
from vigne.tuning.problem import Loss, Problem, Vector
from vigne.workers import Threads

ROUNDS = 3
RIDGE = 2e-4  # against a loss in which each set counts 1
START = {"link_count": -2.0, "source_posterior": 2.5, "target_posterior": 2.5}

# The sets have no dictionary and no hints, so these keep the weights that they have.
NOT_FITTED = ("dictionary", "rare_dictionary", "hint", "hint_missing")
FITTED = [name for name in FEATURES if not name.startswith(NOT_FITTED)]


def dev_problem(data: Path, name: str) -> Problem:
    with tempfile.TemporaryDirectory() as folder:
        text = assemble(data, name, Path(folder))
        gold = GoldSet.of(text.parts["dev"].gold)
        with Corpus(text.source, text.target) as corpus:
            start = Weights({name: START.get(name, 0.0) for name in FITTED})
            model = Aligner.train(corpus).using(weights=start)._model
            batch = gold.batch_of(corpus, text.parts["dev"].lines)
            words = model.describe(corpus._words)
    return Problem(model, words, batch, [Judge(pair, False) for pair in gold], Threads().variant)


def examples(problem: Problem, weights: Vector) -> tuple[NDArray[np.float64], Vector]:
    """Each candidate's gains and label. A link that is only possible teaches nothing."""
    search, gains, labels = problem.search(weights), [], []
    for pair, judge in enumerate(problem.judges):
        [(_, taken)] = search.nbest(pair, 1)
        for candidate, link in enumerate(search.scorer.select(pair)):
            _, _, is_sure, is_possible = judge.count([link])
            if is_sure == is_possible:
                before = taken[: taken.index(candidate)] if candidate in taken else taken
                gains.append(search.scorer.gains(before, candidate)[problem.columns])
                labels.append(is_sure)
    return np.array(gains), np.array(labels, np.float64)


def regress(sets: list[tuple[NDArray[np.float64], Vector]]) -> Vector:
    """Newton's method, with one weight for each feature and its mirror image."""
    mirrored = [
        name.replace("target_", "source_").replace("many_to_one", "one_to_many") for name in FITTED
    ]
    ties = np.equal.outer(mirrored, sorted(set(mirrored))).astype(np.float64)
    gains = np.concatenate([some for some, _ in sets]) @ ties
    labels = np.concatenate([some for _, some in sets])
    shares = np.concatenate([np.full(len(some), 1 / len(some)) for _, some in sets])
    tied = np.zeros(ties.shape[1])
    for _ in range(12):
        chances = 1 / (1 + np.exp(-gains @ tied))
        gradient = gains.T @ (shares * (chances - labels)) + RIDGE * tied
        curvature = (gains.T * shares * chances * (1 - chances)) @ gains
        tied -= np.linalg.solve(curvature + RIDGE * np.eye(len(tied)), gradient)
    return ties @ tied


def error_rates(problems: list[Problem], weights: Vector) -> list[float]:
    return [float(Loss("aer", 0.5)(problem.counts(weights).sum(axis=0))) for problem in problems]


def fit(problems: list[Problem]) -> Vector:
    weights = problems[0].start
    bias = np.array([name == "link_count" for name in FITTED])
    for _ in range(ROUNDS):
        odds = regress([examples(problem, weights) for problem in problems])
        shifted = [odds + shift * bias for shift in np.arange(-0.2, 0.65, 0.1)]
        weights = min(shifted, key=lambda some: sum(error_rates(problems, some)))
    return weights.round(3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--sets", nargs="+", metavar="SET", help="default: all; SET:N cuts one")
    parser.add_argument("-o", "--output", default=DEFAULTS, help="default: the package's own file")
    options = parser.parse_args()
    names = options.sets or set_names(options.data)
    problems = [dev_problem(options.data, name) for name in names]
    weights, old = fit(problems), Weights.default()
    for name, rate in zip(names, error_rates(problems, weights), strict=True):
        print(f"{name:20} dev AER {rate:6.2%}")
    features = dict(zip(FITTED, weights.tolist(), strict=True))
    features |= {name: old.features[name] for name in NOT_FITTED}
    comment = f"# Fitted by benchmarks/fit_weights.py to the dev links of:\n# {' '.join(names)}\n"
    Path(options.output).write_text(comment + str(replace(old, features=features)))


if __name__ == "__main__":
    main()
