"""The averaged perceptron (Collins 2002), with the falling rates of Moore (2005).

Each feature's step is in units of its own usual error, so that one rate suits them all.
"""

from collections.abc import Sequence

import numpy as np

from vigne._core import Search
from vigne.tuning.problem import Loss, Problem
from vigne.tuning.regression import Vector

RATES = (1.0, 0.3, 0.1, 0.03, 0.01, 0.003)  # relative to the starting weights' effect
MOST_PASSES = 12  # at one rate
PATIENCE = 2  # passes without a better average, after which the rate falls
LIST_SIZE = 200


def perceptron(problem: Problem, pairs: Sequence[int], loss: Loss) -> Vector:
    """Run the averaged perceptron, and return the pass's average that does best on `pairs`."""

    def compute_loss(weights: Vector) -> float:
        return float(loss(problem.counts(weights)[list(pairs)].sum(axis=0)))

    errors = np.array([_error(problem, problem.start, pair, loss) for pair in pairs])
    spreads = np.sqrt(np.mean(errors**2, axis=0))
    units = np.where(spreads > 1e-4, spreads, np.inf) ** -2
    size = np.linalg.norm(problem.start * spreads) or 1.0
    units *= size / np.sqrt(int(np.count_nonzero(units)) or 1)
    best, lowest, random = problem.start, compute_loss(problem.start), np.random.default_rng(0)
    for rate in RATES:
        weights, in_vain = best, 0
        for _ in range(MOST_PASSES):
            total = np.zeros(len(weights))
            for pair in random.permutation(pairs).tolist():
                weights = weights + rate * units * _error(problem, weights, pair, loss)
                total += weights
            in_vain += 1
            if (pass_loss := compute_loss(total / len(pairs))) < lowest:
                best, lowest, in_vain = total / len(pairs), pass_loss, 0
            if in_vain == PATIENCE:
                break
    return best


def _error(problem: Problem, weights: Vector, pair: int, loss: Loss) -> Vector:
    """Return h(what the search should have found) - h(what it found)."""
    search = problem.search(weights)
    predicted, wanted = _oracle(problem, search, pair, loss)
    if set(predicted) == set(wanted):
        return np.zeros(len(weights))
    error: Vector = (search.link_gains.values(wanted) - search.link_gains.values(predicted))[
        problem.columns
    ]
    return error


def _oracle(problem: Problem, search: Search, pair: int, loss: Loss) -> tuple[list[int], list[int]]:
    """Return the best alignment, and the gold one as far as the candidates reach.

    Links that the gold allows or does not judge stay as they were. Where the moves or the features
    rule that out, it is the alignment with the lowest loss of those that the search met (Fossum et
    al. 2008).
    """
    judge = problem.judges[pair]
    [(_, predicted)] = search.nbest(pair, 1)
    cells = problem.candidates(search, pair)
    if not problem.moves.prunes_union:
        verdicts = (judge.count([cell]) for cell in cells)
        wanted = [
            link
            for link, (judged, _, is_sure, is_possible) in enumerate(verdicts)
            if is_sure or (judged == is_possible and link in predicted)
        ]
        if search.link_gains.allows(wanted):
            return predicted, wanted
    met = [links for _, links in search.nbest(pair, LIST_SIZE)]
    losses = loss(np.array([judge.count(cells[link] for link in links) for links in met]))
    return predicted, met[int(np.argmin(losses))]
