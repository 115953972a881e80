"""The groups of features that come from anchors and from dependency parses."""

from collections.abc import Collection, Iterator
from itertools import product

import numpy as np

from vigne.baselines.syntax._dependencies import Anchors, Dependencies, make_key
from vigne.decode._groups import FeatureGroup
from vigne.features import ANCHORS, DEPENDENCIES, LABELLED
from vigne.io.corpus.store import Batch
from vigne.model import FeatureContext
from vigne.runtime._lookup import Lookup


def feature_groups(name: str, context: FeatureContext) -> list[FeatureGroup]:
    if name == "anchors":
        from vigne.baselines.generative import joined_links

        links = joined_links(context, "hmm", "intersect")
        context.shared[name] = Anchors(ANCHORS, links, context.posteriors)
        return [context.shared[name]]
    keys = dict(_labelled(context.batch, context.model.weights.features))
    indices = len(DEPENDENCIES) + np.arange(len(keys), dtype=np.float32)
    labelled = Lookup(np.array(list(keys.values()), np.uint64), indices)
    names, anchors = [*DEPENDENCIES, *keys], context.shared.get("anchors")
    return [Dependencies(names, context.batch.arcs, labelled, context.posteriors, anchors)]


def _labelled(batch: Batch, features: Collection[str]) -> Iterator[tuple[str, int]]:
    """Yield the names and keys of the features in use that the batch's labels and tags can have."""
    labels, tags = ([np.unique(s.values[n::3]).tolist() for s in batch.arcs] for n in (1, 2))
    for kind, prefix in enumerate(LABELLED):
        for symbols in product(labels[(kind - 1) % 2]) if kind else product(*tags):
            name = prefix + ":".join(batch.symbols.get(symbol, "") for symbol in symbols)
            if prefix in features or name in features:
                yield name, make_key(kind, *symbols)
