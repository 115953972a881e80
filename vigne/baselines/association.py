"""Moore's (2005) two stages: log-likelihood ratios, and the link probabilities of clusters."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from vigne.baselines._association import BackwardJumps, Clusters, Ratios, count_cooccurrences
from vigne.baselines.submodel_training import Training
from vigne.decode._groups import FeatureGroup
from vigne.decode.batches import LinkedBatch, decode_stored
from vigne.decode.submodels import Submodel, renumbered, sparse_arrays
from vigne.em.tallies import Tallies
from vigne.em.translation_model import EMPTY_MODEL, SparseCounts
from vigne.io.corpus.store import Batch
from vigne.model import FeatureContext, LinearModel
from vigne.runtime._lookup import Lookup
from vigne.runtime.caching import once
from vigne.runtime.ragged import RaggedArray, RowFile
from vigne.weights import Weights

CELLS_PER_PASS = 100_000_000  # more passes, each over some source words, keep the memory down
USUAL_PAIRS = 10_000  # ratios grow with the corpus; a larger one's are scaled to suit one weight
LEAST_RATIO = 1.0
DISCOUNT = 0.4


class Likelihoods(Submodel):
    """The log-likelihood ratio of each two words that attract each other."""

    @classmethod
    def train(cls, name: str, training: Training) -> Self:
        shares, kept = 1 + training.corpus.cells // CELLS_PER_PASS, []
        for share in range(shares):
            [counts] = training.count(partial(_cooccurrences, share, shares), 1, "co-occurrences")
            ratios = likelihood_ratios(counts, len(training.corpus), training.sizes)
            kept.append((counts.keys[ratios >= LEAST_RATIO], ratios[ratios >= LEAST_RATIO]))
        return cls(name, sparse_arrays("ratios", *map(np.concatenate, zip(*kept, strict=True))))

    @once
    def ratios(self) -> Lookup:
        return self.lookup("ratios")

    def check(self, sizes: Sequence[int]) -> None:
        if self.ratios and np.any(self.arrays["ratios.values"] < 0):
            raise ValueError(f"{self.name} is malformed")


def _cooccurrences(share: int, shares: int, batch: Batch, tallies: Tallies) -> None:
    count_cooccurrences(batch.sentences, tallies.counters[0], share, shares)


def likelihood_ratios(
    counts: SparseCounts, pairs: int, sizes: Sequence[int]
) -> NDArray[np.float32]:
    """0 for words that avoid each other, and for the counts of one word."""
    rows, columns, both = counts.rows, counts.columns, counts.counts
    source = np.bincount(rows, both * (columns == 0), sizes[0]).astype(np.int64)[rows]
    target = np.bincount(columns, both * (rows == 0), sizes[1]).astype(np.int64)[columns]
    f: Any = np.arange(pairs + 1) * np.log(np.arange(pairs + 1).clip(1))
    ratios = f[both] + f[pairs] - f[source] - f[pairs - source] - f[target] - f[pairs - target]
    for cell in source - both, target - both, pairs - source - target + both:
        ratios += f.take(cell, mode="clip")
    attract = (both * pairs > source * target) & (rows > 0) & (columns > 0)
    return np.asarray(ratios * attract, np.float32)


class LinkChances(Submodel):
    """log((times linked - DISCOUNT) / times present) of each cluster, by the corpus's first hint
    or else by the first stage."""

    @classmethod
    def train(cls, name: str, training: Training) -> Self:
        corpus, tallies = training.corpus, Tallies(2)
        source: LinearModel | RowFile
        if corpus.store.hints:
            source = corpus.store.hints[0]
        else:
            source = replace(
                training.model,
                translation_model=replace(EMPTY_MODEL, pairs=len(corpus)),
                weights=Weights.preset("llr"),
            )
            source = replace(source, submodels={"llr": training.submodel("llr")})
        batches = decode_stored(source, corpus, _linked, training.execution, "stage 1")
        for sentences, links in batches:
            clusters = Clusters(renumbered(sentences, training.ids), None, None, 0)
            clusters.count_linked(links, *tallies.counters)
        linked, prefixes = tallies.counts()
        arrays = sparse_arrays("prefixes", *prefixes)
        unscored = cls(name, {**arrays, **sparse_arrays("scores", *linked)})
        [present] = training.count(unscored.count_present, 1, "clusters")
        chances = (linked.counts - DISCOUNT) / present.counts
        return cls(name, {**arrays, **sparse_arrays("scores", linked.keys, np.log(chances))})

    @once
    def lookups(self) -> tuple[Lookup, Lookup]:
        return self.lookup("scores"), self.lookup("prefixes")

    def check(self, sizes: Sequence[int]) -> None:
        assert self.lookups

    def count_present(self, batch: Batch, tallies: Tallies) -> None:
        Clusters(batch.sentences, *self.lookups, 0).count_present(tallies.counters[0])


def _linked(aligned: LinkedBatch) -> tuple[Sequence[RaggedArray], RaggedArray]:
    return aligned.batch.sentences, aligned.links()


def feature_groups(name: str, context: FeatureContext) -> list[FeatureGroup]:
    submodel = context.model.submodels.get(name)
    if isinstance(submodel, Likelihoods):
        scale = USUAL_PAIRS / max(context.model.translation_model.pairs, USUAL_PAIRS)
        return [Ratios(context.sentences, submodel.ratios, scale)]
    if isinstance(submodel, LinkChances):
        least = math.log(max(context.model.weights.floor, 1e-9))
        return [Clusters(context.sentences, *submodel.lookups, least)]
    return [BackwardJumps()]
