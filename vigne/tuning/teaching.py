"""Teaching a fast model by the links that a slow one, the teacher, gives a sample of the corpus.

The tables count the teacher's links, and the link scorer learns the teacher's odds. As in
network.py, the scorer's inputs for a pair come from tables that have not counted that pair's links.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.decode.scorer.network import Floats, parse_network
from vigne.em.observed import add_link_counts
from vigne.features import SCORER
from vigne.io.corpus.selection import find_copies
from vigne.io.corpus.store import Batch, Store
from vigne.io.corpus.stored import StoredCorpus
from vigne.io.links.alignment import Gold, pair_up_links
from vigne.io.links.probabilities import to_probabilities
from vigne.model import BatchVocabulary, LinearModel
from vigne.runtime.execution import Execution
from vigne.runtime.ragged import RaggedArray
from vigne.tuning.evaluation.metrics import Judge
from vigne.tuning.network import fit_network, prepare_network
from vigne.tuning.problem import GoldPairs
from vigne.tuning.scorer_examples import Examples
from vigne.tuning.validation import split_folds

WORTH = 10  # a link of the sample counts as so many of the corpus
PAIRS_IN_A_TASK = 100
FEWEST_PAIRS, MOST_PAIRS = 50, 10_000  # for the scorer to learn from; the tables count any number


class Sample(NamedTuple):
    """Pairs with the teacher's answers. Each field has a row for each pair."""

    sources: RaggedArray
    targets: RaggedArray
    links: RaggedArray
    candidates: RaggedArray
    gains: RaggedArray  # of the candidates, as the bits of 32-bit floats

    def only(self, wanted: NDArray[np.bool_]) -> "Sample":
        return Sample(*(rows.only(wanted) for rows in self))


def teach(
    student: LinearModel,
    teacher: LinearModel,
    size: int,
    corpus: StoredCorpus,
    execution: Execution,
) -> LinearModel:
    """Return `student` as it is after learning from `size` evenly spaced pairs."""
    if not (size := min(size, len(corpus))):
        return student
    vocabulary = teacher.describe(corpus.words)
    lines = [n * len(corpus) // size for n in range(size)]
    sample = _align_sample(teacher, vocabulary, lines, corpus, execution)
    # A copy in another fold would give away a pair's links.
    sample = sample.only(~find_copies((sample.sources, sample.targets), corpus.words))
    taught = _count_links(student, vocabulary, sample)
    if SCORER not in student.weights.features or sample.links.size < FEWEST_PAIRS:
        return taught
    network = _adapt_scorer(student, vocabulary, sample, execution)
    return replace(taught, weights=replace(student.weights, network=network))


@dataclass(frozen=True)
class _Aligning:
    teacher: LinearModel
    vocabulary: BatchVocabulary
    store: Store
    variant: str

    def __call__(self, lines: list[int]) -> Sample:
        pairs = (self.store.read(range(line, line + 1)).sentences for line in lines)
        sources, targets = map(RaggedArray.join, zip(*pairs, strict=True))
        search = self.teacher.search(self.vocabulary, Batch([sources, targets]), self.variant)
        candidates, gains, _ = search.weigh()
        gain_rows = RaggedArray(candidates.offsets // 2, gains.view(np.int32))
        return Sample(sources, targets, search.align(), candidates, gain_rows)


def _align_sample(
    teacher: LinearModel,
    vocabulary: BatchVocabulary,
    lines: list[int],
    corpus: StoredCorpus,
    execution: Execution,
) -> Sample:
    tasks = [lines[n : n + PAIRS_IN_A_TASK] for n in range(0, len(lines), PAIRS_IN_A_TASK)]
    workers, parts = execution.workers(corpus.folder), []
    job = _Aligning(teacher, vocabulary, corpus.store, workers.variant)
    with execution.progress("encoding", len(tasks)) as advance:
        for part in workers.map(job, tasks):
            parts.append(part)
            advance(1)
    return Sample(*map(RaggedArray.join, zip(*parts, strict=True)))


def _count_links(model: LinearModel, vocabulary: BatchVocabulary, sample: Sample) -> LinearModel:
    sentences = sample.sources, sample.targets
    translation_model = add_link_counts(
        model.translation_model, vocabulary.described, sentences, sample.links, WORTH
    )
    return replace(model, translation_model=translation_model)


def _adapt_scorer(
    student: LinearModel, vocabulary: BatchVocabulary, sample: Sample, execution: Execution
) -> str:
    """Return the text of a network under which the student's gains are near the teacher's."""
    size, variant = sample.links.size, execution.pool.variant
    is_used = np.arange(size) * min(MOST_PAIRS, size) % size < MOST_PAIRS  # evenly spaced
    folds, parts, labels = split_folds(size), [], []
    # The folds take turns, as each has its own copy of the tables.
    with execution.progress("teaching", len(folds) + 1) as advance:
        for is_unseen in folds:
            model = _count_links(student, vocabulary, sample.only(~is_unseen))
            unseen = sample.only(is_unseen & is_used)
            batch = Batch([unseen.sources, unseen.targets])
            judges = [Judge(Gold([]), False)] * unseen.links.size
            parts.append(Examples.of(model, GoldPairs(vocabulary, batch, judges, variant)))
            labels.append(_compute_labels(parts[-1].cells, unseen, student))
            advance(1)
        examples = Examples.join(parts)
        if not len(examples.verdicts):
            return student.weights.network
        start = prepare_network(parse_network(student.weights.network), examples)
        network = fit_network(start, examples, np.concatenate(labels), examples.shares)
        advance(1)
    return network.text()


def _compute_labels(cells: RaggedArray, sample: Sample, student: LinearModel) -> Floats:
    """Return the teacher's probability for each of the student's candidates."""
    gains: list[float] = []
    all_gains = iter(sample.gains.values.view(np.float32).tolist())
    for wanted, weighed in zip(cells.lists(), sample.candidates.lists(), strict=True):
        by_link = dict(zip(pair_up_links(weighed), all_gains, strict=False))
        gains += (by_link.get(link, -20) for link in pair_up_links(wanted))
    bias = student.weights.features.get("link_count", 0)
    return to_probabilities(np.array(gains), 1, -bias).astype(np.float32)
