"""Expectation maximisation over a corpus, by the steps of a schedule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from vigne._counts import Expectation, Shares
from vigne.corpus import Corpus, Store
from vigne.models.schedule import Step, plan
from vigne.models.statistics import Counts, Statistics
from vigne.models.totals import Totals
from vigne.progress import Progress
from vigne.simd import lattice_type
from vigne.words import WordList, Words, rank_stems
from vigne.workers import Workers


@dataclass(frozen=True)
class _Counting:
    """What the tasks of one step share."""

    statistics: Statistics
    words: Sequence[Words]
    store: Store
    step: Step
    variant: str

    def __call__(self, task: tuple[range, Shares | None], totals: Totals) -> None:
        lines, own = task
        sentences = self.store.read(lines).sentences
        lattice = lattice_type(self.variant)(self.statistics.parameters, self.words, sentences)
        expectation = Expectation(lattice, self.step, own, totals.counters)
        totals.add_dense(expectation.jumps, expectation.diagonal)
        if self.step.remember:
            totals.shares[lines] = expectation.remembered


def train(corpus: Corpus, workers: Workers, progress: Progress) -> Statistics:
    views, steps = plan(corpus._cells, corpus._chunks)
    stems = [
        [rank_stems(some.folded, frequencies, letters) for letters in views]
        for some, frequencies in zip(corpus._words, corpus._frequencies, strict=True)
    ]
    words = list(map(WordList.describe, corpus._words, stems))
    statistics = Statistics(stems, Counts.empty(len(views)), len(corpus))
    shares: dict[range, Shares] = {}
    with progress("training", sum(len(step.chunks) for step in steps)) as advance:
        for step in steps:
            tasks = [(lines, shares.pop(lines, None)) for lines in step.chunks]
            totals = Totals(len(views))
            totals.carry(statistics.counts, step)
            counting = _Counting(statistics, words, corpus._store, step, workers.variant)
            for done in workers.add_up(counting, tasks, totals):
                advance(done)
            statistics = replace(statistics, counts=totals.counts(step.least_count / 2))
            shares = totals.shares
    return statistics
