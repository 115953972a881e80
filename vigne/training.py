"""Training a model: EM for the translation tables, and then whatever else its features need."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from vigne._core import count_batch
from vigne.decode.diagnostics import check_languages, reading_notes
from vigne.em._counts import PairCounts, draw_pairs
from vigne.em.context_counts import count_contexts
from vigne.em.languages import count_languages
from vigne.em.schedule import Schedule, Step, plan, views_to_go_on_with
from vigne.em.simd import posteriors_type
from vigne.em.tallies import PackedTotals, Totals, add_counts
from vigne.em.translation_model import Counts, TranslationModel
from vigne.features import SCORER, find_submodels, needs_statistics
from vigne.io.corpus.parallelism import translated_share
from vigne.io.corpus.selection import drop_copies, drop_noise
from vigne.io.corpus.store import Batch, Store
from vigne.io.corpus.stored import StoredCorpus
from vigne.model import LinearModel
from vigne.runtime.errors import Message, VigneError
from vigne.runtime.execution import Execution
from vigne.runtime.words import WHOLE_WORDS, Stems, StemScheme, Words, find_starts, rank_stems
from vigne.runtime.workers import Threads
from vigne.weights import Weights, has_encoder

FEWEST_PAIRS_FOR_SHARE = 100  # Fewer new pairs cannot show what share of them are translations.


def train_model(corpus: StoredCorpus, weights: Weights, execution: Execution) -> LinearModel:
    """Train a new model with the tables that the features of `weights` read."""
    if (
        "syntactic_hmm" in find_submodels(weights.features)
        and len(corpus)
        and not corpus.store.arcs
    ):
        raise VigneError(
            Message(
                "the syntactic HMM needs dependencies; give CoNLL-U with {source_parse}, "
                "{target_parse} or both"
            )
        )
    if weights.encode_sample:
        model = _train_with_teacher(corpus, weights, execution)
    elif has_encoder(weights):
        from vigne.encoder.settings import check_encoder, for_corpus

        check_encoder(weights)
        model = _train_tables(corpus, weights, execution)
        model = replace(model, weights=for_corpus(weights, len(corpus)))
    else:
        model = _train_tables(corpus, weights, execution)
    return _record_pins(model, corpus)


def train_further(
    model: LinearModel, corpus: StoredCorpus, execution: Execution, new_language: bool = False
) -> LinearModel:
    """Return `model` with the counts of `corpus` added to its own.

    The corpus must be in the model's languages, unless `new_language` says that it is not.
    """
    from vigne.em.stem_schemes import add_views

    old, effort = model.translation_model, model.weights.effort
    text_languages = count_languages(corpus.words, corpus.frequencies)
    if not new_language:
        corpus.warn_once(reading_notes(model, corpus))
        remedy = Message("to teach it these languages too, pass {new_language}", new_language=True)
        check_languages(old, text_languages, remedy)
    counted = _select_pairs(corpus, execution)
    start = add_views(old, views_to_go_on_with(counted.cells, len(counted), old.pairs, effort))
    translation_model = train_translation_model(counted, execution, start, effort)
    if translation_model.context_counts:
        translation_model = translation_model.updated(
            context_counts=count_contexts(translation_model, counted, execution)
        )
    share = translated_share(counted) if len(counted) >= FEWEST_PAIRS_FOR_SHARE else 1.0
    languages = old.languages
    if new_language or all(known[0].tokens < text_languages[0].tokens for known in languages):
        # A profile that is too short to judge by would let any language pass.
        telling = [known for known in languages if all(side.is_running_text for side in known)]
        languages = [*telling, text_languages]
    translation_model = translation_model.updated(
        pairs=old.pairs + len(corpus),
        translated_share=min(old.translated_share, share),
        languages=languages,
    )
    if new_language and model.conventions:
        model = replace(model, conventions=replace(model.conventions, languages=None))
    return _record_pins(replace(model, translation_model=translation_model), corpus)


def check_trainable(model: LinearModel) -> None:
    """Raise unless `train_further` can take the model."""
    if model.submodels or not model.translation_model.stems[0]:
        raise VigneError(
            f"only the default statistics go on training, and this model has "
            f"{', '.join(model.submodels) or 'none'}; train a new one on all the text"
        )


def _select_pairs(corpus: StoredCorpus, execution: Execution) -> StoredCorpus:
    return drop_noise(drop_copies(corpus, execution), execution)


def _record_pins(model: LinearModel, corpus: StoredCorpus) -> LinearModel:
    """Let the model remember which pairs had pins.

    Pins guide the default statistics, so tuning must not take those pairs for unseen ones.
    """
    if not (corpus.store.pins and model.translation_model.stems[0]):
        return model
    vocabulary, digests = model.describe(corpus.words), [model.tuned_on]
    for batch in map(corpus.store.read, corpus.chunks):
        digests.append(vocabulary.digests(batch.only(batch.is_pinned)))
    return replace(model, tuned_on=b"".join(digests))


def _train_with_teacher(
    corpus: StoredCorpus, weights: Weights, execution: Execution
) -> LinearModel:
    """Train as usual, and then learn from the links that an encoder gives a sample of the pairs."""
    from vigne.encoder.settings import check_encoder, for_corpus, make_teacher
    from vigne.tuning.teaching import teach

    check_encoder(weights)
    student_weights = for_corpus(weights, len(corpus))
    teacher_weights = for_corpus(make_teacher(weights), len(corpus))
    if not needs_statistics(student_weights.features):
        raise VigneError(
            Message("{encode_sample} teaches statistics that these weights do not use; drop it")
        )
    check_encoder(teacher_weights)
    all_features = {**teacher_weights.features, **student_weights.features}
    model = _train_tables(corpus, replace(student_weights, features=all_features), execution)
    student, teacher = (replace(model, weights=w) for w in (student_weights, teacher_weights))
    return teach(student, teacher, weights.encode_sample, corpus, execution)


def _train_tables(corpus: StoredCorpus, weights: Weights, execution: Execution) -> LinearModel:
    counted, translation_model = corpus, TranslationModel([[], []], Counts.empty(0), 0)
    if needs_statistics(weights.features):
        counted = _select_pairs(corpus, execution)
        translation_model = train_translation_model(counted, execution, effort=weights.effort)
    if SCORER in weights.features:
        translation_model = translation_model.updated(
            context_counts=count_contexts(translation_model, counted, execution)
        )
    translation_model = translation_model.updated(
        pairs=len(corpus), translated_share=translated_share(counted)
    )
    names = find_submodels(weights.features)
    if names or translation_model.stems[0]:
        languages = [count_languages(corpus.words, corpus.frequencies)]
        translation_model = translation_model.updated(languages=languages)
    if not names:
        return LinearModel(translation_model, weights)
    from vigne.baselines.submodel_training import Training

    vocabularies = [
        rank_stems(words.folded, frequencies, WHOLE_WORDS)
        for words, frequencies in zip(corpus.words, corpus.frequencies, strict=True)
    ]
    model = LinearModel(translation_model, weights, vocabularies=vocabularies)
    training = Training(model, corpus, execution)
    return replace(model, submodels={name: training.submodel(name) for name in names})


@dataclass(frozen=True)
class _Counting:
    """What the tasks of one step share."""

    translation_model: TranslationModel
    words: Sequence[Words]
    store: Store
    step: Step
    variant: str
    chances: Sequence[NDArray[np.float32]]  # as for `draw_pairs`, unless the step takes every pair

    def __call__(self, task: tuple[range, PairCounts | None], totals: Totals) -> None:
        lines, previous = task
        batch, parameters = self.store.read(lines), self.translation_model.parameters
        if self.chances:
            is_drawn = draw_pairs(batch.sentences, self.chances, lines.start)
            if batch.pins:
                is_drawn |= batch.is_pinned
            batch = Batch(batch.sentences, pins=batch.pins).only(is_drawn)
        posteriors = posteriors_type(self.variant)(
            parameters, self.words, batch.sentences, batch.pins
        )
        expectation = count_batch(posteriors, self.step, previous, totals.tallies.counters)
        totals.add_dense(expectation.jumps, expectation.diagonal)
        if self.step.remember:
            totals.shares[lines] = expectation.remembered


def train_translation_model(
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
    translation_model = _start(corpus, views, old, execution.pool)
    stems = translation_model.stems
    words = list(execution.pool.map(lambda n: corpus.words[n].describe(stems[n]), range(2)))
    counts = total = Counts.empty(len(translation_model.stems[0]))
    if is_alone := old is None or len(corpus) > old.pairs:
        translation_model = replace(translation_model, counts=total)
    shares: dict[range, PairCounts] = {}
    with execution.progress("training", sum(len(step.chunks) for step in steps)) as advance:
        for step in steps:
            tasks = [(lines, shares.pop(lines, None)) for lines in step.chunks]
            totals = Totals(len(counts.translations), execution.pool)
            chances = [step.chances(side) for side in corpus.frequencies if step.share < 1]
            counting = _Counting(
                translation_model,
                words,
                corpus.store.without_text(),
                step,
                workers.variant,
                chances,
            )
            if not isinstance(workers, Threads):  # A cluster sums the counts on its workers.
                finish = partial(_carry_and_pack, counts, step)
                counts, shares = workers.reduce(counting, tasks, totals, finish, advance)
            else:
                totals.carry(counts, step)
                for done in workers.add_up(counting, tasks, totals):
                    advance(done)
                # The old tables go before the new counts come, which lowers the peak of memory.
                del counting, counts, total
                translation_model = replace(translation_model, counts=Counts.empty(0))
                counts, shares = totals.packed(step.least_count / 2)
            total = counts
            if old and (step is steps[-1] or not is_alone):
                total = add_counts(old.counts, counts, execution.pool)
            translation_model = replace(translation_model, counts=total, background=step.background)
            if execution.is_local:
                del totals
                translation_model.prepare(execution.pool)
    return translation_model


def _carry_and_pack(old: Counts, step: Step, totals: Totals) -> PackedTotals:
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
    """Return only the words that occur, with their frequencies.

    A view of a corpus lists the words of the pairs that it leaves out, which need no stems.
    """
    letters, occurs = np.frombuffer(words, np.uint8), frequencies > 0
    lengths = np.diff(find_starts(words))
    return letters[np.repeat(occurs, lengths)].tobytes(), frequencies[occurs]
