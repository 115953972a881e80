"""Expected counts, and the probabilities that follow from them: the M-step."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vigne.em._posteriors import SHAPES
from vigne.em._table import TranslationTable
from vigne.em.languages import LanguagePair
from vigne.runtime._counter import COUNT_UNIT
from vigne.runtime.caching import once
from vigne.runtime.words import Stems
from vigne.runtime.workers import Threads

NEAR_JUMPS = SHAPES["near_jumps"]
DIAGONAL_BUCKETS = SHAPES["diagonal_buckets"]
FERTILITIES = SHAPES["fertilities"]

EMPTY_PROBABILITY = 0.15
SMOOTHING = 3e-4  # added to the count of every pair of stems ...
MOST_SMOOTHING = 4.0  # ... unless that gives one stem more than this in all
LEAST_FAR_JUMPS = 0.1


class SparseCounts(NamedTuple):
    """Counts by key, where a key is row << 32 | column."""

    keys: NDArray[np.uint64]
    counts: NDArray[np.int64]

    @classmethod
    def empty(cls) -> "SparseCounts":
        return cls(np.empty(0, np.uint64), np.empty(0, np.int64))

    def sorted(self) -> "SparseCounts":
        order = np.argsort(self.keys)
        return SparseCounts(self.keys[order], self.counts[order])

    @property
    def rows(self) -> NDArray[np.intp]:
        return (self.keys >> np.uint64(32)).astype(np.intp)

    @property
    def columns(self) -> NDArray[np.intp]:
        return self.keys.astype(np.uint32).astype(np.intp)


def pair_keys(rows: ArrayLike, columns: ArrayLike) -> NDArray[np.uint64]:
    return np.asarray(np.asarray(rows, np.uint64) << np.uint64(32) | np.asarray(columns, np.uint64))


class Counts(NamedTuple):
    """What an E-step gathers, in integer units of 1 / COUNT_UNIT."""

    translations: Sequence[SparseCounts]  # by scheme: source stem, target stem
    fertilities: Sequence[SparseCounts]  # by side: stem in the first scheme, number of links
    jumps: NDArray[np.int64]  # side, jump class, near jump or (last) the far one
    diagonal: NDArray[np.int64]  # chosen or offered, distance from the diagonal

    @classmethod
    def empty(cls, views: int) -> "Counts":
        return cls(
            [SparseCounts.empty()] * views,
            [SparseCounts.empty()] * 2,
            np.zeros((2, SHAPES["jump_classes"], NEAR_JUMPS + 1), np.int64),
            np.zeros((2, DIAGONAL_BUCKETS), np.int64),
        )


class Parameters(NamedTuple):
    """The model as the kernels read it."""

    tables: list[TranslationTable]
    jumps: NDArray[np.float32]
    diagonal: NDArray[np.float32]
    empty_probability: float
    background: float


@dataclass(frozen=True, eq=False)
class TranslationModel:
    """All that is learnt from text. `stems` is by side and then by scheme."""

    stems: Sequence[Sequence[Stems]]
    counts: Counts
    pairs: int
    context_counts: Sequence[SparseCounts] = ()  # for the link scorer; see context_counts.py
    languages: Sequence[LanguagePair] = ()  # of the texts that it was trained on
    translated_share: float = 1.0  # of those texts' pairs; see vigne.io.corpus.parallelism
    background: float = 0.0  # smoothing for common words; see simd/emission.pxi

    def __reduce__(self) -> tuple[object, ...]:
        return TranslationModel, tuple(getattr(self, field.name) for field in fields(self))

    @once
    def parameters(self) -> Parameters:
        return self._parameters(None)

    def prepare(self, pool: Threads) -> None:
        """Work out `parameters` now, on all threads, and not on the first that needs them."""
        if "parameters" not in vars(self):
            vars(self)["parameters"] = self._parameters(pool)

    def updated(self, **changes: object) -> "TranslationModel":
        """Return a copy that shares the built tables, so `stems` and `counts` must not change."""
        other = copy(self)
        vars(other).update(vars(self), **changes)
        return other

    def _parameters(self, pool: Threads | None) -> Parameters:
        return Parameters(
            [self._table(view, pool) for view in range(len(self.counts.translations))],
            _jumps(self.counts.jumps / COUNT_UNIT),
            _diagonal(self.counts.diagonal / COUNT_UNIT),
            EMPTY_PROBABILITY,
            self.background,
        )

    @once
    def log_fertilities(self) -> list[NDArray[np.float32]]:
        """The log probability of a number of links, by side, first-scheme stem and number."""
        return [
            _fertilities(sparse, stems[0].size if stems else 1)
            for sparse, stems in zip(self.counts.fertilities, self.stems, strict=True)
        ]

    def _table(self, view: int, pool: Threads | None) -> TranslationTable:
        sizes = [stems[view].size for stems in self.stems]
        smoothing = min(SMOOTHING, MOST_SMOOTHING / max(sizes))
        return TranslationTable(*self.counts.translations[view], sizes, smoothing, pool)


EMPTY_MODEL = TranslationModel([[], []], Counts.empty(0), 0)


def smoothed(counts: NDArray[np.float64], prior: NDArray[Any], weight: float) -> Any:
    """Distributions along the last axis, as if `weight` more events had followed `prior`."""
    counts = counts + weight * prior / prior.sum(axis=-1, keepdims=True)
    return counts / counts.sum(axis=-1, keepdims=True)


def _jumps(counts: NDArray[np.float64]) -> NDArray[np.float32]:
    near = np.exp(-0.4 * np.abs(np.arange(NEAR_JUMPS) - SHAPES["jump_back"] - 1))
    start = np.append(near, 0.2 * near.sum())
    pooled = smoothed(counts.sum(axis=1, keepdims=True), start, 100)
    jumps = (1 - LEAST_FAR_JUMPS) * smoothed(counts, pooled, 20)
    jumps[..., -1] += LEAST_FAR_JUMPS
    return np.asarray(jumps, np.float32)


def _diagonal(counts: NDArray[np.float64]) -> NDArray[np.float32]:
    start = 1 / (1 + 4 * (np.arange(DIAGONAL_BUCKETS) + 0.5) / DIAGONAL_BUCKETS) ** 2
    chosen, offered = counts
    return np.asarray((chosen + 10 * start) / (offered + 10 * start.mean()), np.float32)


def _fertilities(sparse: SparseCounts, stems: int) -> NDArray[np.float32]:
    counts = np.zeros((stems, FERTILITIES))
    counts[sparse.rows, sparse.columns] = sparse.counts / COUNT_UNIT
    pooled = smoothed(counts.sum(axis=0), 0.4 ** np.arange(FERTILITIES), 100)
    return np.asarray(np.log(0.999 * smoothed(counts, pooled, 3) + 1e-4), np.float32)
