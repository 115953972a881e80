"""Keep a corpus's link probabilities on disk, so that a job of two passes aligns only once."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from vigne.decode.batches import LinkedBatch
from vigne.em.translation_model import SparseCounts
from vigne.io.corpus.store import Batch, Store
from vigne.io.links.probabilities import LinkProbabilities
from vigne.pipeline import LinkedCorpus
from vigne.runtime.ragged import RaggedArray, RowFile
from vigne.runtime.workers import Result
from vigne.tools.extract.word_counts import add_up, count_batch


class StoredMatrices:
    """The matrices of all pairs, and the `word_counts` that were added up as they were stored."""

    def __init__(self, text: LinkedCorpus, cells: RowFile, probabilities: RowFile) -> None:
        self._text, self._files = text, (cells, probabilities)
        self.word_counts = add_up(text, self._store())

    def map(
        self, job: Callable[[range, Batch, LinkProbabilities], Result], stage: str
    ) -> Iterator[Result]:
        """Yield job(lines, batch, matrices) for each chunk, in order, from the workers."""
        corpus = self._text.corpus
        store = replace(corpus.store, texts=[])  # which is quicker to read
        with self._text.execution.progress(stage, len(corpus.chunks)) as advance:
            for result in self._text.map_chunks(partial(_run, job, store, *self._files)):
                advance(1)
                yield result

    def _store(self) -> Iterator[SparseCounts]:
        for matrices, counts in self._text.map(_weigh_and_count, "aligning"):
            bits = RaggedArray(matrices.cells.offsets // 2, matrices.probabilities.view(np.int32))
            self._files[0].append(matrices.cells)
            self._files[1].append(bits)
            yield counts


@contextmanager
def store_matrices(text: LinkedCorpus) -> Iterator[StoredMatrices]:
    """Align the text. The files are deleted afterwards, since the user's Corpus may live on."""
    files = [RowFile(text.corpus.new_path(kind)) for kind in ("cells", "probabilities")]
    try:
        yield StoredMatrices(text, *files)
    finally:
        for file in files:
            file.delete()


def _weigh_and_count(aligned: LinkedBatch) -> tuple[LinkProbabilities, SparseCounts]:
    return aligned.matrices, count_batch(aligned)


def _run(
    job: Callable[[range, Batch, LinkProbabilities], Result],
    store: Store,
    cells: RowFile,
    probabilities: RowFile,
    lines: range,
) -> Result:
    values = probabilities.read(lines).values.view(np.float32)
    return job(
        lines, store.read(lines), LinkProbabilities(cells.read(lines), values, values >= 0.5)
    )
