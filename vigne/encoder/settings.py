"""Which weights go with an encoder. Importing this module costs nothing."""

import os
from dataclasses import replace
from pathlib import Path

from vigne.decode.moves import MOVES
from vigne.decode.scorer.network import parse_network
from vigne.features import SCORER, find_providers, submodels_for
from vigne.runtime.errors import Message, StrPath, VigneError, warn
from vigne.weights import Weights, adopt_features, weights_are

FEWEST_PAIRS = 50  # for statistics to help an encoder


def has_encoder(weights: Weights) -> bool:
    if SCORER in weights.features and parse_network(weights.network).extra:
        return True
    return "encoder" in find_providers(weights.features)


def name_and_revision(encoder: str) -> tuple[str, str | None]:
    """A Hugging Face name may end in @REVISION. A folder has none."""
    if (path := Path(encoder)).is_absolute() or path.exists():
        return encoder, None
    name, _, revision = encoder.partition("@")
    return name, revision or None


def is_default_encoder(encoder: str) -> bool:
    """Of whichever revision."""
    return name_and_revision(encoder)[0] == name_and_revision(Weights.preset("encoder").encoder)[0]


def with_encoder(weights: Weights, name: StrPath | bool) -> Weights:
    """The encoder's weights in place of the default model's. Raises unless the encoder loads.

    Weights that have an encoder's features keep them, and their encoder unless `name` is one.
    Those without the link scorer get the linear preset, as their model has no tables for it.
    """
    if not isinstance(name, str | os.PathLike | bool):
        raise VigneError(f"encoder is {name!r}; give True, a Hugging Face name or a folder")
    preset = Weights.preset("encoder" if SCORER in weights.features else "encoder-linear")
    if not has_encoder(weights):
        if submodels_for(weights.features) or not MOVES[weights.moves].is_standard:
            raise VigneError(
                Message(
                    "these weights are of another system, and have no features of an encoder; "
                    "use {preset} in their place",
                    preset="encoder",
                )
            )
        if not any(weights_are(weights, name) for name in ("default", "linear")):
            note = "the encoder's weights replace the model's own; to fit them, tune with {encoder}"
            warn([Message(note, encoder=True)])
        weights = replace(adopt_features(weights, preset), encode_sample=0)
    chosen = weights.encoder or preset.encoder
    if name and name is not True:
        path = Path(name)
        is_name = isinstance(name, str) and not name.startswith(".") and not os.path.lexists(name)
        chosen = str(name if is_name else path.absolute())
        if chosen == name_and_revision(preset.encoder)[0]:
            chosen = preset.encoder
    check_encoder(weights := replace(weights, encoder=chosen))
    return weights


def check_encoder(weights: Weights) -> None:
    """Raise unless the features are spelt right and the encoder loads, if they need one."""
    if has_encoder(weights):
        from vigne.encoder.features import Products
        from vigne.encoder.loading import get_encoder

        Products(weights.features)
        get_encoder(weights)


def for_corpus(weights: Weights, pairs: int) -> Weights:
    """The weights that a model of so many pairs aligns with. Tuned ones stay as they are."""
    if not has_encoder(weights):
        return weights
    if weights.encode_sample:
        return adopt_features(weights, Weights.default())
    is_preset = any(weights_are(weights, name) for name in ("encoder", "encoder-linear"))
    if pairs < FEWEST_PAIRS and is_preset:
        return adopt_features(weights, Weights.preset("encoder-alone"))
    return weights


def make_teacher(weights: Weights) -> Weights:
    """The weights that align the sample."""
    if not has_encoder(weights):
        preset = Weights.preset("encoder")
        weights = replace(
            adopt_features(weights, preset), encoder=weights.encoder or preset.encoder
        )
    return replace(weights, encode_sample=0)
