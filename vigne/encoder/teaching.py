"""An encoder's links on a sample of the corpus, as more counts for the fast model."""

from dataclasses import dataclass

from vigne.em.observed import with_links
from vigne.em.translation_model import TranslationModel
from vigne.io.corpus.store import Batch, Store
from vigne.io.corpus.stored import StoredCorpus
from vigne.model import BatchVocabulary, LinearModel
from vigne.runtime.execution import Execution
from vigne.runtime.ragged import RaggedArray

WORTH = 10  # a link of the sample counts as so many of the corpus
PAIRS_IN_A_TASK = 100


@dataclass(frozen=True)
class _Aligning:
    teacher: LinearModel
    vocabulary: BatchVocabulary
    store: Store
    variant: str

    def __call__(self, lines: list[int]) -> tuple[RaggedArray, ...]:
        """The sources, the targets and the links."""
        pairs = (self.store.read(range(line, line + 1)).sentences for line in lines)
        batch = Batch([RaggedArray.join(side) for side in zip(*pairs, strict=True)])
        return *batch.sentences, self.teacher.search(self.vocabulary, batch, self.variant).align()


def count_sample_links(
    teacher: LinearModel, size: int, corpus: StoredCorpus, execution: Execution
) -> TranslationModel:
    """Return the teacher's statistics with its links of `size` evenly spaced pairs counted in."""
    statistics, size = teacher.statistics, min(size, len(corpus))
    if not size:
        return statistics
    lines = [n * len(corpus) // size for n in range(size)]
    tasks = [lines[start : start + PAIRS_IN_A_TASK] for start in range(0, size, PAIRS_IN_A_TASK)]
    vocabulary, found = teacher.describe(corpus.words), []
    workers = execution.workers(corpus.folder)
    with execution.progress("encoding", len(tasks)) as advance:
        for rows in workers.map(
            _Aligning(teacher, vocabulary, corpus.store, workers.variant), tasks
        ):
            found.append(rows)
            advance(1)
    *sentences, links = map(RaggedArray.join, zip(*found, strict=True))
    return with_links(statistics, vocabulary.described, sentences, links, WORTH)
