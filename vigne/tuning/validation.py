"""Tuning that cannot fool itself: every gold pair is held out once."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.errors import VigneError
from vigne.runtime.execution import Progress
from vigne.tuning.problem import Loss, Problem
from vigne.tuning.regression import Vector

FOLDS = 5

Tuner = Callable[[Problem, Sequence[int], Loss], Vector]


class Outcome(NamedTuple):
    weights: Vector
    before: float
    after: float
    held_out: float


def split_folds(pairs: int) -> list[NDArray[np.bool_]]:
    """Return for each fold which pairs are in it."""
    if pairs < FOLDS:
        raise VigneError(f"too few gold pairs to tune on ({pairs}); give {FOLDS} that differ")
    return [np.arange(pairs) % FOLDS == fold for fold in range(FOLDS)]


def cross_validate(tuner: Tuner, problem: Problem, loss: Loss, progress: Progress) -> Outcome:
    """Tune once without each fold, and average the weights, which evens out their chance part.

    The starting weights stay unless the folds did better on the pairs that they had not seen.
    """
    pairs = np.arange(len(problem.judges))
    tuned, held_out_counts = [], []
    with progress("tuning", FOLDS) as advance:
        for unseen in split_folds(len(pairs)):
            tuned.append(tuner(problem, pairs[~unseen].tolist(), loss))
            held_out_counts.append(problem.counts(tuned[-1])[unseen].sum(axis=0))
            advance(1)
    weights = np.mean(tuned, axis=0)
    before = float(loss(problem.counts(problem.start).sum(axis=0)))
    after = float(loss(problem.counts(weights).sum(axis=0)))
    held_out = float(loss(np.sum(held_out_counts, axis=0)))
    if max(held_out, after) >= before:
        return Outcome(problem.start, before, before, held_out)
    return Outcome(weights, before, after, held_out)
