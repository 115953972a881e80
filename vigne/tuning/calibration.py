"""From gains to probabilities that mean what they say. A possible link counts as right."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vigne.tuning.problem import Problem
from vigne.tuning.regression import Vector, regress
from vigne.weights import LARGEST_WEIGHT, Weights


def calibrated(problems: Sequence[Problem], weights: Weights) -> Weights:
    """Return `weights` with the scale and shift that fit the gold best.

    Each problem counts alike.
    """
    examples = [_examples(problem, weights) for problem in problems]
    gains, labels = (np.concatenate(column) for column in zip(*examples, strict=True))
    if not len(gains):
        return weights
    shares = np.concatenate(
        [np.full(len(one), len(gains) / max(len(one), 1)) for one, _ in examples]
    )
    unit = np.median(np.abs(gains)) or 1.0  # so that the weights' scale changes nothing
    features = np.column_stack([gains / unit, np.ones(len(gains))])
    slope, shift = regress(features, labels, shares, np.array([1.0, 0.0]), 1.0)
    scale = np.clip(slope / unit, 0, LARGEST_WEIGHT)
    return replace(weights, scale=float(f"{scale:.4g}"), shift=round(shift, 3))


def _examples(problem: Problem, weights: Weights) -> tuple[Vector, Vector]:
    """Return the gain of each candidate that the gold judges, and whether it is right."""
    cells, gains, _ = problem.search(problem.to_vector(weights)).weigh()
    judged, _, is_right = problem.gold.verdicts(cells).T
    usable = (judged > 0) & np.isfinite(gains)
    return gains[usable].astype(np.float64), is_right[usable].astype(np.float64)
