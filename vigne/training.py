"""Training what a model's features need: the default statistics, and any submodels."""

from dataclasses import replace

from vigne.baselines.submodel_training import Training
from vigne.em.habits import count_habits
from vigne.em.statistics import Counts, Statistics
from vigne.em.training import train_statistics
from vigne.encoder.settings import check_encoder, for_corpus, teacher_of
from vigne.features import SCORER, needs_statistics, submodels_for
from vigne.io.corpus.stored import StoredCorpus
from vigne.model import LinearModel
from vigne.runtime.errors import VigneError
from vigne.runtime.execution import Execution
from vigne.runtime.messages import Message
from vigne.runtime.words import WHOLE_WORDS, rank_stems
from vigne.weights import Weights


def train_model(corpus: StoredCorpus, weights: Weights, execution: Execution) -> LinearModel:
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
    return _knowing_pins(replace(model, weights=for_corpus(weights, len(corpus))), corpus)


def train_further(model: LinearModel, corpus: StoredCorpus, execution: Execution) -> LinearModel:
    statistics = train_statistics(corpus, execution, model.statistics, model.weights.effort)
    if statistics.habits:
        statistics = statistics.with_habits(count_habits(statistics, corpus, execution))
    return _knowing_pins(replace(model, statistics=statistics), corpus)


def check_trainable(model: LinearModel) -> None:
    """Raise unless `train_further` can take it."""
    if model.submodels or not model.statistics.stems[0]:
        raise VigneError(
            f"only the default statistics go on training, and this model has "
            f"{', '.join(model.submodels) or 'none'}; train a new one on all the text"
        )


def _knowing_pins(model: LinearModel, corpus: StoredCorpus) -> LinearModel:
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
    from vigne.encoder.teaching import taught

    fast, slow = for_corpus(weights, len(corpus)), for_corpus(teacher_of(weights), len(corpus))
    if not needs_statistics(fast.features):
        raise VigneError(
            Message("{encode_sample} teaches statistics that these weights do not use; drop it")
        )
    check_encoder(slow)
    both = replace(fast, features={**slow.features, **fast.features})
    model = _train_tables(corpus, both, execution)
    teacher = replace(model, weights=slow)
    statistics = taught(teacher, weights.encode_sample, corpus, execution)
    return replace(model, statistics=statistics)


def _train_tables(corpus: StoredCorpus, weights: Weights, execution: Execution) -> LinearModel:
    if not needs_statistics(weights.features):
        statistics = Statistics([[], []], Counts.empty(0), len(corpus))
    else:
        statistics = train_statistics(corpus, execution, effort=weights.effort)
    if SCORER in weights.features:
        statistics = statistics.with_habits(count_habits(statistics, corpus, execution))
    if not (names := submodels_for(weights.features)):
        return LinearModel(statistics, weights)
    vocabularies = [
        rank_stems(words.folded, frequencies, WHOLE_WORDS)
        for words, frequencies in zip(corpus.words, corpus.frequencies, strict=True)
    ]
    model = LinearModel(statistics, weights, vocabularies=vocabularies)
    training = Training(model, corpus, execution)
    return replace(model, submodels={name: training.submodel(name) for name in names})
