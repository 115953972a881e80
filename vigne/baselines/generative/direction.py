"""The tables of a model that generates one side's words from the other's, and its M-step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.baselines.generative._tables import DENSE, SHAPES, Tables
from vigne.decode.submodels import Arrays, Submodel, sparse_arrays
from vigne.em.translation_model import FERTILITIES, SparseCounts, pair_keys, smoothed
from vigne.runtime._counter import COUNT_UNIT
from vigne.runtime.caching import once

REACH, DISPLACEMENTS, LONGEST = SHAPES["reach"], SHAPES["displacements"], SHAPES["longest"]
WORD_BITS = np.uint64(SHAPES["word_bits"])
SPARSE = ("translation", "bigrams", "backoffs", "labels", "label_priors")

ADDED_COUNT = 2e-3  # to every pair of words, or rare words would collect links (Moore 2004)
LEAST = 1e-7  # of any probability whose logarithm is taken
LEAST_BIGRAM = 1.0
FREQUENT = 1500  # words, between which most cells lie


class Numbers(NamedTuple):
    empty: float = 0.2  # p0 of Model 2 and the HMMs
    spurious: float = 0.01  # p1 of Models 3 and 4
    flattening: float = 0.2  # the uniform part of Model 4's distortion
    longest: float = 1  # words in a phrase
    unjoined: float = 0  # R of a phrase whose ends no arc joins; 0 turns syntax off
    weighs_single_words: float = 0  # whether R of one word is n(1|g), and not 1


@dataclass(frozen=True, eq=False)
class Direction(Submodel):
    """One direction of a generative model.

    `side` is that of the generated words, and `model` one of KINDS. The arrays are:

    translation, floors     t(generated | given), and by given word that of any other pair
    jumps, offsets          the HMM's jumps, and Model 2's or 3's offsets: near ones, then far
    fertility               n(0, 1, ... | given word)
    heads, tails            Model 4's distortions, by the classes that each depends on
    lengths                 n(1, 2, ... words in a phrase | given word)
    bigrams, backoffs       t(generated | previous, given), and the factor for t of any other
    labels, label_priors    p(label | given word, length), with the share of the prior at label 0
    climbs                  if it is there, links are found by hill climbing, not by beam search
    """

    model: str
    side: int

    def __reduce__(self) -> tuple[object, ...]:
        return Direction, (self.name, self.arrays, self.model, self.side)

    @classmethod
    def untrained(cls, side: int, sizes: Sequence[int]) -> Self:
        given, generated = sizes[1 - side], sizes[side]
        near = np.exp(-0.4 * np.abs(np.arange(-REACH, REACH + 1)))
        dense = {
            "numbers": np.array(Numbers()),
            "floors": np.full(given, 1 / generated),
            "jumps": np.concatenate([np.roll(near, 1), [1]]) / (near.sum() + 1),
            "offsets": np.concatenate([near, [3]]) / (near.sum() + 3),
            "tails": np.zeros(DISPLACEMENTS),
            "heads": np.zeros(DISPLACEMENTS),
            "fertility": np.zeros(0),
            "lengths": np.zeros(0),
        }
        arrays: dict[str, NDArray[Any]] = {
            "given_classes": np.zeros(given, np.int32),
            "generated_classes": np.zeros(generated, np.int32),
        }
        for name in SPARSE:
            arrays |= sparse_arrays(name, *SparseCounts.empty())
        return cls("tables", {}, "ibm1", side).having({**arrays, **dense})

    @once
    def tables(self) -> Tables:
        return Tables(self)

    def frequent_translations(self) -> NDArray[np.float32]:
        """The matrix of t between the most frequent words, by generated and given word."""
        cells = SparseCounts(self.arrays["translation.keys"], self.arrays["translation.values"])
        table = np.tile(self.arrays["floors"][:FREQUENT], (min(self._generated_words, FREQUENT), 1))
        rows, columns = cells.rows, cells.columns
        inside = (columns < table.shape[0]) & (rows < table.shape[1])
        table[columns[inside], rows[inside]] = cells.counts[inside]
        return table

    @property
    def numbers(self) -> Numbers:
        return Numbers(*self.arrays["numbers"].tolist())

    def having(self, arrays: Arrays, **numbers: float) -> Self:
        flat = {
            name: (array.astype(np.float32) if array.dtype.kind == "f" else array).ravel()
            for name, array in arrays.items()
        }
        if numbers:
            flat["numbers"] = np.array(self.numbers._replace(**numbers), np.float32)
        return replace(self, arrays={**self.arrays, **flat})

    def with_classes(self, classes: Sequence[NDArray[np.int32]]) -> Self:
        size = 1 + max(int(side.max()) for side in classes)
        return self.having(
            {
                "given_classes": classes[1 - self.side],
                "generated_classes": classes[self.side],
                "heads": np.zeros(size * size * DISPLACEMENTS),
                "tails": np.zeros(size * DISPLACEMENTS),
            }
        )

    def with_uniform_labels(self, labels: NDArray[np.uint64]) -> Self:
        """Add uniform tables for the longest phrases, which have no counts yet."""
        keys = np.append(self.arrays["label_priors.keys"], pair_keys(self.numbers.longest, labels))
        shares = np.append(self.arrays["label_priors.values"], np.ones(len(labels)) / len(labels))
        return self.having(sparse_arrays("label_priors", keys, shares))

    def check(self, sizes: Sequence[int]) -> None:
        given, generated = sizes[1 - self.side], sizes[self.side]
        numbers = Numbers(*self.array("numbers", np.float32, len(Numbers._fields)).tolist())
        classes = len(self.array("tails", np.float32)) // DISPLACEMENTS
        self.array("heads", np.float32, classes * classes * DISPLACEMENTS)
        positive = {"floors": given, "jumps": 2 * REACH + 2, "offsets": 2 * REACH + 2}
        positive["fertility"] = given * FERTILITIES * (self.model in ("ibm3", "ibm4"))
        positive["lengths"] = given * LONGEST * (numbers.longest > 1)
        is_sound = all(np.all(self.array(n, np.float32, size) > 0) for n, size in positive.items())
        is_sound &= all(0 < share < 1 for share in numbers[:3]) and 1 <= numbers.longest <= LONGEST
        is_sound &= all(np.all(array >= 0) for array in self.arrays.values())
        for name, size in ("given_classes", given), ("generated_classes", generated):
            is_sound &= bool(np.all(self.array(name, np.int32, size) < classes))
        for name in SPARSE:
            self.array(f"{name}.values", np.float32, len(self.array(f"{name}.keys", np.uint64)))
        if not is_sound or not np.all(self.arrays["translation.values"] > 0):
            raise ValueError(f"{self.name} is malformed")

    def estimated(self, counts: Sequence[SparseCounts], letters: NDArray[np.intp]) -> Self:
        """Estimate anew the tables that have counts. `letters` is the length of each given word."""
        translations, dense, bigrams, labels = counts
        new = self.having(_translations(translations, len(letters), self._generated_words))
        arrays: dict[str, NDArray[Any]] = {}
        for number, name in enumerate(DENSE, 1):
            if (is_in_table := dense.keys >> np.uint64(48) == number).any():
                size = len(self.arrays[name])
                expected = np.bincount(
                    dense.columns[is_in_table], dense.counts[is_in_table] / COUNT_UNIT, size
                )
                arrays[name] = self._distribution(name, expected, letters)
        return new.having({**arrays, **new.bigrams_from(bigrams), **_labels(labels)})

    @property
    def _generated_words(self) -> int:
        return len(self.arrays["generated_classes"])

    def _distribution(self, name: str, counts: Any, letters: NDArray[np.intp]) -> Any:
        if name in ("jumps", "offsets"):
            return 0.95 * smoothed(counts, self.arrays[name], 10) + 0.05 * np.eye(len(counts))[-1]
        if name == "fertility":  # smoothed towards words of like length
            counts, groups = counts.reshape(-1, FERTILITIES), np.minimum(letters, 15)
            pooled = smoothed(counts.sum(axis=0), 0.3 ** np.arange(FERTILITIES), 10)
            by_length = smoothed(np.eye(16)[groups].T @ counts, pooled, 50)
            return np.maximum(smoothed(counts, by_length[groups], 8), LEAST)
        if name == "lengths":
            counts = counts.reshape(-1, LONGEST)
            pooled = smoothed(counts.sum(axis=0), 0.3 ** np.arange(LONGEST), 10)
            return np.maximum(smoothed(counts, pooled, 8), LEAST)
        # Model 4's distortions, smoothed towards those that depend on fewer classes.
        counts = counts.reshape(-1, len(self.arrays["tails"]) // DISPLACEMENTS, DISPLACEMENTS)
        pooled = smoothed(counts.sum(axis=(0, 1)), np.ones(DISPLACEMENTS), 1)
        return smoothed(counts, smoothed(counts.sum(axis=0), pooled, 50), 50)

    def bigrams_from(self, counts: SparseCounts) -> Arrays:
        """Estimate bigram translations, with Witten-Bell backoff to this direction's single
        words."""
        seen = counts.counts >= LEAST_BIGRAM * COUNT_UNIT
        keys, expected = counts.keys[seen], counts.counts[seen] / COUNT_UNIT
        contexts, context_of = np.unique(keys >> WORD_BITS, return_inverse=True)
        total, kinds = np.bincount(context_of, expected), np.bincount(context_of)
        given, last = keys >> (WORD_BITS + WORD_BITS), keys ^ (keys >> WORD_BITS << WORD_BITS)
        singles = self.arrays["floors"][given.astype(np.intp)]
        wanted, known = pair_keys(given, last), self.arrays["translation.keys"]
        indices = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
        singles = np.where(
            known[indices] == wanted, self.arrays["translation.values"][indices], singles
        )
        backoffs = kinds / (total + kinds) / np.maximum(1 - np.bincount(context_of, singles), 1e-3)
        return {
            **sparse_arrays("bigrams", keys, expected / (total + kinds)[context_of]),
            **sparse_arrays("backoffs", contexts << WORD_BITS | np.uint64(1), backoffs),
        }


def _translations(counts: SparseCounts, given: int, generated: int) -> Arrays:
    rows, expected = counts.rows, counts.counts / COUNT_UNIT
    totals = np.bincount(rows, expected, given) + ADDED_COUNT * generated
    return {
        **sparse_arrays("translation", counts.keys, (expected + ADDED_COUNT) / totals[rows]),
        "floors": ADDED_COUNT / totals,
    }


def _labels(counts: SparseCounts) -> Arrays:
    """Estimate each given word's distribution of labels.

    A key is given word << 35 | length << 32 | label. The prior is pooled over the words.
    """
    expected, shift = counts.counts / COUNT_UNIT, np.uint64(32)
    contexts, context_of = np.unique(counts.keys >> shift, return_inverse=True)
    totals = np.bincount(context_of, expected) + 1
    keys = np.concatenate([counts.keys, contexts << shift])
    pooled, pool_of = np.unique(counts.keys & np.uint64((1 << 35) - 1), return_inverse=True)
    sums, lengths = np.bincount(pool_of, expected), (pooled >> shift).astype(np.intp)
    return {
        **sparse_arrays(
            "labels", keys, np.concatenate([expected / totals[context_of], 1 / totals])
        ),
        **sparse_arrays("label_priors", pooled, sums / np.bincount(lengths, sums)[lengths]),
    }
