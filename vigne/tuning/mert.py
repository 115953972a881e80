"""Minimum error rate training (Och 2003), with a penalty on moving far from the start.

Distance is measured by how much a change of weights changes the scores of rival alignments,
relative to the starting weights. So it depends on the scale of no feature, and features that
nearly repeat each other cannot be played against each other for free.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.tuning._envelope import upper_envelopes
from vigne.tuning.problem import Hypotheses, Loss, Pool, Problem
from vigne.tuning.regression import Vector

LIST_SIZE = 50
MOST_ROUNDS = 4  # of decoding
MOST_SWEEPS = 3  # over the directions, in a round
PENALTY = 15  # a change as large as the starting weights costs as much as so many wrong links
TEMPERATURES = (1.0, 0.3)  # of the smoothed loss, relative to the usual gap between rivals


def mert(problem: Problem, pairs: Sequence[int], loss: Loss) -> Vector:
    """Return the weights that do best on `pairs`."""
    pool, weights = Pool(problem, pairs), problem.start
    for _ in range(MOST_ROUNDS):
        if not pool.extend(weights, LIST_SIZE):
            break
        weights = _descend(pool.hypotheses(), problem.start, weights, loss)
    return weights


def line_search(
    hypotheses: Hypotheses, weights: Vector, direction: Vector, loss: Loss
) -> tuple[Vector, Vector]:
    """Return the loss at weights + step * direction, which is constant between a few steps.

    Returns those steps in order, and the losses before, between and after them.
    """
    offsets, values, counts = hypotheses
    # Rounding errors must not tell apart lines that are parallel.
    slopes = np.round(values @ direction, 9)
    winners, starts = upper_envelopes(offsets, values @ weights, slopes)
    changes = np.flatnonzero(starts > -np.inf)
    changes = changes[np.argsort(starts[changes], kind="stable")]
    leftmost = counts[winners[starts == -np.inf]].sum(axis=0, keepdims=True)
    differences = counts[winners[changes]] - counts[winners[changes - 1]]
    totals = np.concatenate([leftmost, differences]).cumsum(axis=0)
    steps = starts[changes]
    is_wide = np.diff(steps, append=np.inf) > 1e-9
    return steps[is_wide], loss(totals[np.concatenate([[True], is_wide])])


def _descend(hypotheses: Hypotheses, start: Vector, weights: Vector, loss: Loss) -> Vector:
    metric = hypotheses.values.T @ hypotheses.values / len(hypotheses.values)
    size = start @ metric @ start or 1.0
    links = hypotheses.counts[hypotheses.offsets[:-1], 1].sum()
    penalty = metric / size * PENALTY / max(links, 1)
    lowest = np.inf
    for _ in range(MOST_SWEEPS):
        before = lowest
        for direction in _directions(hypotheses, metric, weights, loss):
            edges, losses = line_search(hypotheses, weights, direction, loss)
            if not len(edges):
                continue
            steps = np.concatenate([edges[:1] - 1, (edges[:-1] + edges[1:]) / 2, edges[-1:] + 1])
            steps[np.searchsorted(edges, 0)] = 0
            moved = weights - start
            costs = losses + moved @ penalty @ moved
            costs += steps * (2 * moved + np.outer(steps, direction)).dot(penalty @ direction)
            if costs.min() < lowest - 1e-9:
                lowest, weights = costs.min(), weights + steps[costs.argmin()] * direction
        if lowest == before:
            break
    return weights


def _directions(
    hypotheses: Hypotheses, metric: NDArray[np.float64], weights: Vector, loss: Loss
) -> Iterator[Vector]:
    """Downhill on a smoothed loss (Galley et al. 2013), and then each feature's own."""
    scales = np.sqrt(np.diag(metric))
    used = scales > 1e-4
    inverse = np.linalg.pinv(metric + 0.05 * np.diag(scales**2), 1e-10) * np.outer(used, used)
    gap = np.sqrt(weights @ metric @ weights) or 1.0
    for temperature in TEMPERATURES:
        direction = -inverse @ _gradient(hypotheses, weights / (temperature * gap), loss)
        if (length := direction @ metric @ direction) > 0:
            yield direction / np.sqrt(length)
    yield from np.eye(len(scales))[used] / scales[used, None]


def _gradient(hypotheses: Hypotheses, weights: Vector, loss: Loss) -> Vector:
    """Return the gradient of the loss of the expected counts, where probabilities go as
    exp(score)."""
    offsets, values, counts = hypotheses

    def by_pair(function: np.ufunc, items: Vector) -> Vector:
        return np.repeat(function.reduceat(items, offsets[:-1]), np.diff(offsets))

    scores = values @ weights
    shares = np.exp(scores - by_pair(np.maximum, scores))
    shares /= by_pair(np.add, shares)
    expected = shares @ counts
    costs = counts @ (loss(expected + np.eye(4)) - loss(expected))
    gradient: Vector = (shares * (costs - by_pair(np.add, shares * costs))) @ values
    return gradient
