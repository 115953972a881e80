"""EM by the steps of a schedule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from vigne.em._counts import Expectation, PairCounts, draw_pairs
from vigne.em.schedule import Schedule, Step, plan
from vigne.em.simd import posteriors_type
from vigne.em.totals import PackedTotals, Totals, add_counts
from vigne.em.translation_model import Counts, TranslationModel
from vigne.io.corpus.store import Batch, Store
from vigne.io.corpus.stored import StoredCorpus
from vigne.runtime.cluster import Cluster
from vigne.runtime.execution import Execution
from vigne.runtime.words import Stems, StemScheme, Words, rank_stems
from vigne.runtime.workers import Threads


@dataclass(frozen=True)
class _Counting:
    """What the tasks of one step share."""

    statistics: TranslationModel
    words: Sequence[Words]
    store: Store
    step: Step
    variant: str
    chances: Sequence[NDArray[np.float32]]  # as for `draw_pairs`, unless the step takes every pair

    def __call__(self, task: tuple[range, PairCounts | None], totals: Totals) -> None:
        lines, own = task
        batch, parameters = self.store.read(lines), self.statistics.parameters
        if self.chances:
            is_drawn = draw_pairs(batch.sentences, self.chances, lines.start)
            batch = Batch(batch.sentences, pins=batch.pins).only(is_drawn | batch.is_pinned)
        posteriors = posteriors_type(self.variant)(
            parameters, self.words, batch.sentences, batch.pins
        )
        expectation = Expectation(posteriors, self.step, own, totals.tallies.counters)
        totals.add_dense(expectation.jumps, expectation.diagonal)
        if self.step.remember:
            totals.shares[lines] = expectation.remembered


def train_statistics(
    corpus: StoredCorpus,
    execution: Execution,
    old: TranslationModel | None = None,
    effort: float = 1,
    schedule: Schedule | None = None,
) -> TranslationModel:
    """Run EM by `schedule`, or by the one that the corpus's size and `effort` call for.

    The counts of `old` stay as they are, and those of the corpus come on top. They guide EM
    only if they are from more text than the corpus, or they would hold it back.
    """
    workers = execution.workers(corpus.folder)
    views, steps = schedule or plan(corpus.cells, corpus.chunks, effort)
    statistics = _start(corpus, views, old, execution.pool)
    stems = statistics.stems
    words = list(execution.pool.map(lambda n: corpus.words[n].describe(stems[n]), range(2)))
    counts = total = Counts.empty(len(statistics.stems[0]))
    if is_alone := old is None or len(corpus) > old.pairs:
        statistics = replace(statistics, counts=total)
    shares: dict[range, PairCounts] = {}
    with execution.progress("training", sum(len(step.chunks) for step in steps)) as advance:
        for step in steps:
            tasks = [(lines, shares.pop(lines, None)) for lines in step.chunks]
            totals = Totals(len(counts.translations), execution.pool)
            chances = [step.chances(side) for side in corpus.frequencies if step.share < 1]
            counting = _Counting(
                statistics, words, corpus.store.without_text(), step, workers.variant, chances
            )
            if isinstance(workers, Cluster):
                finish = partial(_with_carried, counts, step)
                counts, shares = workers.reduce(counting, tasks, totals, finish, advance)
            else:
                totals.carry(counts, step)
                for done in workers.add_up(counting, tasks, totals):
                    advance(done)
                # The old tables go before the new counts come, which lowers the peak of memory.
                del counting, counts, total
                statistics = replace(statistics, counts=Counts.empty(0))
                counts, shares = totals.packed(step.least_count / 2)
            total = counts
            if old and (step is steps[-1] or not is_alone):
                total = add_counts(old.counts, counts, execution.pool)
            statistics = replace(statistics, counts=total, background=step.background)
            if execution.is_local:
                del totals
                statistics.prepare(execution.pool)
    return statistics


def _with_carried(old: Counts, step: Step, totals: Totals) -> PackedTotals:
    totals.carry(old, step)
    return totals.packed(step.least_count / 2)


def _start(
    corpus: StoredCorpus, views: Sequence[StemScheme], old: TranslationModel | None, pool: Threads
) -> TranslationModel:
    if old is None:
        blank = [Stems(view, b"") for view in views]
        old = TranslationModel([blank, blank], Counts.empty(len(views)), 0)

    def extend_stems(side: int) -> list[Stems]:
        words, frequencies = _drop_absent_words(corpus.words[side].folded, corpus.frequencies[side])
        return [
            known.extended(rank_stems(words, frequencies, known.view)) for known in old.stems[side]
        ]

    stems = list(pool.map(extend_stems, range(2)))
    return replace(old, stems=stems, pairs=old.pairs + len(corpus))


def _drop_absent_words(
    words: bytes, frequencies: NDArray[np.int64]
) -> tuple[bytes, NDArray[np.int64]]:
    """A view of a corpus lists the words of the pairs that it leaves out, which need no stems."""
    letters, occurs = np.frombuffer(words, np.uint8), frequencies > 0
    lengths = np.diff(np.flatnonzero(letters == ord("\n")), prepend=-1)
    return letters[np.repeat(occurs, lengths)].tobytes(), frequencies[occurs]
