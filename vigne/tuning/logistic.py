"""Logistic regression on the states of the search, and then the best threshold for the loss.

It learns from every candidate link, not just from the best alignments, so it needs less gold than
MERT does, and can fit a weight for each frequent word.
"""

from collections.abc import Sequence

import numpy as np

from vigne.tuning.examples import examples, with_best_threshold
from vigne.tuning.problem import Loss, Problem
from vigne.tuning.regression import Vector, regress

ROUNDS = 2  # of searching
RIDGE = 6.0  # against moving from the starting weights, in examples
WORD_RIDGE = 1.5
SHIFTS = (0.0, 0.2, 0.4, 0.6, -0.2, -0.5, 1.0, -1.0, 1.5, -1.5, 2.0, -2.0)


def logistic(problem: Problem, pairs: Sequence[int], loss: Loss) -> Vector:
    start = problem.start * (problem.model.weights.scale or 1)  # which makes gains log-odds
    ridges, weights = np.array([WORD_RIDGE if ":" in n else RIDGE for n in problem.names]), start
    for _ in range(ROUNDS):
        if not (labelled := list(examples(problem, pairs, weights))):
            break
        gains, labels = (np.array(column, np.float64) for column in zip(*labelled, strict=True))
        used, weights = gains.any(axis=0), start.copy()
        weights[used] = regress(gains[:, used], labels, 1.0, start[used], ridges[used])
        weights = with_best_threshold(problem, pairs, weights, loss, SHIFTS)
    return weights
