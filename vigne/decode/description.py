"""What is in a model, as plain data."""

from typing import Any

from vigne.io.corpus.tokens import Conventions
from vigne.model import LinearModel
from vigne.runtime.words import WHOLE_WORDS, StemScheme
from vigne.weights import Weights, preset_names, shown_settings, weights_are


def describe(model: LinearModel) -> dict[str, Any]:
    """See Aligner.info."""
    translation_model, weights = model.translation_model, model.weights
    views = zip(*translation_model.stems, translation_model.counts.translations, strict=True)
    alike = [name for name in preset_names() if weights_are(weights, name)]
    alike.sort(key=lambda name: Weights.preset(name).effort != weights.effort)
    return {
        "pairs": translation_model.pairs,
        "tables": {
            _name_scheme(source.view): {
                "source": source.words.count(b"\n"),
                "target": target.words.count(b"\n"),
                "counts": len(table.keys),
            }
            for source, target, table in views
        },
        "submodels": {
            name: sum(array.nbytes for array in submodel.arrays.values())
            for name, submodel in model.submodels.items()
        },
        "features": len(weights.features),
        "custom_features": list(model.custom_names),
        "preset": alike[0] if alike else None,
        "settings": shown_settings(weights),
        "dictionary": model.dictionary.sources.count(b"\n") if model.dictionary else 0,
        "reading": model.conventions and _reading(model.conventions),
    }


def _reading(conventions: Conventions) -> dict[str, Any]:
    return {**conventions.options, "units": [len(side.costs) for side in conventions.units or ()]}


def _name_scheme(view: StemScheme) -> str:
    if view.whole_from:
        return "words or stems"
    if view == WHOLE_WORDS:
        return "whole words"
    return f"{abs(view.letters)}-letter {'stems' if view.letters > 0 else 'ends'}"
