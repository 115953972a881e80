"""How far a corpus's score would move on another sample of pairs (Koehn 2004).

`counts` has a row for each pair. A measure is the name of a field of Evaluation, for a Judge's
counts and an alpha of 0.5, or a function from sums of counts, along the last axis, to scores.
"""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vigne.tuning.evaluation.metrics import Evaluation, rates

Measure = Callable[[NDArray[Any]], NDArray[np.float64]]

SAMPLES = 10_000
TAILS = 0.025, 0.975
DRAWS_AT_ONCE = 1 << 20


class Interval(NamedTuple):
    """A score, and the range of the middle 95% of the samples."""

    value: float
    low: float
    high: float


class Difference(NamedTuple):
    """An interval for one score minus another. `p` is two-sided."""

    value: float
    low: float
    high: float
    p: float


def named(name: str, alpha: float = 0.5) -> Measure:
    index = [field.name for field in fields(Evaluation)].index(name)
    return lambda sums: rates(sums, alpha)[index]


def interval(counts: ArrayLike, measure: str | Measure, *, seed: int = 0) -> Interval:
    rate = named(measure) if isinstance(measure, str) else measure
    return spread(rate(resampled(counts, seed)))


def compare(
    counts: ArrayLike, other_counts: ArrayLike, measure: str | Measure, *, seed: int = 0
) -> Difference:
    """Return the first score minus the other, both on the same samples of pairs."""
    rate = named(measure) if isinstance(measure, str) else measure
    ours, theirs = np.split(resampled(np.hstack([counts, other_counts]), seed), 2, axis=1)
    return difference(rate(ours), rate(theirs))


def resampled(counts: ArrayLike, seed: int = 0) -> NDArray[np.float64]:
    """Return the sums of the whole corpus, then those of each sample.

    Equally many pairs are sampled alike.
    """
    table = np.asarray(counts, np.float64)
    size, random = len(table), np.random.default_rng(seed)
    sums, step = [table.sum(axis=0, keepdims=True)], max(DRAWS_AT_ONCE // size, 1)
    for start in range(0, SAMPLES, step):
        drawn = random.integers(size, size=(min(step, SAMPLES - start), size))
        drawn += size * np.arange(len(drawn))[:, None]
        sums.append(np.bincount(drawn.ravel(), minlength=drawn.size).reshape(-1, size) @ table)
    return np.concatenate(sums)


def spread(scores: NDArray[np.float64]) -> Interval:
    """Return the interval of the scores of what `resampled` returns."""
    return Interval(float(scores[0]), *np.quantile(scores[1:], TAILS).tolist())


def difference(scores: NDArray[np.float64], others: NDArray[np.float64]) -> Difference:
    gaps = scores - others
    fewer = min(np.count_nonzero(gaps[1:] <= 0), np.count_nonzero(gaps[1:] >= 0))
    return Difference(*spread(gaps), min(2 * (int(fewer) + 1) / len(gaps), 1.0))
