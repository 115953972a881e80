"""Which words stand together in their own language. Those tend to share a link."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from vigne.baselines._word_features import Cohesion
from vigne.baselines.submodel_training import Training
from vigne.decode._groups import FeatureGroup
from vigne.decode.submodels import Arrays, Submodel, sparse_arrays
from vigne.em.tallies import Tallies
from vigne.em.translation_model import pair_keys
from vigne.features import COHESION
from vigne.io.corpus.store import Batch
from vigne.model import FeatureContext
from vigne.runtime._lookup import Lookup
from vigne.runtime.caching import once

LEAST_SHARE = 0.02


class Bigrams(Submodel):
    """How well neighbours cohere: (count of a bigram - 1) / (count of its rarer word + 1)."""

    @classmethod
    def train(cls, name: str, training: Training) -> Self:
        arrays: Arrays = {}
        for side, counts in enumerate(training.count(count_bigrams, 2, "bigrams")):
            totals = np.bincount(counts.rows, counts.counts, training.sizes[side])
            rarer = np.minimum(totals[counts.rows], totals[counts.columns])
            shares = (counts.counts - 1) / (rarer + 1)
            kept = shares >= LEAST_SHARE
            arrays = {**arrays, **sparse_arrays(str(side), counts.keys[kept], shares[kept])}
        return cls(name, arrays)

    @once
    def shares(self) -> list[Lookup]:
        return [self.lookup("0"), self.lookup("1")]

    def check(self, sizes: Sequence[int]) -> None:
        assert self.shares


def count_bigrams(batch: Batch, tallies: Tallies) -> None:
    """Word 0 stands for either end of a sentence."""
    for side, counter in zip(batch.sentences, tallies.counters, strict=True):
        words = np.insert(side.values, side.offsets, 0)
        keys = pair_keys(words[:-1], words[1:])
        counter.update(keys[keys > 0], np.ones(np.count_nonzero(keys), np.int64))


def feature_groups(name: str, context: FeatureContext) -> list[FeatureGroup]:
    submodel = context.model.submodels["bigrams"]
    assert isinstance(submodel, Bigrams)
    return [Cohesion(COHESION, context.sentences, submodel.shares, context.posteriors)]
