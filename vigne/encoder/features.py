"""The encoder's features, which are named like encoder:source:article*other_noun."""

import difflib
from collections.abc import Iterable, Sequence
from functools import cache, partial
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from vigne.decode._groups import FeatureGroup, PrecomputedFeatures
from vigne.encoder.encoder import Encoder, Floats
from vigne.encoder.factors import FACTORS, SCORER_FACTORS, proposed
from vigne.encoder.loading import get_encoder
from vigne.encoder.similarity import Sentence, Similarities, views
from vigne.encoder.word_classes import prototypes
from vigne.features import find_kind, needs_statistics
from vigne.io.links.alignment import SIDES
from vigne.model import FeatureContext
from vigne.runtime.errors import VigneError
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.workers import shared_out

WORDS_AT_ONCE = 2000  # about half a second's work


class Products:
    """The encoder's among some features. Raises if one is misspelt."""

    def __init__(self, features: Iterable[str]) -> None:
        self.names = [name for name in features if find_kind(name) == "encoder:"]
        products = list(map(_parsed, self.names))
        self._factors = sorted({factor for product in products for factor in product})
        # Short products are padded with -1, which stands for a row of ones.
        self._rows = np.full((len(products), max(map(len, products), default=1)), -1)
        for rows, product in zip(self._rows, products, strict=True):
            rows[: len(product)] = list(map(self._factors.index, product))

    def of(self, sides: Sequence[Similarities]) -> tuple[list[int], Floats]:
        """A pair's candidates as a row of links, and their features by candidate and name."""
        cells = np.nonzero(proposed(sides[0]) | proposed(sides[1]).T)
        values = np.ones((len(self._factors) + 1, len(cells[0])), np.float32)
        for row, (side, name) in enumerate(self._factors):
            values[row] = FACTORS[name](sides[side], cells[side], cells[1 - side])
        return np.column_stack(cells).ravel().tolist(), values[self._rows].prod(axis=1).T


@cache
def _parsed(feature: str) -> list[tuple[int, str]]:
    """Each factor, with the side from which it is seen."""
    side, _, product = feature.removeprefix("encoder:").rpartition(":")
    if side not in ("", *SIDES):
        raise VigneError(f"there is no feature {feature!r}; its side must be source or target")
    found = []
    for factor in product.split("*"):
        if (name := factor.removeprefix("other_")) not in FACTORS:
            close = difflib.get_close_matches(name, FACTORS, n=1)
            remedy = f"did you mean {close[0]}?" if close else f"use {', '.join(FACTORS)}"
            raise VigneError(f"the feature {feature!r} has no factor {name!r}; {remedy}")
        found.append((int((side == "target") != (name != factor)), name))
    return found


class Pair(NamedTuple):
    words: Sequence[Sequence[str]]  # by side
    posteriors: Floats | None


def feature_groups(name: str, context: FeatureContext) -> list[FeatureGroup]:
    products = Products(context.model.weights.features)
    return [PrecomputedFeatures(products.names, *_cells_with(products, context))]


def scorer_inputs(context: FeatureContext) -> tuple[RaggedArray, Floats]:
    names = [f"encoder:{side}:{factor}" for side in SIDES for factor in SCORER_FACTORS]
    return _cells_with(Products(names), context)


def _cells_with(products: Products, context: FeatureContext) -> tuple[RaggedArray, Floats]:
    runs = _runs(context.batch.sentences)
    job = partial(_weigh, get_encoder(context.model.weights), products)
    results = shared_out(job, ([_pair(context, pair) for pair in run] for run in runs))
    found = dict(zip(chain(*runs), chain.from_iterable(results), strict=True))
    cells = (found[pair][0] if pair in found else [] for pair in range(context.posteriors.size))
    tables = [np.zeros((0, len(products.names)), np.float32), *(found[n][1] for n in sorted(found))]
    table = np.ascontiguousarray(np.concatenate(tables))
    return RaggedArray.from_lists(cells), table


def _runs(sentences: Sequence[RaggedArray]) -> list[list[int]]:
    """The pairs that have words on both sides, in groups of like length."""
    sources, targets = (side.lengths for side in sentences)
    order = np.argsort(sources + targets, kind="stable")
    order = order[np.minimum(sources, targets)[order] > 0]
    groups = np.cumsum((sources + targets)[order]) // WORDS_AT_ONCE
    return [run.tolist() for run in np.split(order, 1 + np.flatnonzero(np.diff(groups)))]


def _pair(context: FeatureContext, pair: int) -> Pair:
    words = [
        [known.as_list[n].decode() for n in side.part(range(pair, pair + 1)).values]
        for known, side in zip(context.vocabulary.words, context.batch.sentences, strict=True)
    ]
    has_statistics = needs_statistics(context.model.weights.features)
    return Pair(words, context.posteriors.compute(pair) if has_statistics else None)


def _weigh(
    encoder: Encoder, products: Products, pairs: Sequence[Pair]
) -> list[tuple[list[int], Floats]]:
    texts = [words for pair in pairs for words in pair.words]
    sentences = map(Sentence, encoder.encode(texts), texts, repeat(prototypes(encoder)))
    return [products.of(views(next(sentences), next(sentences), p.posteriors)) for p in pairs]
