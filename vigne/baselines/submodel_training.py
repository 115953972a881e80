"""Passes over a corpus for the submodels that a model's features need."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vigne.decode.submodels import Submodel, renumbered, submodel_type
from vigne.em.tallies import Tallies
from vigne.em.translation_model import SparseCounts
from vigne.io.corpus.store import Batch, Store
from vigne.io.corpus.stored import StoredCorpus
from vigne.model import LinearModel
from vigne.runtime.execution import Execution


@dataclass(frozen=True)
class _Pass:
    count: Callable[[Batch, Tallies], None]
    store: Store
    ids: Sequence[NDArray[np.int32]]

    def __call__(self, lines: range, tallies: Tallies) -> None:
        batch = self.store.read(lines)
        self.count(batch._replace(sentences=renumbered(batch.sentences, self.ids)), tallies)


class Training:
    """What submodels are trained from. `model` has the statistics, settings and vocabularies."""

    def __init__(self, model: LinearModel, corpus: StoredCorpus, execution: Execution) -> None:
        self.model, self.corpus, self.execution = model, corpus, execution
        self.workers = execution.workers(corpus.folder)
        self.sizes = [stems.size for stems in model.vocabularies]
        self.ids = model.describe(corpus.words).ids
        self._submodels: dict[str, Submodel] = {}

    def submodel(self, name: str) -> Submodel:
        """Trained on first use, so that one can start from another."""
        if name not in self._submodels:
            self._submodels[name] = submodel_type(name).train(name, self)
        return self._submodels[name]

    def count(
        self,
        count: Callable[[Batch, Tallies], None],
        kinds: int,
        stage: str,
        chunks: Sequence[range] | None = None,
        least: Sequence[float] = (),
    ) -> list[SparseCounts]:
        """Count in one pass over the corpus or some `chunks`, as the vocabularies' ids.

        `count` must survive pickling, and `least` is as for Tallies.counts.
        """
        job = _Pass(count, self.corpus.store.without_text(), self.ids)
        return self.add_up(job, kinds, stage, chunks, least)

    def add_up(
        self,
        job: Callable[[range, Tallies], None],
        kinds: int,
        stage: str,
        chunks: Sequence[range] | None = None,
        least: Sequence[float] = (),
    ) -> list[SparseCounts]:
        """Count as `count` does, by a job that reads each chunk of lines itself."""
        tallies, chunks = Tallies(kinds), chunks or self.corpus.chunks
        with self.execution.progress(stage, len(chunks)) as advance:
            for done in self.workers.add_up(job, chunks, tallies):
                advance(done)
        return tallies.counts(least)
