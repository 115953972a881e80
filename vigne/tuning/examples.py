"""Gold pairs as examples for a classifier of links."""

from collections.abc import Iterator, Sequence

import numpy as np

from vigne.tuning.problem import Loss, Problem
from vigne.tuning.regression import Vector


def examples(
    problem: Problem, pairs: Sequence[int], weights: Vector
) -> Iterator[tuple[Vector, bool]]:
    """Yield each candidate's gains, and whether it is a sure link.

    One that is only possible, or that partial gold does not judge, teaches nothing.

    The gains are those when the search under `weights` takes it, or at the end if it never does.
    The anchored search weighs each link alone, and leaves out those between two anchored words.
    """
    search, columns = problem.search(weights), np.array(problem.columns)
    is_alone, names = problem.moves.weighs_alone, search.link_gains.names
    anchored = [n for n, name in enumerate(names) if is_alone and name.endswith("_anchored")]
    for pair in pairs:
        [(_, taken)] = search.nbest(pair, 1)
        for candidate, link in enumerate(problem.candidates(search, pair)):
            judged, _, is_sure, is_possible = problem.judges[pair].count([link])
            if judged and is_sure == is_possible:
                before = taken[: taken.index(candidate)] if candidate in taken else taken
                gains = search.link_gains.gains([] if is_alone else before, candidate)
                if not is_alone or not gains[anchored].all():
                    yield gains[columns], bool(is_sure)


def with_best_threshold(
    problem: Problem, pairs: Sequence[int], weights: Vector, loss: Loss, shifts: Sequence[float]
) -> Vector:
    """Shift the weight of `link_count` to suit the loss, which a classifier is not trained on."""
    shifted = [weights + shift * np.equal(problem.names, "link_count") for shift in shifts]
    return min(
        shifted, key=lambda tried: float(loss(problem.counts(tried)[list(pairs)].sum(axis=0)))
    )
