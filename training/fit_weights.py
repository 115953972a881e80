"""Fit a preset's weights and calibration to the dev links of several sets together.

Logistic regression learns whether a candidate is a sure link from its gains at the moment when
the search takes it, or at the end if the search never does. That keeps a gain near the link's
log-odds. Then the weight of `link_count` moves to where the AERs' geometric mean is lowest.
Weights are the same for either side, so that it does not matter which language is the source.
Presets with another search are tuned by the perceptron, and some only get their calibration.
"""

import argparse
import math
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from corpora import assemble, is_open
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

SMALL_SETS = ("cdt-daes", "cdt-dait", "encs:2000")
# Hansards comes in three sizes, as a corpus's size decides its schedule.
GENERAL_SETS = (
    *("alibi-fren", "cdt-daen", "cdt-daes", "cdt-dait", "encs", "encs:2000", "ges-ensv"),
    *("hansards", "hansards:10000", "hansards:100000", "kftt:20000", "roen", "roen:2000"),
)
MOST_PAIRS = 500  # of a set's dev pairs
ROUNDS = 3
RIDGE = 2e-4  # against a loss in which each set counts 1

# The sets have no dictionary, hints or parses, so such features keep the weights that they have.
NOT_FITTED = ("dictionary", "rare_dictionary", "hint_missing")


def dev_problem(data: Path, name: str, weights: Weights, most_pairs: int = MOST_PAIRS) -> Problem:
    with tempfile.TemporaryDirectory() as folder:
        text = assemble(data, name, Path(folder))
        gold = GoldSet.of(text.parts["dev"].gold)
        with Corpus(text.source, text.target) as corpus:
            model = get_model(Aligner.train(corpus, weights=weights))
            batch = gold.read_batch(get_stored(corpus), text.parts["dev"].lines)
            vocabulary = model.describe(get_stored(corpus).words)
    judges = [Judge(pair, False) for pair in gold]
    is_used = np.arange(len(judges)) % math.ceil(len(judges) / most_pairs) == 0
    return Problem(model, GoldPairs(vocabulary, batch, judges, Threads().variant).only(is_used))


def table_of(problem: Problem, weights: Vector) -> tuple[NDArray[np.float64], Vector]:
    gains, labels = zip(*examples(problem, range(len(problem.judges)), weights), strict=True)
    return np.array(gains), np.array(labels, np.float64)


def mirrored_regression(names: list[str], sets: list[tuple[NDArray[np.float64], Vector]]) -> Vector:
    """With one weight for each feature and its mirror image."""
    mirrored = [n.replace("target", "source").replace("many_to_one", "one_to_many") for n in names]
    ties = np.equal.outer(mirrored, sorted(set(mirrored))).astype(np.float64)
    gains = np.concatenate([table for table, _ in sets]) @ ties
    labels = np.concatenate([column for _, column in sets])
    shares = np.concatenate([np.full(len(column), 1 / len(column)) for _, column in sets])
    return ties @ regress(gains, labels, shares, np.zeros(ties.shape[1]), RIDGE)


def error_rates(problems: list[Problem], weights: Vector) -> list[float]:
    return [float(Loss("aer", 0.5)(problem.counts(weights).sum(axis=0))) for problem in problems]


def fit(problems: list[Problem]) -> Weights:
    weights, names = problems[0].start, problems[0].names
    bias, kept = np.equal(names, "link_count"), np.isin(names, NOT_FITTED)
    for _ in range(ROUNDS):
        odds = mirrored_regression(names, [table_of(problem, weights) for problem in problems])
        shifted = [odds + shift * bias for shift in np.arange(-0.3, 0.65, 0.1)]
        weights = min(shifted, key=lambda vector: math.prod(error_rates(problems, vector)))
    weights = np.where(kept, problems[0].start, weights.round(3))
    return calibrated(problems, problems[0].weights_with(weights))


def median_of_tuned(problems: list[Problem]) -> Weights:
    """For a search that does not add links one by one: the median of each set's own weights, all
    scaled so that the first is 1."""
    first = problems[0].names.index(next(iter(problems[0].model.weights.features)))
    # The perceptron may keep its start, so only the signs are left of an earlier fit.
    weights = np.sign(problems[0].start)
    for _ in range(2):
        for problem in problems:
            problem.start = weights
        tuned = [perceptron(one, range(len(one.judges)), Loss("aer", 0.5)) for one in problems]
        weights = np.median([vector / abs(vector[first]) for vector in tuned], axis=0)
    return calibrated(problems, problems[0].weights_with(weights.round(3)))


def calibrate(problems: list[Problem]) -> Weights:
    return calibrated(problems, problems[0].model.weights)


# How each preset is fitted, and to which sets.
RECIPES: dict[str, tuple[Callable[[list[Problem]], Weights], Sequence[str]]] = {
    **dict.fromkeys(["fast", "linear"], (fit, GENERAL_SETS)),
    "liu2010": (fit, (*SMALL_SETS, "cdt-daen", "hansards:10000", "roen:2000")),
    **dict.fromkeys(["llr", "clp"], (median_of_tuned, ("cdt-daes", "hansards:10000", "roen"))),
    **dict.fromkeys(
        ["ibm1", "ibm2", "hmm", "ibm3", "ibm4", "word-to-phrase", "anchored"],
        (calibrate, SMALL_SETS),
    ),
}


def write_preset(path: Path, weights: Weights, origin: str, names: Sequence[str]) -> None:
    """Write a weights file whose header says what made it, and from which sets."""
    if path.parent == PRESETS and (closed := [name for name in names if not is_open(name)]):
        raise SystemExit(f"{closed[0]} forbids commercial use; leave it out, or write elsewhere")
    path.write_text(f"# {origin} to the dev links of:\n# {' '.join(names)}\n{weights}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, metavar="DIR")
    add("--sets", nargs="+", metavar="SET", help="default: the preset's own; SET:N cuts one")
    add("--preset", choices=RECIPES, default="linear")
    add("-o", "--output", type=Path, help="default: the preset's own file")
    options = parser.parse_args()
    method, names = RECIPES[options.preset]
    names = options.sets or names
    problems = [dev_problem(options.data, name, Weights.preset(options.preset)) for name in names]
    weights = method(problems)
    rates = error_rates(problems, problems[0].to_vector(weights))
    for name, rate in zip([*names, "mean"], [*rates, np.mean(rates)], strict=True):
        print(f"{name:20} dev AER {rate:6.2%}")
    origin = "Only the calibration is fitted," if method is calibrate else "Fitted"
    origin += " by training/fit_weights.py"
    write_preset(options.output or PRESETS / f"{options.preset}.toml", weights, origin, names)
    if options.preset == "word-to-phrase" and not options.output:
        # The sets have no parses, without which syntactic-hmm is this very model.
        same = replace(Weights.preset("syntactic-hmm"), scale=weights.scale, shift=weights.shift)
        write_preset(PRESETS / "syntactic-hmm.toml", same, origin, names)


if __name__ == "__main__":
    main()
