"""All that it takes to align a pair, and the search that it sets up."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, dataclass, field, fields
from hashlib import blake2b
from importlib import import_module
from threading import RLock
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from vigne._core import BeamSearch, Search
from vigne._gain import Candidates, LinkGains, WordPairs
from vigne.decode._groups import FeatureGroup, PrecomputedFeatures
from vigne.decode.custom import CustomFeatures
from vigne.decode.moves import MOVES
from vigne.decode.scorer.group import link_scorer
from vigne.em._posteriors import Posteriors
from vigne.em.simd import posteriors_type
from vigne.em.translation_model import EMPTY_MODEL, TranslationModel
from vigne.features import (
    CUSTOM,
    PROVIDERS,
    SCORER,
    custom_names,
    expand_hint_weights,
    find_providers,
    find_submodels,
    needs_statistics,
)
from vigne.io.corpus.store import Batch
from vigne.io.corpus.tokens import Conventions
from vigne.runtime.caching import once
from vigne.runtime.errors import VigneError
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import Stems, WordList, Words
from vigne.weights import Weights

if TYPE_CHECKING:
    from vigne.decode.submodels import Submodel
    from vigne.io.formats.dictionary import Dictionary


Kept = TypeVar("Kept")

DIGEST_SIZE = 8  # bytes


class BatchVocabulary(NamedTuple):
    """Each side's words, as a batch's ids count them, and what a model knows of them."""

    words: Sequence[WordList]
    described: Sequence[Words]
    ids: Sequence[NDArray[np.int32]] = ()  # in the vocabularies of its submodels

    def digests(self, batch: Batch) -> bytes:
        """Return a digest of each pair's words, one after the other."""
        sides = [
            np.split(words["identity"][side.values].astype("<u8"), side.offsets[1:])[:-1]
            for words, side in zip(self.described, batch.sentences, strict=True)
        ]
        pairs = (one.tobytes() + b"|" + other.tobytes() for one, other in zip(*sides, strict=True))
        return b"".join(blake2b(pair, digest_size=DIGEST_SIZE).digest() for pair in pairs)


@dataclass(frozen=True)
class LinearModel:
    """A trained model: tables, and weights of features.

    It never changes, and aligns each pair on its own.
    """

    translation_model: TranslationModel
    weights: Weights
    dictionary: "Dictionary | None" = None
    vocabularies: Sequence[Stems] = ()
    submodels: Mapping[str, "Submodel"] = field(default_factory=dict)
    conventions: Conventions | None = None  # of its training text, if they were recorded
    tuned_on: bytes = b""  # a digest of each pair whose given links it has learnt: gold or pins
    custom: CustomFeatures = field(default_factory=CustomFeatures)  # which no model file holds

    def __reduce__(self) -> tuple[object, ...]:
        return LinearModel, tuple(getattr(self, one.name) for one in fields(self))

    def describe(self, words: Sequence[WordList]) -> BatchVocabulary:
        """Look up each side's words in the model."""
        ids = [
            stems.ids(side.folded) for stems, side in zip(self.vocabularies, words, strict=False)
        ]
        return BatchVocabulary(
            words, list(map(WordList.describe, words, self.translation_model.stems)), ids
        )

    def check(self) -> None:
        """Raise unless it has all that its features need."""
        for name in self.weights.features:
            lacks_statistics = needs_statistics([name]) and not self.translation_model.stems[0]
            lacks_statistics |= name == SCORER and not self.translation_model.context_counts
            if lacks_statistics or not self.submodels.keys() >= set(find_submodels([name])):
                raise VigneError(
                    f"the model has no tables for the feature {name}; "
                    "train one with these weights or this preset"
                )

    def search(self, vocabulary: BatchVocabulary, batch: Batch, variant: str) -> Search:
        """Return the kernels for a batch whose sentences are indices into `vocabulary`."""
        context = FeatureContext(self, vocabulary, batch, variant)
        return self._search_with(context, context.feature_groups())

    def decoder(self, vocabulary: BatchVocabulary, batch: Batch, variant: str) -> Search:
        """Return a search that finds the same links, but need not tell its features apart.

        `search` works out the posteriors twice if there are custom features: once to list the
        candidates for them, and once to search. Where gains simply add up, once is enough.
        """
        context = FeatureContext(self, vocabulary, batch, variant)
        groups = context.feature_groups()
        if not self.custom_names or MOVES[self.weights.moves].module:
            return self._search_with(context, groups)
        from vigne.decode._custom import is_additive

        if not is_additive(link_gains := self._weigh(context, groups)):
            return self._search_with(context, groups)
        return self._search_summed_gains(context, link_gains)

    def _search_summed_gains(self, context: "FeatureContext", link_gains: LinkGains) -> Search:
        """Return a search whose one feature is each candidate's whole gain, custom features too."""
        cells, gains, table = self._evaluate_custom(context, link_gains)
        for name, values in zip(self.custom_names, table.T, strict=True):
            gains += self.weights.features[CUSTOM + name] * values
        summed = PrecomputedFeatures(["gain"], cells, gains[:, None])
        candidates = Candidates(context.bare_posteriors(), floor=1, groups=[summed])
        link_gains = LinkGains(candidates, EMPTY_MODEL.log_fertilities)
        link_gains.set_weights(np.array([name == "gain" for name in link_gains.names], np.float64))
        return BeamSearch(link_gains, self.weights.beam, self.weights.threshold)

    def _search_with(self, context: "FeatureContext", groups: list[FeatureGroup]) -> Search:
        """Return the search over the built-in `groups` and any custom features."""
        if self.custom_names:
            from vigne.decode._custom import CandidateValues

            # The scorer is the slowest group, so it runs twice only if it proposes candidates.
            proposing = [g for g in groups if context.scorer_proposes or SCORER not in g.names]
            cells, _, table = self._evaluate_custom(context, self._weigh(context, proposing))
            names = [CUSTOM + name for name in self.custom_names]
            groups = [*groups, CandidateValues(names, cells, table)]
        link_gains = self._weigh(context, groups)
        if module := MOVES[self.weights.moves].module:
            search: Search = import_module(module).search(link_gains, context, groups)
            return search
        return BeamSearch(link_gains, self.weights.beam, self.weights.threshold)

    def _weigh(self, context: "FeatureContext", groups: Sequence[FeatureGroup]) -> LinkGains:
        link_gains = LinkGains(context.candidates(groups), self.translation_model.log_fertilities)
        link_gains.set_weights(self._vector(link_gains.names, len(context.batch.hints)))
        return link_gains

    def _evaluate_custom(
        self, context: "FeatureContext", link_gains: LinkGains
    ) -> tuple[RaggedArray, NDArray[np.float32], NDArray[np.float32]]:
        """Return the candidates, their gains so far, and their custom features."""
        from vigne.decode._custom import list_candidates

        self.custom.check_supplied(self.weights.features)
        cells, posteriors, gains = list_candidates(link_gains)
        words, sentences = context.vocabulary.words, context.batch.sentences
        table = self.custom.evaluate(self.custom_names, words, sentences, cells, posteriors)
        return cells, gains, table

    @once
    def listed_pairs(self) -> WordPairs | None:
        if self.dictionary is None:
            return None
        return WordPairs(*(WordList(side).describe() for side in astuple(self.dictionary)))

    @once
    def providers(self) -> list[str]:
        return find_providers(self.weights.features)

    @once
    def custom_names(self) -> list[str]:
        return custom_names(self.weights.features)

    def keep(self, name: str, build: Callable[["LinearModel"], Kept]) -> Kept:
        """Return build(model), which is worked out only once for each model and name."""
        if name not in self._kept:
            with self._lock:
                if name not in self._kept:
                    self._kept[name] = build(self)
        kept: Kept = self._kept[name]
        return kept

    @once
    def _kept(self) -> dict[str, Any]:
        return {}

    @once
    def _lock(self) -> RLock:
        return RLock()

    def _vector(self, names: tuple[str, ...], hints: int) -> NDArray[np.float64]:
        """Return the weights in the order of `names`.

        The last vector is kept, as most batches have the same names.
        """
        key, vector = self._kept.get("vector", (None, None))
        if key != (names, hints):
            features = expand_hint_weights(self.weights.features, hints)
            vector = np.array([features.get(name, 0.0) for name in names])
            self._kept["vector"] = (names, hints), vector
        return np.asarray(vector)


class FeatureContext:
    """A batch under a model: what the providers of features build their groups from."""

    def __init__(
        self, model: LinearModel, vocabulary: BatchVocabulary, batch: Batch, variant: str
    ) -> None:
        self.model, self.vocabulary, self.batch, self.variant = model, vocabulary, batch, variant
        self.shared: dict[object, Any] = {}  # what providers keep for each other
        self.scorer_proposes = False  # It adds candidates only if it has an encoder's.
        parameters = model.translation_model.parameters
        self.posteriors = posteriors_type(variant)(
            parameters, vocabulary.described, batch.sentences, batch.pins
        )

    @once
    def sentences(self) -> list[RaggedArray]:
        """The batch's sentences, as ids in the vocabularies of the model's submodels."""
        from vigne.decode.submodels import renumbered

        return renumbered(self.batch.sentences, self.vocabulary.ids)

    def candidates(self, groups: Sequence[FeatureGroup]) -> Candidates:
        weights, listed = self.model.weights, self.model.listed_pairs
        return Candidates(
            self.posteriors, weights.floor, listed, self.batch.hints, groups, weights.reach
        )

    def encoded_cells(self) -> tuple[RaggedArray, NDArray[np.float32]]:
        """Return the cells that an encoder speaks for, and its inputs to the scorer for each."""
        cells, inputs = import_module(PROVIDERS["encoder"].module).scorer_inputs(self)
        self.scorer_proposes = True
        return cells, inputs

    def bare_posteriors(self) -> Posteriors:
        """Return more posteriors, without statistics, for a search of a provider's own."""
        described = [words.described for words in self.vocabulary.words]
        return posteriors_type(self.variant)(
            EMPTY_MODEL.parameters, described, self.batch.sentences
        )

    def feature_groups(self) -> list[FeatureGroup]:
        """Return the groups of the model's built-in features."""
        groups: list[FeatureGroup] = []
        for name in self.model.providers:
            provider = PROVIDERS[name]
            if name == SCORER:
                groups.append(link_scorer(self))
            elif provider.needs is None or getattr(self.batch, provider.needs):
                groups += import_module(provider.module).feature_groups(name, self)
        return groups
