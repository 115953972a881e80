"""Logistic regression, which makes a sum of features a log-odds."""

import numpy as np
from numpy.typing import NDArray

from vigne.io.links.probabilities import to_probabilities

Vector = NDArray[np.float64]

MOST_STEPS = 30


def regress(
    features: NDArray[np.float64],
    labels: Vector,
    shares: Vector | float,
    prior: Vector,
    ridge: Vector | float,
) -> Vector:
    """Return the weights with the lowest sum of shares * log loss + ridge / 2 * (weights -
    prior)^2.

    `features` has a row per example. It is Newton's method, with steps halved until they help.
    """

    def cost(weights: Vector) -> float:
        losses = np.logaddexp(0, (1 - 2 * labels) * (features @ weights))
        return float(np.sum(shares * losses) + np.sum(ridge * (weights - prior) ** 2) / 2)

    weights, lowest = prior, cost(prior)
    for _ in range(MOST_STEPS):
        chances = to_probabilities(features @ weights, 1, 0)
        gradient = features.T @ (shares * (chances - labels)) + ridge * (weights - prior)
        curvature = (features.T * (shares * chances * (1 - chances))) @ features
        step = np.linalg.solve(curvature + np.diag(ridge * np.ones(len(prior))), gradient)
        if step @ gradient < 1e-9 * lowest:
            break
        while (tried := cost(weights - step)) > lowest:
            step /= 2
        weights, lowest = weights - step, tried
    return weights
