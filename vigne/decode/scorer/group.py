"""Setting up the link scorer, which is the default model's one large feature, for a batch."""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vigne.decode.scorer.network import Floats, Network, parse_network
from vigne.decode.scorer.portable import LinkScorer, stem_inputs
from vigne.em.context_counts import ContextTables
from vigne.runtime._lookup import Lookup
from vigne.runtime.errors import VigneError

if TYPE_CHECKING:
    from vigne.model import FeatureContext, LinearModel


class Tables(NamedTuple):
    """All that the kernel reads of a model."""

    network: Network
    rows_of_words: Lookup  # in the network's vectors
    stems: list[Floats]  # by side, each stem's inputs
    bigrams: list[Lookup]


def link_scorer(context: "FeatureContext") -> LinkScorer:
    """Return the kernel that gives each candidate of a batch the network's score."""
    tables = context.model.keep("scorer", _tables)
    extra = context.encoded_cells() if tables.network.extra else None
    if extra is not None and extra[1].shape[1] != tables.network.extra:
        raise VigneError("the scorer's network is not one for this vigne's encoder; name another")
    return _kernel(context.variant)(tables, context.posteriors, extra)


@cache
def _kernel(variant: str) -> type[LinkScorer]:
    kernel: type[LinkScorer] = import_module(f"vigne.decode.scorer.{variant}").LinkScorer
    return kernel


def _tables(model: "LinearModel") -> Tables:
    network, translation_model = parse_network(model.weights.network), model.translation_model
    rows = Lookup(network.words, np.arange(len(network.words), dtype=np.float32))
    counts, translations = translation_model.context_counts, translation_model.parameters.tables[-1]
    context_counts = [
        ContextTables(counts[n], counts[2 + n], translation_model.stems[n][-1].size) for n in (0, 1)
    ]
    stems = [
        stem_inputs(translations, side, tables.rows) for side, tables in enumerate(context_counts)
    ]
    return Tables(network, rows, stems, [tables.bigrams for tables in context_counts])
