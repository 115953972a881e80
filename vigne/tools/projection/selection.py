"""Aligning only some pairs of a stored corpus, such as the few that lack a placeholder."""

from copy import copy
from dataclasses import dataclass, field, replace

import numpy as np

from vigne.io.corpus.store import Batch, Store
from vigne.pipeline import LinkedCorpus
from vigne.tools.projection.scoring.arrays import Flags

MOST_CHUNKS_JOINED = 8  # as they are read whole before the pairs are selected


@dataclass(frozen=True)
class _SelectingStore(Store):
    """A store whose batches have only the pairs that are wanted."""

    is_wanted: Flags = field(kw_only=True)

    def read(self, lines: range) -> Batch:
        return super().read(lines).only(self.is_wanted[lines.start : lines.stop])


def select_pairs(text: LinkedCorpus, is_wanted: Flags) -> LinkedCorpus:
    """Return a view whose `map` gives only the wanted pairs. Its links must come from a model.

    Chunks are joined to make up for the pairs that they lose, and none is empty.
    """
    if is_wanted.all():
        return text
    corpus, chunks = copy(text.corpus), text.corpus.chunks
    step = min(len(is_wanted) // max(int(np.count_nonzero(is_wanted)), 1), MOST_CHUNKS_JOINED)
    edges = [*(chunk.start for chunk in chunks[::step]), len(is_wanted)]
    joined = map(range, edges, edges[1:])
    corpus.chunks = [lines for lines in joined if is_wanted[lines.start : lines.stop].any()]
    corpus.store = _SelectingStore(**vars(corpus.store), is_wanted=is_wanted)
    return replace(text, corpus=corpus)
