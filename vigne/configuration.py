"""Turning a caller's options for a model into its weights and its dictionary."""

from dataclasses import astuple, dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, Self

from vigne.decode.custom import CustomFeatures
from vigne.decode.diagnostics import parse_and_hint_notes
from vigne.decode.moves import MOVES
from vigne.features import CUSTOM, GENERATIVE, STOP, find_submodels, needs_statistics
from vigne.io.corpus.stored import StoredCorpus
from vigne.model import LinearModel
from vigne.options import ModelOptions
from vigne.runtime.errors import Message, StrPath, VigneError
from vigne.runtime.execution import Execution
from vigne.training import train_model
from vigne.weights import Weights, has_encoder, restore_network

if TYPE_CHECKING:
    from vigne.io.formats.dictionary import Dictionary, Entries


# The options that simply replace the setting of the same name. `encoder` changes features too.
SETTINGS = [
    setting.name
    for setting in fields(Weights)
    if setting.name in ModelOptions.__annotations__.keys() - {"features", "encoder"}
]


@dataclass(frozen=True)
class Configuration:
    """ModelOptions with their files read and checked, so that a mistake shows before any work."""

    weights: Weights
    dictionary: "Dictionary | None" = None
    custom: CustomFeatures = field(default_factory=CustomFeatures)

    @classmethod
    def of(cls, options: ModelOptions, model: LinearModel | None = None) -> Self:
        """Read and check the options for a new model, or for changing `model`."""
        weights = _choose_weights(dict(options), _drop_untuned_custom(model) if model else None)
        custom = CustomFeatures(options.get("features"))
        if model:
            weights = restore_network(weights, model.weights)
            is_replaced = options.get("preset") is not None or options.get("weights") is not None
            inherited = {
                name: function
                for name, function in model.custom.functions.items()
                if not is_replaced or CUSTOM + name in weights.features
            }
            custom = CustomFeatures(inherited | custom.functions)
        if (dictionary := options.get("dictionary")) is None:
            return cls(weights, None, custom)
        if not needs_statistics(weights.features) and "dictionary" not in weights.features:
            note = "{dictionary} has no effect on these weights; add the feature dictionary"
            raise VigneError(Message(note))
        from vigne.io.formats.dictionary import load_dictionary

        return cls(weights, load_dictionary(dictionary), custom)

    def trained(self, corpus: StoredCorpus, execution: Execution) -> LinearModel:
        """Return a new model of the corpus."""
        corpus.warn_once(parse_and_hint_notes(self.weights, corpus.store))
        model = train_model(corpus, self.weights, execution)
        model = replace(model, dictionary=self.dictionary, conventions=corpus.conventions)
        return self._add_custom(model)

    def apply_to(self, model: LinearModel) -> LinearModel:
        """Return a model with the same statistics, or raise if they do not suffice."""
        weights = self.weights
        if has_encoder(weights):
            from vigne.encoder.settings import for_corpus

            if weights.encode_sample not in (0, model.weights.encode_sample):
                problem = "{encode_sample} is a part of training; leave it out, or the model"
                raise VigneError(Message(problem))
            weights = for_corpus(weights, model.translation_model.pairs)
        changed = replace(model, weights=weights, dictionary=self.dictionary or model.dictionary)
        changed.check()
        return self._add_custom(changed)

    def _add_custom(self, model: LinearModel) -> LinearModel:
        """Give the model the user's functions. One that its weights do not name starts at 0."""
        weights = model.weights
        if new := [name for name in self.custom.functions if CUSTOM + name not in weights.features]:
            features = {**weights.features, **{CUSTOM + name: 0.0 for name in new}}
            weights = replace(weights, features=features)
        return replace(model, weights=weights, custom=self.custom)


def _drop_untuned_custom(model: LinearModel) -> Weights:
    """Return its weights as they were before `_add_custom`, so that a preset's are recognised."""
    features = model.weights.features
    untuned = {CUSTOM + name for name in model.custom.functions if not features.get(CUSTOM + name)}
    if not untuned:
        return model.weights
    kept = {name: weight for name, weight in features.items() if name not in untuned}
    return replace(model.weights, features=kept)


def _choose_weights(options: dict[str, Any], current: Weights | None) -> Weights:
    preset, weights = options.get("preset"), options.get("weights")
    if preset is not None and weights is not None:
        raise VigneError("a preset and weights both choose the features; give one of them")
    if weights is not None:
        chosen = weights if isinstance(weights, Weights) else Weights.load(weights)
    elif preset is None and current is not None:
        chosen = current
    else:
        chosen = Weights.preset(preset or "default")
    if options.get("encoder") or options.get("encode_sample"):
        from vigne.encoder.settings import with_encoder

        chosen = with_encoder(chosen, options.get("encoder") or False)
    if options.get("stop_list") is not None:
        chosen = _add_stop_list(chosen, options["stop_list"])
    is_directed = set(find_submodels(chosen.features)) & set(GENERATIVE)
    if options.get("direction") and (not is_directed or MOVES[chosen.moves].prunes_union):
        problem = "{direction} is for a one-direction model; choose one with {preset}"
        raise VigneError(Message(problem))
    given = {name: options[name] for name in SETTINGS if options.get(name) is not None}
    return replace(chosen, **given) if given else chosen


def _add_stop_list(weights: Weights, entries: "StrPath | Entries") -> Weights:
    from vigne.io.formats.dictionary import load_dictionary

    if not MOVES[weights.moves].prunes_union:
        problem = "{stop_list} is for link deletion; choose it with {preset}"
        raise VigneError(Message(problem, preset="link-deletion"))
    pairs = zip(*(side.split() for side in astuple(load_dictionary(entries))), strict=True)
    stopped = {STOP + b" ".join(pair).decode(): 1.0 for pair in pairs}
    return replace(weights, features={**weights.features, **stopped})
