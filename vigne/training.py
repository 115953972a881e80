"""Training what a model's features need: the default statistics, and any submodels."""

from dataclasses import replace

from vigne.baselines.submodel_training import Training
from vigne.decode.diagnostics import check_languages, reading_notes
from vigne.em.context_counts import count_contexts
from vigne.em.languages import count_languages
from vigne.em.noise import without_noise
from vigne.em.schedule import views_to_go_on_with
from vigne.em.training import train_statistics
from vigne.em.translation_model import Counts, TranslationModel
from vigne.encoder.settings import check_encoder, for_corpus, make_teacher
from vigne.features import SCORER, needs_statistics, submodels_for
from vigne.io.corpus.chance import translated_share
from vigne.io.corpus.copies import without_copies
from vigne.io.corpus.stored import StoredCorpus
from vigne.model import LinearModel
from vigne.runtime.errors import VigneError
from vigne.runtime.execution import Execution
from vigne.runtime.messages import Message
from vigne.runtime.words import WHOLE_WORDS, rank_stems
from vigne.weights import Weights

FEWEST_PAIRS_FOR_SHARE = 100  # Fewer new pairs cannot show what share of them are translations.


def train_model(corpus: StoredCorpus, weights: Weights, execution: Execution) -> LinearModel:
    """Train a new model with the tables that the features of `weights` read."""
    check_encoder(weights)
    if "syntactic_hmm" in submodels_for(weights.features) and len(corpus) and not corpus.store.arcs:
        raise VigneError(
            Message(
                "the syntactic HMM needs dependencies; give CoNLL-U with {source_parse}, "
                "{target_parse} or both"
            )
        )
    if weights.encode_sample:
        model = _train_with_teacher(corpus, weights, execution)
    else:
        model = _train_tables(corpus, weights, execution)
    return _record_pins(replace(model, weights=for_corpus(weights, len(corpus))), corpus)


def train_further(
    model: LinearModel, corpus: StoredCorpus, execution: Execution, new_language: bool = False
) -> LinearModel:
    """Return `model` with the counts of `corpus` added to its own.

    The corpus must be in the model's languages, unless `new_language` says that it is not.
    """
    from vigne.em.stem_schemes import add_views

    old, effort = model.statistics, model.weights.effort
    text_languages = count_languages(corpus.words, corpus.frequencies)
    if not new_language:
        corpus.warn_once(reading_notes(model, corpus))
        remedy = Message("to teach it these languages too, pass {new_language}", new_language=True)
        check_languages(old, text_languages, remedy)
    counted = _worth_counting(corpus, execution)
    start = add_views(old, views_to_go_on_with(counted.cells, len(counted), old.pairs, effort))
    statistics = train_statistics(counted, execution, start, effort)
    if statistics.context_counts:
        statistics = statistics.updated(
            context_counts=count_contexts(statistics, counted, execution)
        )
    share = translated_share(counted) if len(counted) >= FEWEST_PAIRS_FOR_SHARE else 1.0
    languages = old.languages
    if new_language or all(known[0].tokens < text_languages[0].tokens for known in languages):
        # A profile that is too short to judge by would let any language pass.
        telling = [known for known in languages if all(side.is_running_text for side in known)]
        languages = [*telling, text_languages]
    statistics = statistics.updated(
        pairs=old.pairs + len(corpus),
        translated_share=min(old.translated_share, share),
        languages=languages,
    )
    if new_language and model.conventions:
        model = replace(model, conventions=replace(model.conventions, languages=None))
    return _record_pins(replace(model, statistics=statistics), corpus)


def check_trainable(model: LinearModel) -> None:
    """Raise unless `train_further` can take the model."""
    if model.submodels or not model.statistics.stems[0]:
        raise VigneError(
            f"only the default statistics go on training, and this model has "
            f"{', '.join(model.submodels) or 'none'}; train a new one on all the text"
        )


def _worth_counting(corpus: StoredCorpus, execution: Execution) -> StoredCorpus:
    return without_noise(without_copies(corpus, execution), execution)


def _record_pins(model: LinearModel, corpus: StoredCorpus) -> LinearModel:
    """Pins guide the default statistics, so tuning must not take those pairs for unseen ones."""
    if not (corpus.store.pins and model.statistics.stems[0]):
        return model
    vocabulary, digests = model.describe(corpus.words), [model.tuned_on]
    for batch in map(corpus.store.read, corpus.chunks):
        digests.append(vocabulary.digests(batch.only(batch.is_pinned)))
    return replace(model, tuned_on=b"".join(digests))


def _train_with_teacher(
    corpus: StoredCorpus, weights: Weights, execution: Execution
) -> LinearModel:
    """Train as usual, and then count the links that an encoder gives a sample of the pairs."""
    from vigne.encoder.teaching import count_sample_links

    student_weights = for_corpus(weights, len(corpus))
    teacher_weights = for_corpus(make_teacher(weights), len(corpus))
    if not needs_statistics(student_weights.features):
        raise VigneError(
            Message("{encode_sample} teaches statistics that these weights do not use; drop it")
        )
    check_encoder(teacher_weights)
    all_features = {**teacher_weights.features, **student_weights.features}
    model = _train_tables(corpus, replace(student_weights, features=all_features), execution)
    teacher = replace(model, weights=teacher_weights)
    statistics = count_sample_links(teacher, weights.encode_sample, corpus, execution)
    return replace(model, statistics=statistics)


def _train_tables(corpus: StoredCorpus, weights: Weights, execution: Execution) -> LinearModel:
    counted, statistics = corpus, TranslationModel([[], []], Counts.empty(0), 0)
    if needs_statistics(weights.features):
        counted = _worth_counting(corpus, execution)
        statistics = train_statistics(counted, execution, effort=weights.effort)
    if SCORER in weights.features:
        statistics = statistics.updated(
            context_counts=count_contexts(statistics, counted, execution)
        )
    statistics = statistics.updated(pairs=len(corpus), translated_share=translated_share(counted))
    names = submodels_for(weights.features)
    if names or statistics.stems[0]:
        languages = [count_languages(corpus.words, corpus.frequencies)]
        statistics = statistics.updated(languages=languages)
    if not names:
        return LinearModel(statistics, weights)
    vocabularies = [
        rank_stems(words.folded, frequencies, WHOLE_WORDS)
        for words, frequencies in zip(corpus.words, corpus.frequencies, strict=True)
    ]
    model = LinearModel(statistics, weights, vocabularies=vocabularies)
    training = Training(model, corpus, execution)
    return replace(model, submodels={name: training.submodel(name) for name in names})
