"""From a caller's choices about a system to its weights and dictionary."""

from dataclasses import astuple, dataclass, replace
from typing import Any, Self

from vigne.decode.moves import MOVES
from vigne.decode.pair_network import with_pair_network
from vigne.decode.suitability import parse_and_hint_notes
from vigne.encoder.settings import for_corpus, has_encoder, with_encoder
from vigne.features import GENERATIVE, SCORER, STOP, needs_statistics, submodels_for
from vigne.io.corpus.stored import StoredCorpus
from vigne.io.formats.dictionary import Dictionary, Entries, dictionary_of
from vigne.model import LinearModel
from vigne.options import ModelOptions as System
from vigne.runtime.errors import StrPath, VigneError
from vigne.runtime.execution import Execution
from vigne.runtime.messages import Message
from vigne.training import train_model
from vigne.weights import Weights, adopting, weights_are

SETTINGS = ("beam", "min_probability", "direction", "encode_sample")  # of Weights


@dataclass(frozen=True)
class Configuration:
    """A System with its small files read and checked, so that a mistake shows before any work."""

    weights: Weights
    dictionary: Dictionary | None = None

    @classmethod
    def of(cls, system: System, current: Weights | None = None) -> Self:
        """`current` are the weights of a model that is to be changed."""
        weights = _chosen_weights(dict(system), current)
        if (dictionary := system.get("dictionary")) is None:
            return cls(weights)
        if not needs_statistics(weights.features) and "dictionary" not in weights.features:
            note = "{dictionary} has no effect on these weights; add the feature dictionary"
            raise VigneError(Message(note))
        return cls(weights, dictionary_of(dictionary))

    def trained(self, corpus: StoredCorpus, execution: Execution) -> LinearModel:
        corpus.warn_once(parse_and_hint_notes(self.weights, corpus.store))
        model = train_model(corpus, self.weights, execution)
        model = replace(model, dictionary=self.dictionary, conventions=corpus.conventions)
        return with_pair_network(model)

    def applied_to(self, model: LinearModel) -> LinearModel:
        sample = self.weights.encode_sample
        if has_encoder(self.weights) and sample not in (0, model.weights.encode_sample):
            problem = "{encode_sample} is a part of training; leave it out, or the model"
            raise VigneError(Message(problem))
        weights = for_corpus(self.weights, model.statistics.pairs)
        if SCORER in weights.features and not model.statistics.habits:
            weights = _without_scorer(weights, model)
        changed = replace(model, weights=weights, dictionary=self.dictionary or model.dictionary)
        changed.check()
        return changed


def _chosen_weights(system: dict[str, Any], current: Weights | None) -> Weights:
    preset, weights = system.get("preset"), system.get("weights")
    if preset is not None and weights is not None:
        raise VigneError("a preset and weights both choose the features; give one of them")
    if weights is not None:
        chosen = weights if isinstance(weights, Weights) else Weights.load(weights)
    elif preset is None and current is not None:
        chosen = current
    else:
        chosen = Weights.preset(preset or "default")
    if system.get("encoder") or system.get("encode_sample"):
        chosen = with_encoder(chosen, system.get("encoder") or False)
    if system.get("stop_list") is not None:
        chosen = _with_stop_list(chosen, system["stop_list"])
    is_directed = set(submodels_for(chosen.features)) & set(GENERATIVE)
    if system.get("direction") and (not is_directed or MOVES[chosen.moves].prunes_union):
        problem = "{direction} is for a one-direction model; choose one with {preset}"
        raise VigneError(Message(problem))
    given = {name: system[name] for name in SETTINGS if system.get(name) is not None}
    return replace(chosen, **given) if given else chosen


def _without_scorer(weights: Weights, model: LinearModel) -> Weights:
    """For a model that was trained without the scorer, a preset gives way to its linear twin."""
    linear = "accurate-linear" if weights.effort > 1 and "bigrams" in model.submodels else "linear"
    for preset, twin in ("default", linear), ("encoder", "encoder-linear"):
        if weights_are(weights, preset):
            return adopting(weights, Weights.preset(twin))
    return weights


def _with_stop_list(weights: Weights, entries: StrPath | Entries) -> Weights:
    if not MOVES[weights.moves].prunes_union:
        problem = "{stop_list} is for link deletion; choose it with {preset}"
        raise VigneError(Message(problem, preset="link-deletion"))
    pairs = zip(*(side.split() for side in astuple(dictionary_of(entries))), strict=True)
    stopped = {STOP + b" ".join(pair).decode(): 1.0 for pair in pairs}
    return replace(weights, features={**weights.features, **stopped})
