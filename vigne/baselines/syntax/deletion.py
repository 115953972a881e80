"""What link deletion starts from: two directions' links, and counts on their intersection."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from vigne.baselines.generative import Generative, directed_links
from vigne.baselines.generative.training import build_chain
from vigne.baselines.submodel_training import Training
from vigne.baselines.syntax._deletion import Deletion
from vigne.decode._groups import FeatureGroup
from vigne.decode.submodels import Submodel, sparse_arrays
from vigne.em.tallies import Tallies
from vigne.em.translation_model import pair_keys
from vigne.features import GENERATIVE, STOP, find_submodels
from vigne.io.corpus.store import Store
from vigne.io.links.probabilities import LinkProbabilities
from vigne.io.links.symmetrization import join
from vigne.model import BatchVocabulary, FeatureContext, LinearModel
from vigne.runtime._counter import COUNT_UNIT
from vigne.runtime._lookup import Lookup
from vigne.runtime.caching import once
from vigne.runtime.errors import Message, VigneError
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import WordList

HMM = "hmm"


class Lexical(Submodel):
    """How often both directions link two words. That ranks a word's links as p(. | word) does.

    It holds its own HMMs too, unless it started from hints or from a model that the weights name.
    """

    @classmethod
    def train(cls, name: str, training: Training) -> Self:
        corpus, model, arrays = training.corpus, training.model, {}
        if len(corpus.store.hints) != 2:
            named = _last_model(find_submodels(model.weights.features))
            start = training.submodel(named or HMM)
            model = replace(model, submodels={start.name: start})
            if not named:
                arrays = {f"{HMM}.{key}": array for key, array in start.arrays.items()}
        job = _Counting(model, model.describe(corpus.words), corpus.store, training.workers.variant)
        [(keys, counts)] = training.add_up(job, 1, "counting links")
        return cls(name, {**arrays, **sparse_arrays("counts", keys, counts / COUNT_UNIT)})

    def check(self, sizes: Sequence[int]) -> None:
        self.lookup("counts")
        if self.hmm:
            self.hmm.check(sizes)

    @once
    def hmm(self) -> Generative | None:
        arrays = {k.partition(".")[2]: a for k, a in self.arrays.items() if k.startswith(HMM)}
        return Generative(HMM, arrays) if arrays else None

    @once
    def counts(self) -> Lookup:
        return self.lookup("counts")


@dataclass(frozen=True)
class _Counting:
    model: LinearModel
    vocabulary: BatchVocabulary
    store: Store
    variant: str

    def __call__(self, lines: range, tallies: Tallies) -> None:
        context = FeatureContext(self.model, self.vocabulary, self.store.read(lines), self.variant)
        forward, reverse = directions(context)
        keys = pair_keys(*_linked_words(join(forward, reverse, "intersect"), context.sentences))
        tallies.counters[0].update(keys, np.full(len(keys), COUNT_UNIT, np.int64))


def feature_groups(name: str, context: FeatureContext) -> list[FeatureGroup]:
    forward, reverse = directions(context)
    union, protected = (
        _without_stopped(join(forward, reverse, method), context)
        for method in ("union", "grow-diag")
    )
    counts = _lexical(context.model).counts
    return [Deletion(union, protected, context.sentences, context.batch.trees, counts)]


def directions(context: FeatureContext) -> Sequence[RaggedArray]:
    """Return the two hints, or else the links of the model's own two directions."""
    if len(context.batch.hints) == 2:
        return context.batch.hints
    model = context.model
    if (name := _last_model(model.submodels) or HMM) != HMM:
        return directed_links(context, name)
    if not isinstance(hmm := model.submodels.get(HMM) or _lexical(model).hmm, Generative):
        raise VigneError(
            Message(
                "this model deletes links from two other aligners' output, as it did in training; "
                "give both with {hints}"
            )
        )
    # Viterbi is ten times as quick as the beam search of directed_links.
    batch = context.batch._replace(sentences=context.sentences)
    return [build_chain(direction, batch).align() for direction in hmm.directions.values()]


def _last_model(names: Iterable[str]) -> str | None:
    return max(set(names) & set(GENERATIVE), key=GENERATIVE.index, default=None)


def _lexical(model: LinearModel) -> Lexical:
    lexical = model.submodels["deletion"]
    assert isinstance(lexical, Lexical)
    return lexical


def _linked_words(links: RaggedArray, sentences: Sequence[RaggedArray]) -> list[NDArray[np.int32]]:
    tokens = LinkProbabilities.certain(links).tokens(sentences)
    return [side.values[indices] for side, indices in zip(sentences, tokens, strict=True)]


def _without_stopped(links: RaggedArray, context: FeatureContext) -> RaggedArray:
    features = context.model.weights.features
    names = [name for name, weight in features.items() if weight and name.startswith(STOP)]
    if not names:
        return links
    entries = [name.removeprefix(STOP).encode().split() for name in names]
    for name, entry in zip(names, entries, strict=True):
        if len(entry) != 2:
            raise VigneError(f'{name!r} is no pair of words; write it as "{STOP}source target"')
    stopped = (WordList(b"\n".join(side) + b"\n").described for side in zip(*entries, strict=True))
    linked = (
        words["identity"][ids]
        for words, ids in zip(
            context.vocabulary.described, _linked_words(links, context.batch.sentences), strict=True
        )
    )
    is_stopped = np.isin(_mixed(*linked), _mixed(*(words["identity"] for words in stopped)))
    return LinkProbabilities.certain(links).only(~is_stopped).cells


def _mixed(sources: NDArray[np.uint64], targets: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Return a hash of each pair of hashes."""
    return sources * np.uint64(0x9E3779B97F4A7C15) + targets
